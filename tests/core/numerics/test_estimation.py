"""The numerics under Auto, each against a dense or a general-purpose solution."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from unocclude.numerics import gp
from unocclude.numerics.merging import PartialPaths, merge_paths
from unocclude.numerics.tethers import Tethers, solve_moves
from unocclude.numerics.wiener import interpolate_windows
from unocclude.runtime.progress import Progress


def matern(distance):
    return (1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance)


def rms_distance(first, second):
    return np.sqrt(((first - second) ** 2).sum(-1).mean())


def test_the_regression_equals_the_dense_formula_whatever_pads_it():
    rng = np.random.default_rng(0)
    features = rng.normal(0, 0.5, (60, 4))
    frames = np.arange(60)
    targets = np.sin(np.arange(150).reshape(3, 50).T / 9)
    on_time = 0.1 * matern(abs(frames[:, None] - frames) / 10)
    kernel = 1 + features @ features.T + matern(cdist(features, features) / 2) + on_time + 1e-3 * np.eye(60)
    gain = kernel[50:, :40] @ np.linalg.inv(kernel[:40, :40])
    known = gp.RegressionInputs(features[None, :50], frames[None, :50])
    used = known.frames < 40  # the last ten only pad
    wanted = gp.RegressionInputs(features[None, 50:], frames[None, 50:])
    fit = gp.regress(known, targets[None], used, wanted, gp.Kernel(2, [10], [0.1, 1e-3], 0))
    mean = targets[:40].mean(0)
    assert np.allclose(fit.mean[0], mean + gain @ (targets[:40] - mean))
    deviation = np.sqrt(np.diag(kernel[50:, 50:] - gain @ kernel[:40, 50:]))
    assert np.allclose(fit.deviation[0] / fit.deviation[0, 0], deviation / deviation[0])


@pytest.mark.parametrize("noise", [0.003, 0.1])
def test_the_regression_finds_the_noise(noise):
    rng = np.random.default_rng(0)
    features = rng.normal(0, 0.5, (1, 300, 4))
    frames = np.arange(300)[None]
    targets = features @ rng.normal(size=(4, 3)) + rng.normal(0, noise, (1, 300, 3))
    known = gp.RegressionInputs(features[:, :150], frames[:, :150])
    wanted = gp.RegressionInputs(features[:, 150:], frames[:, 150:])
    fit = gp.regress(known, targets[:, :150], np.ones((1, 150), bool), wanted, gp.Kernel(8, [10], [1e-3, 1e-3], 6))
    assert rms_distance(fit.mean, targets[:, 150:]) == pytest.approx(fit.deviation.mean(), rel=0.3)


def test_paths_that_cover_everything_merge_into_their_weighted_mean():
    first, second = np.random.default_rng(0).normal(size=(2, 30, 3))
    path = merge_paths(PartialPaths.of([0, 0], [first, second]), np.repeat([3.0, 1.0], 30), [30], [5])
    assert np.allclose(path, 0.75 * first + 0.25 * second)


def test_paths_that_are_merged_in_one_go_do_not_touch_each_other():
    rng = np.random.default_rng(0)
    lengths = [1, 9, 2, 2, 6]
    spans = [[(0, 1)], [(0, 8), (2, 6), (8, 9)], [(0, 1), (1, 2)], [(0, 2)], [(0, 1), (1, 6)]]
    parts = [[rng.normal(size=(stop - start, 2)) for start, stop in own] for own in spans]
    starts = [[start for start, _ in own] for own in spans]

    def merged(starts, parts, lengths):
        samples = PartialPaths.of(starts, parts)
        return merge_paths(samples, np.exp(samples.values[:, 0]), lengths, [3] * len(lengths))

    alone = [merged(*path, [count]) for *path, count in zip(starts, parts, lengths, strict=True)]
    shifted = [sum(lengths[:number]) + start for number, own in enumerate(starts) for start in own]
    assert np.allclose(merged(shifted, [part for own in parts for part in own], lengths), np.vstack(alone))


@pytest.mark.parametrize("overlap", [0, 10])
def test_one_path_hands_over_to_the_next_without_a_jump(overlap):
    curve = 100 * np.sin(np.arange(200) / 30)[:, None]
    estimates = PartialPaths.of([0, 100], [curve[: 100 + overlap], curve[100:] + 10])
    path = merge_paths(estimates, np.ones(200 + overlap), [200], [8])
    assert np.allclose((path - curve)[[0, -1], 0], [0, 10], atol=0.05)
    assert abs(np.diff(path - curve, axis=0)).max() < 0.5


def test_tethers_reach_the_minimum_that_a_general_solver_finds():
    rng = np.random.default_rng(0)
    points = rng.normal(0, 50, (8, 3))
    deviations = np.r_[0, 0, 0, rng.uniform(5, 20, 5)]
    # Each of the five free points is tied to one of the three fixed ones, and to the point before it.
    first = np.array([3, 3, 4, 4, 5, 5, 6, 6, 7, 7])
    second = np.array([0, 2, 1, 3, 2, 4, 0, 5, 1, 6])
    lengths = np.linalg.norm(points[first] - points[second], axis=1) + rng.normal(0, 10, 10)
    tethers = Tethers(first, second, lengths - 2, lengths + 2, np.full(10, 3.0))
    links = np.r_[0, 0, 0, 2, 2, 0, 1.0]

    def residuals(flat):
        moves = flat.reshape(8, 3)
        moved = points + deviations[:, None] * moves
        distance = np.linalg.norm(moved[first] - moved[second], axis=1)
        differences = np.sqrt(links)[:, None] * np.diff(moves, axis=0)
        violations = (distance - np.clip(distance, lengths - 2, lengths + 2)) / 3
        return np.r_[flat, differences.ravel(), violations]

    ours = solve_moves(points, deviations, tethers, links, Progress())
    assert np.allclose(ours.ravel(), least_squares(residuals, np.zeros(24)).x, atol=0.03)


def test_wiener_interpolation_is_as_good_as_knowing_the_process():
    """For an autoregression, the best interpolation minimises its innovations."""
    rng = np.random.default_rng(0)
    process = np.array([1, -1.7, 0.9])
    signal = lfilter([1], process, rng.normal(size=(21 * 1500, 3)), axis=0).reshape(1500, 21, 3)
    examples, truth = signal[:1000], signal[1000:]
    windows = truth.copy()
    windows[:, 9:12] = np.nan
    paths, expected = interpolate_windows(windows, examples)
    innovations = np.array([np.convolve(row, process, "valid") for row in np.eye(21)]).T
    best = -np.linalg.pinv(innovations[:, 9:12]) @ innovations @ np.nan_to_num(windows)
    ours = rms_distance(paths[:, 9:12], truth[:, 9:12])
    ideal = rms_distance(best, truth[:, 9:12])
    assert ours < 1.06 * ideal
    assert np.sqrt((expected[:, 9:12] ** 2).mean()) == pytest.approx(ours, rel=0.2)
