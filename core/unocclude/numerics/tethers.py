"""Moving uncertain points as little as possible, so that distances between them stay within bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.numerics.progress import Progress

_ROUNDS, _STEPS = 12, 30  # of Gauss-Newton, and of conjugate gradients in each
_SETTLED = 0.05  # deviations by which the last round may have moved a point


class Tethers(NamedTuple):
    """Each holds the distance between two points, by their indices, between `shortest` and `longest`."""

    first: Ints
    second: Ints
    shortest: Floats
    longest: Floats
    give: Floats  # a distance beyond the bounds by this much costs as much as moving a point by its deviation

    def where(self, kept: Mask) -> "Tethers":
        return Tethers(self.first[kept], self.second[kept], self.shortest[kept], self.longest[kept], self.give[kept])


def tethered(points: Floats, deviations: Floats, tethers: Tethers, links: Floats, progress: Progress) -> Floats:
    """How far to move each of `points` (n, d), in units of its deviation; one with no deviation stays.

    It minimises the squares of: the moves; the tethers' excesses over their give; and the difference between each
    point's move and the next point's, weighted by `links` (n - 1,), which keeps a marker's moves smooth over time.
    """
    size, count = points.shape[1], len(points)
    start, moves = np.ascontiguousarray(points.T), np.zeros((size, count))
    own = 1 + np.r_[links, 0] + np.r_[0, links]

    def resistance(moves: Floats) -> Floats:
        force: Floats = own * moves
        force[:, :-1] -= links * moves[:, 1:]
        force[:, 1:] -= links * moves[:, :-1]
        return force

    def excesses(moves: Floats) -> tuple[Floats, Floats, float]:
        """Each tether's direction and its excess over its give; and the whole cost."""
        moved = start + deviations * moves
        along = moved.take(tethers.first, 1) - moved.take(tethers.second, 1)
        apart = np.maximum(length(along.T), 1e-100)
        excess = (apart - np.clip(apart, tethers.shortest, tethers.longest)) / tethers.give
        return along / apart, excess, float(excess @ excess + np.vdot(moves, resistance(moves)))

    along, excess, cost = excesses(moves)
    for _ in progress.each(range(_ROUNDS)):
        taut = np.flatnonzero(excess)
        ends = np.stack([tethers.first[taut], tethers.second[taut]])
        # How each taut tether's excess changes with the moves of its two ends, and where those moves are kept.
        slopes = (along[:, None, taut] / tethers.give[taut] * deviations[ends] * [[1], [-1]]).reshape(2 * size, -1)
        places = (ends + count * np.arange(size)[:, None, None]).reshape(2 * size, -1)

        def spread(amounts: Floats, places: Ints = places) -> Floats:
            return np.bincount(places.ravel(), amounts.ravel(), size * count).astype(float).reshape(size, count)

        def curvature(step: Floats, slopes: Floats = slopes, places: Ints = places) -> Floats:
            progress.check()
            return resistance(step) + spread(slopes * np.einsum("kt,kt->t", slopes, step.take(places)))

        downhill = -resistance(moves) - spread(slopes * excess[taut])
        step = _conjugate_gradients(curvature, downhill, own + spread(slopes**2).mean(0))
        for _ in range(5):
            along, excess, new_cost = excesses(moves + step)
            if new_cost <= cost:
                break
            step /= 2
        else:
            break
        moves, cost = moves + step, new_cost
        if length(step.T).max() < _SETTLED:
            break
    return moves.T


def _conjugate_gradients(product: Callable[[Floats], Floats], target: Floats, diagonal: Floats) -> Floats:
    """Roughly solve product(x) = target. scipy has this too, but takes longer to import than a take does to mend."""
    result, residual = np.zeros(target.shape), target.copy()
    direction = residual / diagonal
    size = first_size = np.vdot(residual, direction)
    for _ in range(_STEPS):
        if size <= 1e-4 * first_size:
            break
        pushed = product(direction)
        stride = size / np.vdot(direction, pushed)
        result += stride * direction
        residual -= stride * pushed
        scaled = residual / diagonal
        size, earlier = np.vdot(residual, scaled), size
        direction = scaled + size / earlier * direction
    return result
