"""Moving uncertain points as little as possible, so that distances between them stay within bounds.

A tether is one such bound on one distance. A point's move is measured in its deviation, the error expected of it.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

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

_Sparse: TypeAlias = "scipy.sparse.csr_array[np.float64]"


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
    # The tridiagonal P that makes moves · P moves the cost of the moves and of their differences.
    diagonal = 1 + np.r_[links, 0] + np.r_[0, links]
    penalty = scipy.sparse.diags_array([-links, diagonal, -links], offsets=[-1, 0, 1], format="csr")

    def evaluate(moves: Floats) -> _Evaluation:
        moved = points + deviations[:, None] * moves
        offsets = moved.take(tethers.first, 0) - moved.take(tethers.second, 0)
        distances = np.maximum(length(offsets), 1e-100)
        violations = (distances - np.clip(distances, tethers.shortest, tethers.longest)) / tethers.give
        cost = float(violations @ violations + np.vdot(moves, penalty @ moves))
        return _Evaluation(moves, offsets / distances[:, None], violations, cost)

    current = evaluate(np.zeros(points.shape))
    for _ in progress.each(range(_GAUSS_NEWTON_ROUNDS)):
        step = _gauss_newton_step(current, deviations, tethers, penalty, progress)
        for _ in range(_LINE_SEARCH_TRIES):
            candidate = evaluate(current.moves + step)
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


def _gauss_newton_step(
    current: _Evaluation, deviations: Floats, tethers: Tethers, penalty: _Sparse, progress: Progress
) -> Floats:
    """The change of the moves that minimises the cost, if the violations are taken as linear in it."""
    shape, size = current.moves.shape, current.moves.size
    violated = np.flatnonzero(current.violations)
    # The Jacobian (violated, n d) has the slopes of these tethers' violations along the flattened moves.
    ends = np.column_stack([tethers.first[violated], tethers.second[violated]])
    gains = deviations[ends] * [1, -1] / tethers.give[violated, None]
    slopes = gains[..., None] * current.directions[violated, None]
    columns = shape[1] * ends[..., None] + np.arange(shape[1])
    row_starts = 2 * shape[1] * np.arange(len(violated) + 1)
    jacobian = scipy.sparse.csr_array((slopes.ravel(), columns.ravel(), row_starts), (len(violated), size))
    transposed = jacobian.T

    def apply_hessian(step: Floats) -> Floats:
        progress.check()
        product: Floats = (penalty @ step.reshape(shape)).ravel() + transposed @ (jacobian @ step)
        return product

    downhill = -(penalty @ current.moves).ravel() - transposed @ current.violations[violated]
    # One stiffness for all of a point's axes, so that the result does not depend on how the take is turned.
    stiffness = penalty.diagonal() + jacobian.power(2).sum(0).reshape(shape).mean(1)
    step, _ = scipy.sparse.linalg.cg(
        scipy.sparse.linalg.LinearOperator((size, size), apply_hessian, dtype=float),
        downhill,
        rtol=_CONJUGATE_GRADIENT_TOLERANCE,
        maxiter=_CONJUGATE_GRADIENT_STEPS,
        M=scipy.sparse.diags_array(1 / stiffness.repeat(shape[1])),
    )
    return step.reshape(shape)
