"""Reading files, against ezc3d and pybvh, and at ten times the size; also tables with several rows for a frame."""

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


def reading_cost(path, repeats=5):
    seconds = best_seconds(lambda: unocclude.load(path), repeats=repeats)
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


def table_lines(take, layout):
    """A marker take as a table with a row for each point and frame, for each performer and frame, or for each frame.

    Every fiftieth frame is skipped.
    """
    names = [track.name.replace(":", "_") for track in take.tracks]
    half = len(names) // 2
    yield {
        "points": "frame,marker,x,y,z",
        "performers": "track,frame_idx," + ",".join(f"{name}.{axis}" for name in names[:half] for axis in "xyz"),
        "frames": "time_ms," + ",".join(f"{name}_{axis}" for name in names for axis in "xyz"),
    }[layout]
    for frame, points in enumerate(take.points().round(2).tolist()):
        if frame % 50 == 25:
            continue
        cells = [f"{x},{y},{z}".replace("nan", "") for x, y, z in points]
        if layout == "points":
            yield from (f"{frame},{name},{cell}" for name, cell in zip(names, cells, strict=True) if cell != ",,")
        elif layout == "performers":
            yield from (f"track_{k},{frame}," + ",".join(cells[k * half : (k + 1) * half]) for k in (0, 1))
        else:
            yield f"{frame * 1000 / take.rate:.3f}," + ",".join(cells)


def measure_table(layout, small_take, large_take):
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        for take in (small_take, large_take):
            path = Path(scratch) / "table.csv"
            path.write_text("\n".join(table_lines(take, layout)) + "\n")
            costs.append(reading_cost(path, repeats=2))
    small, large = costs
    title = f"Reading a table with rows of {layout}"
    yield Measurement(f"{title}, time at ten times the size", large.seconds / small.seconds, "x", at_most=12)
    yield Measurement(f"{title}, memory at ten times the size", large.peak_bytes / small.peak_bytes, "x", at_most=12)


def run(data_folder):
    for layout in ("points", "performers", "frames"):
        yield from measure_table(layout, long_take(seconds=6), long_take(seconds=60))
    marker_takes = long_take(seconds=24), long_take(seconds=240)
    skeleton_takes = repeated_skeleton(2), repeated_skeleton(20)
    yield from measure_format("C3D", *marker_takes, peer_name="ezc3d", peer_read=ezc3d.c3d, min_speedup=5)
    yield from measure_format("BVH", *skeleton_takes, peer_name="pybvh", peer_read=pybvh.read_bvh_file, min_speedup=1)
