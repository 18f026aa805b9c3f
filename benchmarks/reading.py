"""Reading files, against ezc3d and pybvh, and at ten times the size."""

import tempfile
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import ezc3d
import numpy as np
import pybvh

import unocclude
from benchmarks.common import Measurement, best_seconds, long_take, with_values
from unocclude.demo import complete_demo


class ReadingCost(NamedTuple):
    seconds: float
    peak_bytes: int


def repeated_skeleton(repeats):
    """The skeleton demo, played this many times over."""
    return with_values(complete_demo(), lambda track: np.tile(track.values, (repeats, 1)))


def reading_cost(path):
    seconds = best_seconds(lambda: unocclude.load(path), repeats=5)
    tracemalloc.start()
    unocclude.load(path)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return ReadingCost(seconds, peak_bytes)


def measure_format(format_name, small_take, large_take, *, peer_name, peer_read, min_speedup):
    """The large take is ten times as long as the small one. `peer_read` is another library's reader."""
    with tempfile.TemporaryDirectory() as scratch:
        small_path = Path(scratch) / f"short.{format_name.lower()}"
        large_path = Path(scratch) / f"long.{format_name.lower()}"
        unocclude.save(small_take, small_path)
        unocclude.save(large_take, large_path)
        small = reading_cost(small_path)
        large = reading_cost(large_path)
        peer_seconds = best_seconds(lambda: peer_read(str(large_path)), repeats=2)
    title = f"Reading {format_name}"
    yield Measurement(f"{title}, speed over {peer_name}'s", peer_seconds / large.seconds, "x", at_least=min_speedup)
    yield Measurement(f"{title}, time at ten times the size", large.seconds / small.seconds, "x", at_most=12)
    yield Measurement(f"{title}, memory at ten times the size", large.peak_bytes / small.peak_bytes, "x", at_most=12)


def run(data_folder):
    marker_takes = long_take(seconds=24), long_take(seconds=240)
    skeleton_takes = repeated_skeleton(2), repeated_skeleton(20)
    yield from measure_format("C3D", *marker_takes, peer_name="ezc3d", peer_read=ezc3d.c3d, min_speedup=5)
    yield from measure_format("BVH", *skeleton_takes, peer_name="pybvh", peer_read=pybvh.read_bvh_file, min_speedup=1)
