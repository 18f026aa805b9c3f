"""How long Cancel can take: the longest that any work goes without looking at its `Progress`."""

import tempfile
import time
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import Figure, long_take, occlusions
from unocclude.filling.methods import METHODS, warm_up
from unocclude.filling.runner import run_method
from unocclude.io.files import read_file, write_file
from unocclude.numerics.progress import Cancelled, Progress


def longest_silence(work, seconds=4.0):
    times = [time.perf_counter()]

    class Watched(Progress):
        def check(self):
            times.append(time.perf_counter())
            if times[-1] - times[0] > seconds:
                raise Cancelled

    try:
        work(Watched())
        times.append(time.perf_counter())
    except Cancelled:
        pass
    return 1000 * np.diff(times).max()


def run(data):
    warm_up()
    take = long_take(300, 50)
    take = unocclude.mark(take, occlusions(take, 50, np.random.default_rng(0), 0.03))
    waits = {
        name: longest_silence(lambda at, method=method: run_method(method, take, None, {}, at), 2)
        for name, method in METHODS.items()
    }
    with tempfile.TemporaryDirectory() as scratch:
        for path in (Path(scratch) / "take.c3d", Path(scratch) / "take.trc"):
            waits[f"writing {path.suffix}"] = longest_silence(lambda at, path=path: write_file(take, path, at), 60)
            waits[f"reading {path.suffix}"] = longest_silence(lambda at, path=path: read_file(path, at), 60)
    slowest = max(waits, key=waits.get)
    yield Figure("Cancel, five minutes of 50 markers", waits[slowest], "ms", 500, detail=f"slowest: {slowest}")
