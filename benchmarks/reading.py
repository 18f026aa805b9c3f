"""Reading files, against ezc3d and pybvh, and at ten times the size."""

import tempfile
import tracemalloc
from dataclasses import replace
from pathlib import Path

import ezc3d
import numpy as np
import pybvh

import unocclude
from benchmarks.common import Figure, long_take, timed
from unocclude import Track
from unocclude.demo import complete_demo


def skeleton(repeats):
    take = complete_demo()
    tracks = (Track.measured(t.name, t.kind, t.axes, np.tile(t.values, (repeats, 1))) for t in take.tracks)
    return replace(take, tracks=tuple(tracks))


def cost(path):
    """Seconds, and peak bytes."""
    seconds = timed(lambda: unocclude.load(path), 5)
    tracemalloc.start()
    unocclude.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def run(data):
    cases = (
        ("C3D", (long_take(24), long_take(240)), "ezc3d", ezc3d.c3d, 5),
        ("BVH", (skeleton(2), skeleton(20)), "pybvh", pybvh.read_bvh_file, 1),
    )
    with tempfile.TemporaryDirectory() as scratch:
        for kind, takes, peer, read, least in cases:
            paths = [Path(scratch) / f"{size}.{kind.lower()}" for size in ("short", "long")]
            for take, path in zip(takes, paths, strict=True):
                unocclude.save(take, path)
            short, long = map(cost, paths)
            theirs = timed(lambda read=read, path=paths[1]: read(str(path)), 2)
            yield Figure(f"Reading {kind}, speed over {peer}'s", theirs / long[0], "x", at_least=least)
            for name, growth in zip(("time", "memory"), long / short, strict=True):
                yield Figure(f"Reading {kind}, {name} at ten times the size", growth, "x", 12)
