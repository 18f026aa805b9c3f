"""Gaussians whose precision is block tridiagonal: the posterior of a Markov chain of T states with H variables each.

scipy's banded solvers would give the mean, but not the blocks of the covariance, which EM needs too.
"""

from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress


class Chain(NamedTuple):
    """The moments of the states z."""

    mean: Floats  # (T, H)
    covariance: Floats  # (T, H, H)
    lagged: Floats  # (T - 1, H, H): Cov(z[t + 1], z[t])
    log_determinant: float  # of the precision


def solve_chain(diagonal: Floats, below: Floats, target: Floats, progress: Progress) -> Chain:
    """The moments of the Gaussian with precision J, where J mean = `target` (T, H).

    J[t, t] is `diagonal` (T, H, H), and J[t + 1, t] is `below` (T - 1, H, H).

    Block cyclic reduction: eliminate the odd states, solve the chain of the even ones, and substitute back. The answer
    is the Kalman smoother's, in log T batched steps instead of T small ones.

    >>> chain = solve_chain(np.full((2, 1, 1), 2.0), np.full((1, 1, 1), -1.0), np.array([[3.0], [0.0]]), Progress())
    >>> chain.mean.ravel().round(2).tolist(), chain.covariance.ravel().round(2).tolist()
    ([2.0, 1.0], [0.67, 0.67])
    """
    count, size = target.shape
    if count == 1:
        covariance = np.linalg.inv(diagonal)
        return Chain(target @ covariance[0], covariance, below, float(np.linalg.slogdet(diagonal[0]).logabsdet))

    progress.check()
    left, right = slice(size), slice(size, 2 * size)
    odd_count = count // 2
    inner_count = (count - 1) // 2  # of the odd states that have a right neighbour; the last may lack one
    odd_covariance = np.linalg.inv(diagonal[1::2])  # given both neighbours
    # An odd state's row of the system, without its diagonal block: left neighbour, right neighbour, target.
    odd_rows = np.concatenate([below[0::2], _padded(below[1::2], odd_count).mT, target[1::2, :, None]], axis=2)
    solved = odd_covariance @ odd_rows
    schur_update = np.ascontiguousarray(odd_rows[..., :-1].mT) @ solved

    even_diagonal = diagonal[::2].copy()
    even_diagonal[:odd_count] -= schur_update[:, left, left]
    even_diagonal[1:] -= schur_update[:inner_count, right, right]
    even_target = target[::2].copy()
    even_target[:odd_count] -= schur_update[:, left, -1]
    even_target[1:] -= schur_update[:inner_count, right, -1]
    even_below = -schur_update[:inner_count, right, left]
    del odd_rows, schur_update  # they are large, and would be held through the recursion
    even = solve_chain(even_diagonal, even_below, even_target, progress)

    progress.check()
    log_determinant = even.log_determinant + float(np.linalg.slogdet(diagonal[1::2]).logabsdet.sum())
    moments = _substitute_back(even, -solved[..., :-1], solved[..., -1], odd_covariance)
    return Chain(*moments, log_determinant)


def _substitute_back(even: Chain, gains: Floats, offsets: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, covariance and lagged covariance of all states, from those of the even ones.

    An odd state is `gains` (odd states, H, 2 H) times its left and right neighbours, plus `offsets` and N(0, `noise`).
    """
    odd_count, size = offsets.shape
    left, right = slice(size), slice(size, 2 * size)
    neighbour_mean = np.hstack([even.mean[:odd_count], _padded(even.mean[1:], odd_count)])
    neighbour_covariance = np.empty((odd_count, 2 * size, 2 * size))
    neighbour_covariance[:, left, left] = even.covariance[:odd_count]
    neighbour_covariance[:, right, right] = _padded(even.covariance[1:], odd_count)
    neighbour_covariance[:, right, left] = _padded(even.lagged, odd_count)
    neighbour_covariance[:, left, right] = neighbour_covariance[:, right, left].mT
    cross_covariance = gains @ neighbour_covariance  # of an odd state with its neighbours
    return (
        _interleaved(even.mean, offsets + (gains @ neighbour_mean[..., None])[..., 0]),
        _interleaved(even.covariance, noise + cross_covariance @ np.ascontiguousarray(gains.mT)),
        _interleaved(cross_covariance[..., left], cross_covariance[: len(even.lagged), :, right].mT),
    )


def _padded(blocks: Floats, count: int) -> Floats:
    """`count` blocks, with zeros for a right neighbour that the last odd state lacks."""
    return blocks if len(blocks) == count else np.concatenate([blocks, np.zeros((1, *blocks.shape[1:]))])


def _interleaved(even: Floats, odd: Floats) -> Floats:
    blocks = np.empty((len(even) + len(odd), *even.shape[1:]))
    blocks[::2] = even
    blocks[1::2] = odd
    return blocks
