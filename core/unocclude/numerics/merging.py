"""One path from several estimates that each cover a part of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.tridiagonal import solve_pentadiagonal


class Opinion(NamedTuple):
    start: int
    path: Floats  # (frames, channels), from frame `start` on
    weights: Floats  # (frames,), positive


class Problem(NamedTuple):
    frames: int
    opinions: Sequence[Opinion]  # between them they cover every frame
    memory: float  # frames over which an opinion's error changes


def merged(problems: Sequence[Problem]) -> list[Floats]:
    """For each problem, the path that is nearest to its opinions in position, velocity and acceleration.

    So where a good opinion ends, its difference from the others fades, and the path does not jump.
    """
    systems = [_system(frames, opinions, memory) for frames, opinions, memory in problems]
    means, bands, pulls = zip(*systems, strict=True)
    uneven = [at for at, pull in enumerate(pulls) if pull.any()]
    if uneven:
        shifts = solve_pentadiagonal(np.hstack([bands[at] for at in uneven]), np.vstack([pulls[at] for at in uneven]))
        cuts = np.cumsum([len(means[at]) for at in uneven])[:-1]
        for at, shift in zip(uneven, np.split(shifts, cuts), strict=True):
            means[at][:] += shift
    return list(means)


def steadied(paths: Sequence[tuple[Floats, Floats]]) -> list[Floats]:
    """Each of (path, errors) smoothed as far as its errors allow, which are given in usual second differences."""
    if not paths:
        return []
    bands = np.hstack([_smoothing_bands(errors) for _, errors in paths])
    weights = np.concatenate([_trust(errors) for _, errors in paths])
    offsets = [path[0] for path, _ in paths]  # keeps the numbers small
    solved = solve_pentadiagonal(bands, weights[:, None] * np.vstack([path - path[0] for path, _ in paths]))
    cuts = np.cumsum([len(path) for path, _ in paths])[:-1]
    return [part + offset for part, offset in zip(np.split(solved, cuts), offsets, strict=True)]


def _trust(errors: Floats) -> Floats:
    trust: Floats = 1 / np.clip(errors, 1e-3, 1e4) ** 2
    return trust


def _smoothing_bands(errors: Floats) -> Floats:
    bands = np.zeros((3, len(errors)))
    bands[0] = _trust(errors)
    _add_stencil(bands, (1, -2, 1), np.ones(max(0, len(errors) - 2)))
    return bands


def _add_stencil(bands: Floats, stencil: Sequence[int], weights: Floats) -> None:
    """Add the normal equations of these differences, one at each frame, with these weights."""
    for row, first in enumerate(stencil):
        for offset, second in enumerate(stencil[row:]):
            bands[offset, row : row + len(weights)] += first * second * weights


def _system(frames: int, opinions: Sequence[Opinion], memory: float) -> tuple[Floats, Floats, Floats]:
    """The weighted mean, and the normal equations for the shift from it: three bands, and the right-hand side."""
    mean, weight = _averaged(frames, opinions, 0)
    bands, pull = np.zeros((3, frames)), np.zeros(mean.shape)
    bands[0] = weight
    for order, stencil, factor in ((1, (-1, 1), 2 * memory**2), (2, (1, -2, 1), memory**4))[: frames - 1]:
        wanted, weight = _averaged(frames, opinions, order)
        weight = factor * weight
        misfit = weight[:, None] * (wanted - np.diff(mean, order, axis=0))
        for row, first in enumerate(stencil):
            pull[row : frames - order + row] += first * misfit
        _add_stencil(bands, stencil, weight)
    scale = bands[0].max()
    return mean, bands / scale, pull / scale


def _averaged(frames: int, opinions: Sequence[Opinion], order: int) -> tuple[Floats, Floats]:
    """The opinions' differences of this order, as a weighted mean and its weight.

    Where one opinion ends just as the next begins, none has a difference; the neighbouring ones stand in.
    """
    total, weight = np.zeros((frames - order, opinions[0].path.shape[1])), np.zeros(frames - order)
    for start, path, weights in opinions:
        if len(path) > order:
            rows = slice(start, start + len(path) - order)
            own = np.minimum(weights[order:], weights[: len(weights) - order])
            total[rows] += own[:, None] * np.diff(path, order, axis=0)
            weight[rows] += own
    known = np.flatnonzero(weight)
    if 0 < len(known) < len(weight):
        stand_in = known[np.minimum(np.searchsorted(known, np.arange(len(weight))), len(known) - 1)]
        total, weight = total[stand_in], weight[stand_in]
    return total / np.maximum(weight, 1e-300)[:, None], weight
