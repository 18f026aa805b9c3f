"""Moving uncertain points as little as possible, so that distances between them stay within bounds.

A tether is one such bound on one distance. A point's move is measured in its deviation, the error expected of it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.runtime.progress import Progress

# When the solver stops. All set by hand.
_GAUSS_NEWTON_ROUNDS = 12
_CONVERGED_STEP = 0.05  # deviations: a round that moves no point further is the last
_LINE_SEARCH_TRIES = 5  # each with half the step of the one before
_CONJUGATE_GRADIENT_STEPS = 30  # in each round
_CONJUGATE_GRADIENT_TOLERANCE = 1e-4  # of the first squared residual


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
    current = objective.evaluate(np.zeros(points.shape[::-1]))
    for _ in progress.each(range(_GAUSS_NEWTON_ROUNDS)):
        step = objective.gauss_newton_step(current, progress)
        for _ in range(_LINE_SEARCH_TRIES):
            trial = objective.evaluate(current.moves + step)
            if trial.cost <= current.cost:
                break
            step /= 2
        else:
            break  # no step lowers the cost
        current = trial
        if length(step.T).max() < _CONVERGED_STEP:
            break
    return current.moves.T


class _Evaluation(NamedTuple):
    """The tethers and the cost after some moves."""

    moves: Floats  # (d, n)
    directions: Floats  # (d, tethers): unit vectors from each tether's second point to its first
    violations: Floats  # (tethers,): the distance beyond the bounds over the give; negative if too short
    cost: float


class _Objective:
    """The cost that `solve_moves` minimises. Points and moves are held as (d, n)."""

    def __init__(self, points: Floats, deviations: Floats, tethers: Tethers, links: Floats) -> None:
        self._points = np.ascontiguousarray(points.T)
        self._deviations = deviations
        self._tethers = tethers
        self._links = links
        self._penalty_diagonal = 1 + np.r_[links, 0] + np.r_[0, links]

    def evaluate(self, moves: Floats) -> _Evaluation:
        tethers = self._tethers
        moved = self._points + self._deviations * moves
        offsets = moved.take(tethers.first, 1) - moved.take(tethers.second, 1)
        distances = np.maximum(length(offsets.T), 1e-100)
        violations = (distances - np.clip(distances, tethers.shortest, tethers.longest)) / tethers.give
        cost = float(violations @ violations + np.vdot(moves, self._apply_penalty(moves)))
        return _Evaluation(moves, offsets / distances, violations, cost)

    def gauss_newton_step(self, current: _Evaluation, progress: Progress) -> Floats:
        """The change of the moves that minimises the cost, if the violations are taken as linear in it."""
        violated = np.flatnonzero(current.violations)
        slopes, indices = self._jacobian(current, violated)

        def apply_hessian(step: Floats) -> Floats:
            progress.check()
            violation_changes = np.einsum("kt,kt->t", slopes, step.take(indices))
            return self._apply_penalty(step) + self._scatter(slopes * violation_changes, indices)

        downhill = -self._apply_penalty(current.moves) - self._scatter(slopes * current.violations[violated], indices)
        preconditioner = self._penalty_diagonal + self._scatter(slopes**2, indices).mean(0)
        return _conjugate_gradients(apply_hessian, downhill, preconditioner)

    def _jacobian(self, current: _Evaluation, violated: Ints) -> tuple[Floats, Ints]:
        """The slopes of these tethers' violations along each coordinate of their two points' moves.

        Also gives those coordinates' indices into the flattened moves. Both are (2 d, violated).
        """
        dimensions, point_count = self._points.shape
        ends = np.stack([self._tethers.first[violated], self._tethers.second[violated]])
        directions = current.directions[:, None, violated]
        slopes = directions / self._tethers.give[violated] * self._deviations[ends] * [[1], [-1]]
        indices = ends + point_count * np.arange(dimensions)[:, None, None]
        return slopes.reshape(2 * dimensions, -1), indices.reshape(2 * dimensions, -1)

    def _apply_penalty(self, moves: Floats) -> Floats:
        """P moves, for the tridiagonal P that makes moves · P moves the cost of the moves and their differences."""
        product: Floats = self._penalty_diagonal * moves
        product[:, :-1] -= self._links * moves[:, 1:]
        product[:, 1:] -= self._links * moves[:, :-1]
        return product

    def _scatter(self, amounts: Floats, indices: Ints) -> Floats:
        """(d, n): the sums of the `amounts` at their `indices` into the flattened moves."""
        sums = np.bincount(indices.ravel(), amounts.ravel(), self._points.size)
        return sums.astype(float).reshape(self._points.shape)


def _conjugate_gradients(apply_matrix: Callable[[Floats], Floats], target: Floats, diagonal: Floats) -> Floats:
    """Roughly solve apply_matrix(x) = target, preconditioned by an estimate of the matrix's `diagonal`."""
    # scipy has this too, but importing `scipy.sparse.linalg` took 0.35 s, which a repair of a marker take would pay.
    solution = np.zeros(target.shape)
    residual = target.copy()
    direction = residual / diagonal
    squared_norm = np.vdot(residual, direction)
    tolerance = _CONJUGATE_GRADIENT_TOLERANCE * squared_norm
    for _ in range(_CONJUGATE_GRADIENT_STEPS):
        if squared_norm <= tolerance:
            break
        product = apply_matrix(direction)
        step_length = squared_norm / np.vdot(direction, product)
        solution += step_length * direction
        residual -= step_length * product
        preconditioned = residual / diagonal
        previous_squared_norm = squared_norm
        squared_norm = np.vdot(residual, preconditioned)
        direction = preconditioned + squared_norm / previous_squared_norm * direction
    return solution
