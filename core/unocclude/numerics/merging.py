"""One smooth path from several estimates that each cover a part of it, and smoothing a path within its errors.

Both are least-squares problems with five bands. Many paths are laid end to end, and solved as one.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, Ints

_STENCILS = {1: (-1, 1), 2: (1, -2, 1)}  # of the finite differences, by their order

# Limits on the errors that `smooth_within_errors` is given, which keep its system well conditioned. Set by hand.
_LEAST_ERROR = 1e-3
_LARGEST_ERROR = 1e4


class PartialPaths(NamedTuple):
    """The samples of several estimates, one estimate after the other."""

    values: Floats  # (samples, channels)
    frames: Ints  # (samples,): the frame that each is an estimate of
    sources: Ints  # (samples,): the number of the estimate that each is from

    @classmethod
    def of(cls, starts: Sequence[int], paths: Sequence[Floats]) -> Self:
        """From each estimate's first frame, and its values (frames, channels)."""
        lengths = np.array([len(path) for path in paths])
        sources = np.repeat(np.arange(len(paths)), lengths)
        shifts = starts - (np.cumsum(lengths) - lengths)
        return cls(np.concatenate(paths), np.arange(len(sources)) + shifts[sources], sources)


def merge_paths(estimates: PartialPaths, weights: Floats, lengths: Sequence[int], memories: Sequence[float]) -> Floats:
    """The paths (frames, channels) that are nearest to the estimates in position, velocity and acceleration.

    So where a good estimate ends, its difference from the others fades, and the path does not jump.

    Args:
        estimates: Between them they cover every frame.
        weights: (samples,), positive: how much each sample of the estimates counts.
        lengths: Of the separate paths that the frames are divided into.
        memories: For each path, the frames over which an estimate's error changes, and one hands over to the next.

    >>> estimates = PartialPaths.of([0, 0], [np.zeros((2, 1)), np.full((2, 1), 8.0)])
    >>> merge_paths(estimates, np.array([3.0, 3, 1, 1]), lengths=[2], memories=[2]).ravel().tolist()
    [2.0, 2.0]
    """
    path_numbers = np.repeat(np.arange(len(lengths)), lengths)
    memory = np.repeat(memories, lengths)
    mean, position_weight = _mean_difference(estimates, weights, path_numbers, order=0)
    bands = np.zeros((3, len(mean)))
    bands[0] = position_weight
    targets = np.zeros(mean.shape)
    # The coefficients of (1 + memory² ω²)², the inverse spectrum of a Matérn 3/2 process, as which errors are modelled.
    for order, factor in {1: 2 * memory**2, 2: memory**4}.items():
        difference, weight = _mean_difference(estimates, weights, path_numbers, order)
        weight = factor[:-order] * weight
        misfit = weight[:, None] * (difference - np.diff(mean, order, axis=0))
        for shift, coefficient in enumerate(_STENCILS[order]):
            targets[shift : shift + len(misfit)] += coefficient * misfit
        _add_difference_penalty(bands, order, weight)
    return mean + _solve_banded(bands, targets)


def _mean_difference(estimates: PartialPaths, weights: Floats, path_numbers: Ints, order: int) -> tuple[Floats, Floats]:
    """The weighted mean (frames - order, channels) of the estimates' differences of this order, and its weight.

    Where one estimate ends just as the next begins, none has a difference; a neighbouring frame's stands in.
    """
    firsts = slice(-order or None)  # of the samples that each difference spans
    is_within_estimate = estimates.sources[firsts] == estimates.sources[order:]
    weights = np.minimum(weights[firsts], weights[order:]) * is_within_estimate
    weighted = weights * np.diff(estimates.values, order, axis=0).T
    total, *sums = (np.bincount(estimates.frames[firsts], row, len(path_numbers)) for row in (weights, *weighted))
    means = np.transpose(sums / np.maximum(total, 1e-300))

    frames = np.arange(len(path_numbers))
    previous = np.maximum.accumulate(np.where(total > 0, frames, 0))
    following = np.minimum.accumulate(np.where(total > 0, frames, frames[-1])[::-1])[::-1]
    is_followed = (path_numbers[following] == path_numbers) & (total[following] > 0)
    stand_ins = np.where(is_followed, following, previous)[firsts]
    is_within_path = (path_numbers[order:] == path_numbers[firsts]) & (path_numbers[stand_ins] == path_numbers[firsts])
    return means[stand_ins], total[stand_ins] * is_within_path


def smooth_within_errors(path: Floats, errors: Floats) -> Floats:
    """The path (frames, channels), smoothed as far as its errors (frames,) allow.

    The result minimises the sum of (change / error)² and (second difference)². So the errors are given as multiples of
    the path's usual second difference.

    >>> spike = np.array([[0.0], [1.0], [9.0], [3.0], [4.0]])
    >>> smooth_within_errors(spike, np.array([0.001, 0.001, 1000, 0.001, 0.001]))[1:4, 0].round(1).tolist()
    [1.0, 2.0, 3.0]
    """
    weights = 1 / np.clip(errors, _LEAST_ERROR, _LARGEST_ERROR) ** 2
    bands = np.zeros((3, len(errors)))
    bands[0] = weights
    _add_difference_penalty(bands, 2, np.ones(len(errors[2:])))
    start: Floats = path[0]  # it is set aside, to keep the numbers small
    return start + _solve_banded(bands, weights[:, None] * (path - start))


def _add_difference_penalty(bands: Floats, order: int, weights: Floats) -> None:
    """Add to `bands` the normal equations of the squared differences of this order, by `weights` (frames - order,)."""
    stencil = _STENCILS[order]
    for shift, coefficient in enumerate(stencil):
        for band, later_coefficient in enumerate(stencil[shift:]):
            bands[band, shift : shift + len(weights)] += coefficient * later_coefficient * weights


def _solve_banded(bands: Floats, targets: Floats) -> Floats:
    """Solve J x = `targets` (frames, channels), where J is symmetric and J[t, t + k] = `bands`[k, t]."""
    solution: Floats = scipy.linalg.solveh_banded(bands, targets, lower=True, check_finite=False)
    return solution
