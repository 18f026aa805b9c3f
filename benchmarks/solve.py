"""Solving a skeleton, against how long the take lasts."""

import unocclude
from benchmarks.common import Figure, long_take, timed


def run(data):
    take = long_take(60)
    seconds = timed(lambda: unocclude.skeletons(take))
    yield Figure("Solving a minute at 120 Hz, over its length", seconds / 60, "x", 1, detail=f"{seconds:.1f} s")
