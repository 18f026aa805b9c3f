"""One smooth path from several estimates that each cover a part of it, and smoothing a path within its errors.

Both are least-squares problems with five bands. All the paths of one call are laid end to end and solved together.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.pentadiagonal import solve_pentadiagonal

_STENCILS = {1: (-1, 1), 2: (1, -2, 1)}  # of the finite differences, by their order

# Limits on the errors that `smooth_within_errors` is given, which keep its system well conditioned. Set by hand.
_LEAST_ERROR = 1e-3
_LARGEST_ERROR = 1e4


class WeightedPath(NamedTuple):
    """One estimate of a part of a path, and how much it counts on each frame."""

    start: int
    path: Floats  # (frames, channels), from frame `start` on
    weights: Floats  # (frames,), positive


class PathsToMerge(NamedTuple):
    """All the estimates of one path."""

    frames: int
    paths: Sequence[WeightedPath]  # between them they cover every frame
    memory: float  # frames over which an estimate's error changes, and so over which one hands over to the next


class _MergeEquations(NamedTuple):
    """The weighted mean of some estimates, and the normal equations for the correction to it."""

    mean: Floats  # (frames, channels)
    bands: Floats  # (3, frames), as `solve_pentadiagonal` takes them
    targets: Floats  # (frames, channels): the right-hand side


def merge_paths(problems: Sequence[PathsToMerge]) -> list[Floats]:
    """For each problem, the path (frames, channels) nearest to its estimates in position, velocity and acceleration.

    So where a good estimate ends, its difference from the others fades, and the path does not jump.

    >>> low = WeightedPath(0, np.zeros((4, 1)), weights=np.full(4, 3.0))
    >>> high = WeightedPath(0, np.full((4, 1), 8.0), weights=np.ones(4))
    >>> merge_paths([PathsToMerge(4, [low, high], memory=2)])[0].ravel().tolist()
    [2.0, 2.0, 2.0, 2.0]
    """
    systems = [_merge_equations(problem) for problem in problems]
    unsolved = [system for system in systems if system.targets.any()]
    if unsolved:
        corrections = _solve_together([system.bands for system in unsolved], [system.targets for system in unsolved])
        for system, correction in zip(unsolved, corrections, strict=True):
            system.mean[:] += correction
    return [system.mean for system in systems]


def _merge_equations(problem: PathsToMerge) -> _MergeEquations:
    frames = problem.frames
    mean, position_weight = _mean_difference(problem, order=0)
    bands = np.zeros((3, frames))
    bands[0] = position_weight
    targets = np.zeros(mean.shape)
    # The coefficients of (1 + memory² ω²)², the inverse spectrum of a Matérn 3/2 process, as which errors are modelled.
    factor_by_order = {1: 2 * problem.memory**2, 2: problem.memory**4}
    for order, factor in factor_by_order.items():
        if order >= frames:
            break
        difference, weight = _mean_difference(problem, order)
        weight = factor * weight
        misfit = weight[:, None] * (difference - np.diff(mean, order, axis=0))
        for shift, coefficient in enumerate(_STENCILS[order]):
            targets[shift : frames - order + shift] += coefficient * misfit
        _add_difference_penalty(bands, order, weight)
    scale = bands[0].max()
    return _MergeEquations(mean, bands / scale, targets / scale)


def _mean_difference(problem: PathsToMerge, order: int) -> tuple[Floats, Floats]:
    """The weighted mean (frames - order, channels) of the estimates' differences of this order, and its weight.

    Where one estimate ends just as the next begins, none has a difference; a neighbouring frame's stands in.
    """
    count = problem.frames - order
    channels = problem.paths[0].path.shape[1]
    weighted_sum = np.zeros((count, channels))
    total_weight = np.zeros(count)
    for start, path, weights in problem.paths:
        if len(path) > order:
            rows = slice(start, start + len(path) - order)
            difference_weights = np.minimum(weights[order:], weights[: len(weights) - order])
            weighted_sum[rows] += difference_weights[:, None] * np.diff(path, order, axis=0)
            total_weight[rows] += difference_weights
    covered = np.flatnonzero(total_weight)
    if 0 < len(covered) < count:
        next_covered = covered[np.minimum(np.searchsorted(covered, np.arange(count)), len(covered) - 1)]
        weighted_sum = weighted_sum[next_covered]
        total_weight = total_weight[next_covered]
    return weighted_sum / np.maximum(total_weight, 1e-300)[:, None], total_weight


def smooth_within_errors(paths: Sequence[tuple[Floats, Floats]]) -> list[Floats]:
    """Each pair's path (frames, channels), smoothed as far as its errors (frames,) allow.

    The result minimises the sum of (change / error)² and (second difference)². So the errors are given as multiples of
    the path's usual second difference.

    >>> spike = np.array([[0.0], [1.0], [9.0], [3.0], [4.0]])
    >>> errors = np.array([0.001, 0.001, 1000, 0.001, 0.001])
    >>> smooth_within_errors([(spike, errors)])[0][1:4, 0].round(1).tolist()
    [1.0, 2.0, 3.0]
    """
    if not paths:
        return []
    all_bands = []
    all_targets = []
    for path, errors in paths:
        weights = 1 / np.clip(errors, _LEAST_ERROR, _LARGEST_ERROR) ** 2
        bands = np.zeros((3, len(errors)))
        bands[0] = weights
        _add_difference_penalty(bands, 2, np.ones(max(0, len(errors) - 2)))
        all_bands.append(bands)
        all_targets.append(weights[:, None] * (path - path[0]))  # relative to its start, to keep the numbers small
    solutions = _solve_together(all_bands, all_targets)
    return [solution + path[0] for solution, (path, _) in zip(solutions, paths, strict=True)]


def _add_difference_penalty(bands: Floats, order: int, weights: Floats) -> None:
    """Add to `bands` the normal equations of the squared differences of this order, by `weights` (frames - order,)."""
    stencil = _STENCILS[order]
    for shift, coefficient in enumerate(stencil):
        for band, later_coefficient in enumerate(stencil[shift:]):
            bands[band, shift : shift + len(weights)] += coefficient * later_coefficient * weights


def _solve_together(bands: Sequence[Floats], targets: Sequence[Floats]) -> list[Floats]:
    """The solutions of several independent systems, from one call of the solver."""
    solution = solve_pentadiagonal(np.hstack(bands), np.vstack(targets))
    stops = np.cumsum([len(target) for target in targets])
    return np.split(solution, stops[:-1])
