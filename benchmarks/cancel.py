"""How long Cancel can take: the longest that any work goes without looking at its `Progress`."""

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, long_take, occlusions
from unocclude.filling.methods import METHODS, warm_up
from unocclude.filling.runner import run_method
from unocclude.io.files import read_file, write_file
from unocclude.numerics.progress import Cancelled, Progress


def longest_wait_ms(work, time_limit):
    """The longest time between two checks for Cancel by `work(progress)`, which is stopped after `time_limit` s."""
    start_time = time.perf_counter()
    check_times = [start_time]

    class TimedProgress(Progress):
        def check(self):
            check_times.append(time.perf_counter())
            if check_times[-1] - start_time > time_limit:
                raise Cancelled

    with suppress(Cancelled):
        work(TimedProgress())
        check_times.append(time.perf_counter())
    return 1000 * np.diff(check_times).max()


def run(data_folder):
    warm_up()
    take = long_take(seconds=300, markers=50)
    take = unocclude.mark(take, occlusions(take, USUAL_GAP_FRAMES, np.random.default_rng(0), share=0.03))
    waits = {}
    for name, method in METHODS.items():
        fill_every_gap = partial(run_method, method, take, None, {})
        waits[name] = longest_wait_ms(fill_every_gap, time_limit=2)
    with tempfile.TemporaryDirectory() as scratch:
        for suffix in (".c3d", ".trc"):
            path = Path(scratch) / f"take{suffix}"
            waits[f"writing {suffix}"] = longest_wait_ms(partial(write_file, take, path), time_limit=60)
            waits[f"reading {suffix}"] = longest_wait_ms(partial(read_file, path), time_limit=60)
    slowest = max(waits, key=waits.get)
    detail = f"slowest: {slowest}"
    yield Measurement("Cancel, five minutes of 50 markers", waits[slowest], "ms", at_most=500, detail=detail)
