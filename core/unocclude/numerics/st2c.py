"""ST2C: completion under a union of temporal and a union of spatial subspaces.

Agudo, Lepetit and Moreno-Noguer, "Simultaneous Completion and Spatio-Temporal Grouping of Corrupted Motion Tracks".
This is its Algorithm 1; the numbers are its lines, and the letters its matrices (`yh` is Ŷ). Thresholding goes through
the smaller Gram matrix, line 6 through the smaller of two equal systems, and no inverse is formed.
"""

from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.lowrank import shrink_singular_values
from unocclude.numerics.progress import Progress

_FIRST_BETA, _MOST_BETA, _MOST_ITERATIONS = 0.01, 1e12, 400  # the paper gives no first β; this one matches its count


class Completion(NamedTuple):
    points: Floats  # (frames, points, dimensions): completed and denoised
    temporal: Floats  # T (frames, frames)
    spatial: Floats  # S (points, points)
    residuals: Floats  # (iterations, 6): lines 19 to 24


def st2c(
    points: Floats,
    progress: Progress,
    *,
    phi: float = 1.0,
    gamma: float = 2.0,
    lam: float = 0.03,
    epsilon: float = 1e-3,
) -> Completion:
    """From (frames, points, dimensions) with NaN. The paper's ε is 1e-8; the result has settled long before."""
    frames, count, size = points.shape
    scale = float(np.nanmax(abs(points))) or 1.0  # the paper's values lie in [-1, 1]

    def by_point(y: Floats) -> Floats:  # (1)
        return y.reshape(size, count, frames).transpose(2, 0, 1).reshape(frames * size, count)

    def by_frame(yh: Floats) -> Floats:  # (2)
        return yh.reshape(frames, size, count).transpose(1, 2, 0).reshape(size * count, frames)

    measured = points.transpose(2, 1, 0).reshape(size * count, frames) / scale
    seen, measured = ~np.isnan(measured), np.nan_to_num(measured)
    y, yh, beta, residuals = measured, by_point(measured), _FIRST_BETA, []
    et, l1, l4 = (np.zeros_like(y) for _ in range(3))
    es, l2, l3 = (np.zeros_like(yh) for _ in range(3))
    t: Floats
    s: Floats
    t, l5, s, l6 = (
        np.zeros((frames, frames)),
        np.zeros((frames, frames)),
        np.zeros((count, count)),
        np.zeros((count, count)),
    )
    for iteration in range(_MOST_ITERATIONS):
        progress.report(min(1.0, iteration / 120))
        m = shrink_singular_values(y + l4 / beta, gamma / beta)  # 2
        d = _balance(m - l4 / beta + by_frame(yh - l3 / beta), et - l1 / beta, t, 2)  # 3
        y = np.where(seen, (2 * measured + beta * d) / (2 + beta), d)  # 4
        j = shrink_singular_values(t + l5 / beta, phi / beta)  # 5
        t = _affinity(y, y - et + l1 / beta, j - l5 / beta)  # 6
        k = shrink_singular_values(s + l6 / beta, phi / beta)  # 7
        s = _affinity(yh, yh - es + l2 / beta, k - l6 / beta)  # 8
        yh = _balance(l3 / beta + by_point(y), es - l2 / beta, s, 1)  # 9
        off_t, off_s = y - y @ t, yh - yh @ s
        et, es = (
            _shrink_columns(off_t + l1 / beta, lam / beta),
            _shrink_columns(off_s + l2 / beta, lam / beta),
        )  # 10, 11
        misses = (off_t - et, off_s - es, by_point(y) - yh, y - m, t - j, s - k)
        for multiplier, miss in zip((l1, l2, l3, l4, l5, l6), misses, strict=True):
            multiplier += beta * miss  # 12 to 17
        beta = min(1.1 * beta, _MOST_BETA)  # 18
        residuals.append([abs(miss).max() for miss in misses])
        if max(residuals[-1]) < epsilon:  # 19 to 24
            break
    return Completion(scale * y.reshape(size, count, frames).transpose(2, 1, 0), t, s, np.array(residuals))


def _balance(pull: Floats, noise: Floats, affinity: Floats, weight: float) -> Floats:
    """(pull + noise (I - A')) ((I - A)(I - A') + weight I)⁻¹"""
    rest = np.eye(len(affinity)) - affinity
    return np.linalg.solve(rest @ rest.T + weight * np.eye(len(rest)), pull.T + rest @ noise.T).T


def _affinity(data: Floats, target: Floats, prior: Floats) -> Floats:
    """(X'X + I)⁻¹ (X' target + prior)"""
    rows, columns = data.shape
    if rows >= columns:
        return np.linalg.solve(data.T @ data + np.eye(columns), data.T @ target + prior)
    return prior + data.T @ np.linalg.solve(data @ data.T + np.eye(rows), target - data @ prior)


def _shrink_columns(matrix: Floats, threshold: float) -> Floats:
    """The minimiser under the l2,1 norm."""
    shrunk: Floats = matrix * np.maximum(0, 1 - threshold / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300))
    return shrunk
