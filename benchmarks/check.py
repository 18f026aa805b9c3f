"""Checking a take for suspects, against filling a tenth of it with Auto."""

import numpy as np

import unocclude
from benchmarks import public_takes
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, best_seconds, long_take, occlusions
from unocclude.filling.methods import warm_up


def run(data_folder):
    warm_up()
    karate_paths = public_takes.find(data_folder, "complete/cmu_135_02.c3d")
    take = unocclude.load(karate_paths[0]) if karate_paths else long_take(seconds=40)
    occluded = unocclude.mark(take, occlusions(take, USUAL_GAP_FRAMES, np.random.default_rng(0), share=0.1))
    check_seconds = best_seconds(lambda: unocclude.check(occluded))
    fill_seconds = best_seconds(lambda: unocclude.fill(occluded))
    ratio = check_seconds / fill_seconds
    detail = f"{check_seconds:.1f} s against {fill_seconds:.1f} s on {take.name}"
    yield Measurement("Checking, over Auto on a tenth of the take", ratio, "×", at_most=1, detail=detail)
