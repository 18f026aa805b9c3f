"""Solving a skeleton, against how long the take lasts."""

import unocclude
from benchmarks.common import Measurement, best_seconds, long_take

TAKE_SECONDS = 60


def run(data_folder):
    take = long_take(seconds=TAKE_SECONDS)
    seconds = best_seconds(lambda: unocclude.skeletons(take))
    detail = f"{seconds:.1f} s"
    yield Measurement(
        "Solving a minute at 120 Hz, over its length", seconds / TAKE_SECONDS, "x", at_most=1, detail=detail
    )
