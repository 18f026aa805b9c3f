"""ST2C: completion under a union of temporal and a union of spatial subspaces.

Agudo, Lepetit and Moreno-Noguer, "Simultaneous Completion and Spatio-Temporal Grouping of Corrupted Motion Tracks".
This is its Algorithm 1. Numbers in comments are its lines, or in brackets its equations, and the letters are its own:

    y         the completed motion Y, with a column for each frame (dimensions * points, frames)
    y_hat     the same as Ŷ, with a column for each point (frames * dimensions, points)
    t, s      the temporal and spatial affinities, with Y ≈ Y T and Ŷ ≈ Ŷ S
    e_t, e_s  what those leave unexplained
    m, j, k   low-rank copies of y, t and s
    l1 to l6  the Lagrange multipliers of the six constraints, divided by beta, their penalty weight

Thresholding goes through the leading eigenvectors of the smaller Gram matrix, and lines 6 and 8 through the smaller of
two equal systems. Every system is positive definite, and is solved by its Cholesky factor.
"""

from typing import NamedTuple

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats
from unocclude.papers.lowrank import shrink_singular_values
from unocclude.runtime.progress import Progress

_FIRST_BETA = 0.01  # the paper gives none; from this one it takes about as many iterations as the paper reports
_BETA_GROWTH = 1.1  # the paper's line 18
_LARGEST_BETA = 1e12  # the paper's line 25
_MOST_ITERATIONS = 400  # set by hand: about twice what the paper's ε needs
_USUAL_ITERATIONS = 120  # only for reporting progress


class Completion(NamedTuple):
    """The completed motion, and the affinities that group its frames and its points."""

    points: Floats  # (frames, points, dimensions): completed and denoised
    temporal: Floats  # T (frames, frames)
    spatial: Floats  # S (points, points)
    residuals: Floats  # (iterations, 6): the largest violation of each constraint, lines 19 to 24


def st2c(
    points: Floats,
    progress: Progress,
    *,
    phi: float = 1.0,
    gamma: float = 2.0,
    lam: float = 0.03,
    epsilon: float = 1e-3,
) -> Completion:
    """Complete `points` (frames, points, dimensions), which are NaN where they are missing.

    `phi` weighs the rank of both affinities, `gamma` that of the motion, and `lam` what is left unexplained; their
    defaults are the paper's. It stops when every constraint holds to `epsilon`. The paper's is 1e-8, but the result has
    settled long before.

    >>> points = np.random.default_rng(0).normal(size=(6, 4, 3))
    >>> points[2, 1] = np.nan
    >>> completion = st2c(points, Progress())
    >>> bool(np.isnan(completion.points).any()), completion.temporal.shape, completion.spatial.shape
    (False, (6, 6), (4, 4))
    """
    frames, point_count, dimensions = points.shape

    def columns_by_point(y: Floats) -> Floats:  # (1)
        return y.reshape(dimensions, point_count, frames).transpose(2, 0, 1).reshape(frames * dimensions, point_count)

    def columns_by_frame(y_hat: Floats) -> Floats:  # (2)
        stacked = y_hat.reshape(frames, dimensions, point_count).transpose(1, 2, 0)
        return stacked.reshape(dimensions * point_count, frames)

    scale = float(np.nanmax(abs(points))) or 1.0  # the paper's values lie in [-1, 1]
    measured = np.ascontiguousarray(points.transpose(2, 1, 0)).reshape(dimensions * point_count, frames) / scale
    seen = 1.0 - np.isnan(measured)
    measured = np.nan_to_num(measured)

    y = measured
    y_hat = columns_by_point(measured)
    t: Floats = np.zeros((frames, frames))
    s: Floats = np.zeros((point_count, point_count))
    e_t = np.zeros_like(y)
    e_s = np.zeros_like(y_hat)
    multipliers = [np.zeros_like(constrained) for constrained in (y, y_hat, y_hat, y, t, s)]
    l1, l2, l3, l4, l5, l6 = multipliers
    beta = _FIRST_BETA
    residuals = []
    for iteration in range(_MOST_ITERATIONS):
        progress.report(min(1.0, iteration / _USUAL_ITERATIONS))
        m = shrink_singular_values(y + l4, gamma / beta, few_remain=True)  # 2
        d = _solve_motion(m - l4 + columns_by_frame(y_hat - l3), e_t - l1, t, 2)  # 3
        y = d + 2 / (2 + beta) * (measured - seen * d)  # 4
        y_by_point = columns_by_point(y)
        j = shrink_singular_values(t + l5, phi / beta, few_remain=True)  # 5
        t, y_t = _solve_affinity(y, y - e_t + l1, j - l5)  # 6
        k = shrink_singular_values(s + l6, phi / beta, few_remain=True)  # 7
        s, _ = _solve_affinity(y_hat, y_hat - e_s + l2, k - l6)  # 8
        y_hat = _solve_motion(l3 + y_by_point, e_s - l2, s, 1)  # 9
        temporal_misfit = y - (y @ t if y_t is None else y_t)
        spatial_misfit = y_hat - y_hat @ s
        e_t = _shrink_columns(temporal_misfit + l1, lam / beta)  # 10
        e_s = _shrink_columns(spatial_misfit + l2, lam / beta)  # 11

        violations = (temporal_misfit - e_t, spatial_misfit - e_s, y_by_point - y_hat, y - m, t - j, s - k)
        next_beta = min(_BETA_GROWTH * beta, _LARGEST_BETA)  # 18
        for multiplier, violation in zip(multipliers, violations, strict=True):
            multiplier += violation  # 12 to 17
            multiplier *= beta / next_beta
        beta = next_beta
        residuals.append([max(violation.max(), -violation.min()) for violation in violations])
        if max(residuals[-1]) < epsilon:  # 19 to 24
            break
    completed = scale * y.reshape(dimensions, point_count, frames).transpose(2, 1, 0)
    return Completion(completed, t, s, np.array(residuals))


def _solve_motion(prior: Floats, unexplained: Floats, affinity: Floats, weight: float) -> Floats:
    """Lines 3 and 9: (prior + unexplained (I - A')) ((I - A)(I - A') + weight I)⁻¹, where A is the affinity."""
    complement = -affinity
    complement[np.diag_indices_from(complement)] += 1
    return _solve_ridge(complement @ complement.T, weight, (prior + unexplained @ complement.T).T).T


def _solve_affinity(motion: Floats, target: Floats, prior: Floats) -> tuple[Floats, Floats | None]:
    """Lines 6 and 8: the affinity A = (Y'Y + I)⁻¹ (Y' target + prior), where Y is the motion.

    Also returns Y A, where that comes at no cost.
    """
    rows, columns = motion.shape
    if rows >= columns:
        return _solve_ridge(motion.T @ motion, 1, motion.T @ target + prior), None
    misfit = _solve_ridge(motion @ motion.T, 1, target - motion @ prior)  # this equals target - Y A
    return prior + motion.T @ misfit, target - misfit


def _solve_ridge(gram: Floats, ridge: float, right: Floats) -> Floats:
    """(gram + ridge I)⁻¹ right. It overwrites `gram` and `right`."""
    gram[np.diag_indices_from(gram)] += ridge
    factor = scipy.linalg.cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)
    solution: Floats = scipy.linalg.cho_solve(factor, right, overwrite_b=True, check_finite=False)
    return solution


def _shrink_columns(matrix: Floats, threshold: float) -> Floats:
    """The matrix with `threshold` taken off each column's norm, down to zero: the proximal step of the l2,1 norm."""
    norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    shrunk: Floats = matrix * np.maximum(0, 1 - threshold / norms)
    return shrunk
