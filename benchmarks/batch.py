"""A folder of eight one-minute takes, repaired by one process and by two."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, best_seconds, long_take, occlusions

TAKE_COUNT = 8


def seconds_to_repair(folder, jobs):
    command = [sys.executable, "-m", "unocclude_app", "repair", folder, "-o", folder / "out", "--jobs", str(jobs)]
    return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def run(data_folder):
    take = long_take(seconds=60)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for seed in range(TAKE_COUNT):
            gaps = occlusions(take, USUAL_GAP_FRAMES, np.random.default_rng(seed), share=0.05)
            unocclude.save(unocclude.mark(take, gaps), folder / f"{seed}.c3d")
        one_job = seconds_to_repair(folder, jobs=1)
        two_jobs = seconds_to_repair(folder, jobs=2)
    detail = f"{two_jobs:.1f} s and {one_job:.1f} s"
    yield Measurement("Batch, two jobs over one", two_jobs / one_job, "x", at_most=0.7, detail=detail)
