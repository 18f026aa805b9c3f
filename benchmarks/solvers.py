"""The papers' solvers beside plain ones in the same run, and the memory of every method."""

import time
import tracemalloc

import numpy as np
from pykalman import KalmanFilter

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, best_seconds, long_take, occlusions
from tests.core.papers.plain_st2c import plain_st2c
from unocclude.filling.methods import METHODS
from unocclude.papers.dynammo.lds import Noise, System, maximise, smooth
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress

ST2C_TOLERANCE = 1e-3  # the one that fills use
PYKALMAN_LEARNT_PARAMETERS = [
    "transition_matrices",
    "observation_matrices",
    "transition_covariance",
    "observation_covariance",
    "initial_state_mean",
    "initial_state_covariance",
]


def measure_em_iteration():
    """On 93 coordinates, as in the DynaMMo paper. Ours has a tenth of the samples missing, and pykalman none."""
    frame_count = 320
    marker_count = 31
    hidden_size = 15
    complete = long_take(seconds=60).points()[:frame_count, :marker_count].reshape(frame_count, -1)
    complete = (complete - complete.mean(0)) / complete.std(0).mean()
    system = System.guess(complete, hidden_size, Noise())
    is_missing = np.random.default_rng(0).random((frame_count, marker_count)) < 0.1
    occluded = complete.copy()
    occluded[np.repeat(is_missing, 3, axis=1)] = np.nan

    def our_iteration():
        posterior, *_ = smooth(system, occluded, Progress())
        maximise(system, posterior, occluded, Noise())

    def pykalman_iteration():
        KalmanFilter(system.transition, system.projection, em_vars=PYKALMAN_LEARNT_PARAMETERS).em(complete, n_iter=1)

    # They take turns, so that both meet the machine in the same state.
    turns = [(best_seconds(our_iteration, repeats=10), best_seconds(pykalman_iteration, repeats=1)) for _ in range(6)]
    our_seconds, pykalman_seconds = np.min(turns, axis=0)
    speedup = pykalman_seconds / our_seconds
    detail = f"{1000 * our_seconds:.1f} ms with {len(system.start)} hidden, against {1000 * pykalman_seconds:.0f} ms"
    return Measurement("DynaMMo EM iteration, speed over pykalman's", speedup, "×", at_least=50, detail=detail)


def measure_st2c():
    """On 400 frames of 82 markers, with 40% of the samples missing at random. Both stop at the same tolerance."""
    complete = long_take(seconds=60, markers=82).points()[:400]
    is_missing = np.random.default_rng(0).random((*complete.shape[:2], 1)) < 0.4
    occluded = np.where(is_missing, np.nan, complete - complete.mean((0, 1)))

    def timed(solver):
        start_time = time.process_time()
        points, *_ = solver()
        return points, time.process_time() - start_time

    turns = []
    for _ in range(5):  # they take turns, so that both meet the machine in the same state
        our_points, our_seconds = timed(lambda: st2c(occluded, Progress(), epsilon=ST2C_TOLERANCE))
        plain_points, plain_seconds = timed(lambda: plain_st2c(occluded, epsilon=ST2C_TOLERANCE))
        turns.append((our_seconds, plain_seconds))
    our_seconds, plain_seconds = np.min(turns, axis=0)

    speedup = plain_seconds / our_seconds
    difference = np.linalg.norm(our_points - plain_points, axis=2).mean()
    detail = f"{our_seconds:.1f} s against {plain_seconds:.1f} s; their answers are {difference:.1g} mm apart"
    return Measurement("ST2C, speed over the plain transcription's", speedup, "×", at_least=3, detail=detail)


def measure_memory():
    """Windows are modelled one at a time, so a few gaps need as much as many. A gap of most of the take needs most."""
    take = long_take(seconds=60)
    short_gaps = occlusions(take, USUAL_GAP_FRAMES, np.random.default_rng(0), share=0.0005)
    long_gap = unocclude.Gap(take.tracks[5].name, 1000, 6000)
    occluded = unocclude.mark(take, [*short_gaps, long_gap])
    peak_gigabytes = {}
    for method in METHODS:
        tracemalloc.start()
        unocclude.fill(occluded, method=method)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        peak_gigabytes[method] = peak_bytes / 2**30
    largest = max(peak_gigabytes, key=peak_gigabytes.get)
    detail = f"most: {largest}"
    return Measurement("Memory of a method, one-minute take", peak_gigabytes[largest], "GB", at_most=1, detail=detail)


def run(data_folder):
    yield measure_em_iteration()
    yield measure_st2c()
    yield measure_memory()
