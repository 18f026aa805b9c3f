"""The papers' solvers beside plain ones in the same run, and the memory of every method."""

import tracemalloc

import numpy as np
from pykalman import KalmanFilter

import unocclude
from benchmarks.common import Figure, long_take, occlusions, timed
from tests.core.numerics.plain_st2c import plain_st2c
from unocclude.filling.methods import METHODS
from unocclude.numerics.lds import Noise, System, maximise, smooth
from unocclude.numerics.progress import Progress
from unocclude.numerics.st2c import st2c


def em_iteration():
    data = long_take(60).points()[:320, :31].reshape(320, 93)
    data = (data - data.mean(0)) / data.std(0).mean()
    system, holed = System.guess(data, 15, Noise()), data.copy()
    holed[np.repeat(np.random.default_rng(0).random((320, 31)) < 0.1, 3, axis=1)] = np.nan
    ours = timed(lambda: maximise(system, smooth(system, holed)[0], holed, Noise()), 30)
    learnt = ["transition_matrices", "observation_matrices", "transition_covariance", "observation_covariance"]
    learnt += ["initial_state_mean", "initial_state_covariance"]
    theirs = timed(lambda: KalmanFilter(system.transition, system.projection, em_vars=learnt).em(data, n_iter=1), 3)
    detail = f"{1000 * ours:.1f} ms with {len(system.start)} hidden, against {1000 * theirs:.0f} ms"
    return Figure("DynaMMo EM iteration, speed over pykalman's", theirs / ours, "×", at_least=50, detail=detail)


def completion():
    points = long_take(60, 82).points()[:400]
    points = np.where(np.random.default_rng(0).random((400, 82, 1)) < 0.4, np.nan, points - points.mean((0, 1)))
    results = []
    ours = timed(lambda: results.append(st2c(points, Progress()).points))
    theirs = timed(lambda: results.append(plain_st2c(points)[0]))
    apart = np.linalg.norm(results[0] - results[1], axis=2).mean()
    detail = f"{ours:.1f} s against {theirs:.1f} s; their answers are {apart:.2f} mm apart"
    return Figure("ST2C, speed over the plain transcription's", theirs / ours, "×", at_least=3, detail=detail)


def memory():
    """Windows are modelled one at a time, so a few gaps need as much as many. A gap of most of the take needs most."""
    take, peaks = long_take(60), {}
    gaps = [*occlusions(take, 50, np.random.default_rng(0), 0.0005), unocclude.Gap(take.tracks[5].name, 1000, 6000)]
    take = unocclude.mark(take, gaps)
    for name in METHODS:
        tracemalloc.start()
        unocclude.fill(take, method=name)
        peaks[name] = tracemalloc.get_traced_memory()[1] / 2**30
        tracemalloc.stop()
    most = max(peaks, key=peaks.get)
    return Figure("Memory of a method, one-minute take", peaks[most], "GB", 1, detail=f"most: {most}")


def run(data):
    return (measure() for measure in (em_iteration, completion, memory))
