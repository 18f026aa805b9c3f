"""Checking a take for suspects, against filling a tenth of it with Auto."""

import numpy as np

import unocclude
from benchmarks.common import Figure, long_take, occlusions, timed
from unocclude.filling.methods import warm_up


def run(data):
    warm_up()
    karate = data / "complete" / "cmu_135_02.c3d"
    take = unocclude.load(karate) if karate.exists() else long_take(40)
    gappy = unocclude.mark(take, occlusions(take, 50, np.random.default_rng(0), 0.1))
    checking, filling = timed(lambda: unocclude.check(gappy)), timed(lambda: unocclude.fill(gappy))
    detail = f"{checking:.1f} s against {filling:.1f} s on {take.name}"
    yield Figure("Checking, over Auto on a tenth of the take", checking / filling, "×", 1, detail=detail)
