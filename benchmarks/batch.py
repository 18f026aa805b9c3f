"""A folder of eight one-minute takes, repaired by one process and by two."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import Figure, long_take, occlusions, timed


def run(data):
    take = long_take(60)
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(8):
            gaps = occlusions(take, 50, np.random.default_rng(seed), 0.05)
            unocclude.save(unocclude.mark(take, gaps), Path(scratch) / f"{seed}.c3d")
        command = [sys.executable, "-m", "unocclude_app", "repair", scratch, "-o", Path(scratch) / "out", "--jobs"]
        one, two = (timed(lambda n=n: subprocess.run([*command, n], check=True, capture_output=True)) for n in "12")
    yield Figure("Batch, two jobs over one", two / one, "x", 0.7, detail=f"{two:.1f} s and {one:.1f} s")
