"""Gaussian-process regression on features and on time at once.

The kernel is constant + linear + Matérn 3/2 on the features, plus a weighted Matérn 3/2 on time, plus noise. The
features explain what they can; the time term carries what is left smoothly in from a gap's edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.arrays import Floats, Ints, length, spaced

_FEATURE_LENGTH = 2.0

Setting = tuple[int, ...]  # an index into each axis of a `Grid`


class Grid(NamedTuple):
    """The values that the marginal likelihood may choose from."""

    weights: Sequence[float]  # of the time term
    seconds: Sequence[float]  # its length
    noises: Sequence[float]  # variance, as a share of the weight

    @property
    def middle(self) -> Setting:
        return tuple((len(axis) - 1) // 2 for axis in self)


class Samples(NamedTuple):
    features: Floats  # (n, d), with a mean square norm of about 1
    times: Floats  # (n,), in seconds, ascending


class Prediction(NamedTuple):
    mean: Floats
    error: Floats  # expected distance from the truth
    setting: Setting


def regress(
    known: Samples, targets: Floats, wanted: Samples, grid: Grid, start: Setting, *, tune: bool, prior_scale: float
) -> Prediction:
    """With `tune`, settings near `start` are tried. `prior_scale` is how much targets vary when few are known."""
    from scipy.linalg import lapack

    middle = targets.mean(0)
    fits = _Fits(known, targets - middle, grid)
    setting = fits.climb(start) if tune else start
    _, root, white = fits.fit(setting)
    weight, seconds, noise = fits.values(setting)
    products, apart = _compare(known.features, wanted.features)
    cross = 1 + products + matern(apart / _FEATURE_LENGTH)
    cross += weight * matern(abs(known.times[:, None] - wanted.times) / seconds)
    unroot = lapack.dtrtri(root, lower=1)[0]
    explained = unroot @ cross
    variance = 2 + (wanted.features**2).sum(1) + weight * (1 + noise) - (explained**2).sum(0)

    nearness = apart.min(1)
    likeness = np.exp(-nearness / (np.median(nearness) + 1e-9))
    held_out = _held_out_scale(unroot, white, known.times // max(float(np.ptp(wanted.times)), 0.05), likeness)
    scale = np.sqrt((white**2).sum(1).mean()) ** 0.3 * held_out**0.7
    scale = np.hypot(scale, prior_scale / len(targets))
    return Prediction(middle + explained.T @ white, scale * np.sqrt(np.maximum(variance, weight * noise)), setting)


class _Fits:
    """The kernel's factorisation under each setting that has been tried."""

    def __init__(self, known: Samples, targets: Floats, grid: Grid) -> None:
        products, apart = _compare(known.features, known.features)
        self._base, self._targets, self._grid = 1 + products + matern(apart / _FEATURE_LENGTH), targets, grid
        self._lags = abs(known.times[:, None] - known.times)
        self._on_time: dict[float, Floats] = {}
        self._done: dict[Setting, tuple[float, Floats, Floats]] = {}

    def values(self, setting: Setting) -> list[float]:
        return [axis[index] for axis, index in zip(self._grid, setting, strict=True)]

    def fit(self, setting: Setting) -> tuple[float, Floats, Floats]:
        """Minus twice the log marginal likelihood (scale profiled out), the Cholesky factor, the whitened targets."""
        from scipy.linalg import lapack

        if setting not in self._done:
            weight, seconds, noise = self.values(setting)
            if seconds not in self._on_time:
                self._on_time[seconds] = matern(self._lags / seconds)
            kernel = weight * self._on_time[seconds] + self._base
            kernel.flat[:: len(kernel) + 1] += weight * noise + 1e-11 * kernel.diagonal()
            root = lapack.dpotrf(kernel.T, lower=1, overwrite_a=1)[0]
            white = lapack.dtrtrs(root, self._targets, lower=1)[0]
            cost = len(root) * np.log((white**2).mean() + 1e-300) + 2 * np.log(root.diagonal()).sum()
            self._done[setting] = float(cost), root, white
        return self._done[setting]

    def climb(self, best: Setting) -> Setting:
        """Along each axis in turn, for as long as the likelihood rises."""
        for axis, values in enumerate(self._grid):
            for way in (1, -1):
                before = best
                while 0 <= best[axis] + way < len(values):
                    other = (*best[:axis], best[axis] + way, *best[axis + 1 :])
                    if self.fit(other)[0] >= self.fit(best)[0] - 1e-6:
                        break
                    best = other
                if best != before:
                    break
        return best


def _held_out_scale(unroot: Floats, white: Floats, stretches: Floats, weights: Floats) -> float:
    """Calibration: each stretch of known samples is predicted from the others, and its true error divided by its
    posterior deviation. One inverse gives all of these at once, as in leave-one-out cross-validation.
    """
    from scipy.linalg import lapack

    blocks = np.where(stretches[:, None] == stretches, unroot.T @ unroot, 0.0)
    blocks.flat[:: len(blocks) + 1] *= 1 + 1e-12
    factor = lapack.dtrtri(lapack.dpotrf(blocks.T, lower=1, overwrite_a=1)[0], lower=1, overwrite_c=1)[0]
    misses = length(factor.T @ (factor @ (unroot.T @ white))) / length(factor.T)
    return float(weights @ misses / weights.sum())


def matern(apart: Floats) -> Floats:
    reach = np.minimum(np.sqrt(3) * apart, 40)  # further out, subnormal numbers would slow every later product
    kernel: Floats = (1 + reach) * np.exp(-reach)
    return kernel


def _compare(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Dot products and distances between rows."""
    products = first @ second.T
    return products, np.sqrt(np.maximum((first**2).sum(1)[:, None] + (second**2).sum(1) - 2 * products, 0))


def distances(first: Floats, second: Floats) -> Floats:
    return _compare(first, second)[1]


def nearest(pool: Floats, wanted: Floats, count: int) -> Ints:
    """Indices of the `count` rows of `pool` nearest to `wanted`, shared evenly among the poses along it."""
    if len(pool) <= count:
        return np.arange(len(pool))
    by_rank = np.argsort(distances(wanted[spaced(len(wanted), 10)], pool), axis=1)[:, :count].T.ravel()
    return by_rank[np.sort(np.unique(by_rank, return_index=True)[1])[:count]]


def standardised(features: Floats) -> Floats:
    """Rows flattened, centred and scaled to a mean square norm of 1. NaN becomes the mean."""
    flat = features.reshape(len(features), -1)
    missing = np.isnan(flat)
    if missing.any():
        flat = np.where(missing, np.where(missing, 0, flat).sum(0) / np.maximum((~missing).sum(0), 1), flat)
    centred = flat - flat.mean(0)
    spread = np.sqrt((centred**2).sum() / len(flat))
    result: Floats = centred / spread if spread > 1e-7 * abs(flat).max(initial=0) else 0 * centred
    return result
