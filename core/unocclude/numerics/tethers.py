"""Moving uncertain points as little as possible, so that distances between them stay within bounds.

A tether is one such bound on one distance. A point's move is measured in its deviation, the error expected of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.runtime.progress import Progress

# When the solver stops. All set by hand.
_GAUSS_NEWTON_ROUNDS = 12
_CONVERGED_STEP = 0.05  # deviations: a round that moves no point further is the last
_LINE_SEARCH_TRIES = 5  # each with half the step of the one before
_CONJUGATE_GRADIENT_STEPS = 30  # in each round
_CONJUGATE_GRADIENT_TOLERANCE = 0.01  # of the first residual


class Tethers(NamedTuple):
    """Each holds the distance between two points, by their indices, between `shortest` and `longest`."""

    first: Ints
    second: Ints
    shortest: Floats
    longest: Floats
    give: Floats  # a distance beyond the bounds by this much costs as much as moving a point by its deviation

    def where(self, kept: Mask) -> Tethers:
        """Only the tethers that are `kept`."""
        return Tethers(self.first[kept], self.second[kept], self.shortest[kept], self.longest[kept], self.give[kept])


def solve_moves(points: Floats, deviations: Floats, tethers: Tethers, links: Floats, progress: Progress) -> Floats:
    """How far (n, d) to move each of `points` (n, d), in units of its `deviations` (n,); one with no deviation stays.

    It minimises, by Gauss-Newton, the sum of the squares of:

    - the moves;
    - how far each distance lies beyond its bounds, over the tether's give;
    - the difference between each point's move and the next point's, weighted by `links` (n - 1,). Where those are one
      marker on consecutive frames, this keeps its moves smooth over time.

    >>> points = np.array([[0.0], [14.0]])
    >>> at_most_ten = Tethers(np.array([1]), np.array([0]), np.array([0.0]), np.array([10.0]), give=np.array([0.01]))
    >>> solve_moves(points, np.array([0.0, 2.0]), at_most_ten, np.zeros(1), Progress()).round(2).tolist()
    [[0.0], [-2.0]]
    """
    objective = _Objective(points, deviations, tethers, links)
    current = objective.evaluate(np.zeros(points.shape))
    for _ in progress.each(range(_GAUSS_NEWTON_ROUNDS)):
        step = objective.gauss_newton_step(current, progress)
        for _ in range(_LINE_SEARCH_TRIES):
            candidate = objective.evaluate(current.moves + step)
            if candidate.cost <= current.cost:
                break
            step /= 2
        else:
            break  # no step lowers the cost
        current = candidate
        if length(step).max() < _CONVERGED_STEP:
            break
    return current.moves


class _Evaluation(NamedTuple):
    """The tethers and the cost after some moves."""

    moves: Floats  # (n, d)
    directions: Floats  # (tethers, d): unit vectors from each tether's second point to its first
    violations: Floats  # (tethers,): the distance beyond the bounds over the give; negative if too short
    cost: float


class _Objective:
    """The cost that `solve_moves` minimises."""

    def __init__(self, points: Floats, deviations: Floats, tethers: Tethers, links: Floats) -> None:
        self._points = points
        self._deviations = deviations
        self._tethers = tethers
        # The tridiagonal P that makes moves · P moves the cost of the moves and of their differences.
        diagonal = 1 + np.r_[links, 0] + np.r_[0, links]
        self._penalty = scipy.sparse.diags_array([-links, diagonal, -links], offsets=[-1, 0, 1], format="csr")

    def evaluate(self, moves: Floats) -> _Evaluation:
        tethers = self._tethers
        moved = self._points + self._deviations[:, None] * moves
        offsets = moved.take(tethers.first, 0) - moved.take(tethers.second, 0)
        distances = np.maximum(length(offsets), 1e-100)
        violations = (distances - np.clip(distances, tethers.shortest, tethers.longest)) / tethers.give
        cost = float(violations @ violations + np.vdot(moves, self._penalty @ moves))
        return _Evaluation(moves, offsets / distances[:, None], violations, cost)

    def gauss_newton_step(self, current: _Evaluation, progress: Progress) -> Floats:
        """The change of the moves that minimises the cost, if the violations are taken as linear in it."""
        shape, size = self._points.shape, self._points.size
        violated = np.flatnonzero(current.violations)
        jacobian = self._jacobian(current, violated)
        transposed = jacobian.T

        def apply_hessian(step: Floats) -> Floats:
            progress.check()
            product: Floats = (self._penalty @ step.reshape(shape)).ravel() + transposed @ (jacobian @ step)
            return product

        downhill = -(self._penalty @ current.moves).ravel() - transposed @ current.violations[violated]
        # One stiffness for all of a point's axes, so that the result does not depend on how the take is turned.
        stiffness = self._penalty.diagonal() + jacobian.power(2).sum(0).reshape(shape).mean(1)
        step, _ = scipy.sparse.linalg.cg(
            scipy.sparse.linalg.LinearOperator((size, size), apply_hessian, dtype=float),
            downhill,
            rtol=_CONJUGATE_GRADIENT_TOLERANCE,
            maxiter=_CONJUGATE_GRADIENT_STEPS,
            M=scipy.sparse.diags_array(1 / stiffness.repeat(shape[1])),
        )
        return step.reshape(shape)

    def _jacobian(self, current: _Evaluation, violated: Ints) -> scipy.sparse.csr_array[np.float64]:
        """(violated, n d): the slopes of these tethers' violations along the flattened moves."""
        dimensions = self._points.shape[1]
        ends = np.column_stack([self._tethers.first[violated], self._tethers.second[violated]])
        gains = self._deviations[ends] * [1, -1] / self._tethers.give[violated, None]
        slopes = gains[..., None] * current.directions[violated, None]
        columns = dimensions * ends[..., None] + np.arange(dimensions)
        row_starts = 2 * dimensions * np.arange(len(violated) + 1)
        return scipy.sparse.csr_array((slopes.ravel(), columns.ravel(), row_starts), (len(violated), self._points.size))
