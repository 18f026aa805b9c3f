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


class _OddStates(NamedTuple):
    """Given its two neighbours, an odd state is `gains` [left, right] + `offset` + N(0, `covariance`)."""

    gains: Floats  # (odd states, H, 2 H)
    offset: Floats  # (odd states, H)
    covariance: Floats  # (odd states, H, H)
    log_determinant: float  # of those covariances' inverses, summed


class _ChainEquations(NamedTuple):
    """The arrays that `solve_chain` takes."""

    diagonal: Floats
    below: Floats
    target: Floats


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

    needs_padding = count % 2 == 0
    if needs_padding:  # an unconnected state at the end gives every odd state two neighbours
        diagonal = np.concatenate([diagonal, np.eye(size)[None]])
        below = _append_zeros(below)
        target = _append_zeros(target)
    progress.check()
    odd, reduced = _eliminate_odd_states(diagonal, below, target)
    even = _solve_without_padding(reduced, progress) if needs_padding else solve_chain(*reduced, progress)
    progress.check()
    chain = _substitute_back(odd, even)
    return Chain(chain.mean[:count], chain.covariance[:count], chain.lagged[: count - 1], chain.log_determinant)


def _eliminate_odd_states(diagonal: Floats, below: Floats, target: Floats) -> tuple[_OddStates, _ChainEquations]:
    """For a chain of odd length: how its odd states depend on the even ones, and the equations of those alone."""
    size = target.shape[1]
    left, right = slice(size), slice(size, 2 * size)
    covariance = np.linalg.inv(diagonal[1::2])
    log_determinant = float(np.linalg.slogdet(diagonal[1::2]).logabsdet.sum())
    # An odd state's row of the system, without its diagonal block: left neighbour, right neighbour, target.
    odd_rows = np.concatenate([below[0::2], below[1::2].mT, target[1::2, :, None]], axis=2)
    solved = covariance @ odd_rows
    schur_update = np.ascontiguousarray(odd_rows[..., :-1].mT) @ solved

    even_diagonal = diagonal[::2].copy()
    even_diagonal[:-1] -= schur_update[:, left, left]
    even_diagonal[1:] -= schur_update[:, right, right]
    even_target = target[::2].copy()
    even_target[:-1] -= schur_update[:, left, -1]
    even_target[1:] -= schur_update[:, right, -1]

    odd = _OddStates(-solved[..., :-1], solved[..., -1], covariance, log_determinant)
    return odd, _ChainEquations(even_diagonal, -schur_update[:, right, left], even_target)


def _solve_without_padding(equations: _ChainEquations, progress: Progress) -> Chain:
    """Solve a chain whose last state is padding. That one is left out, so that the recursion always shrinks."""
    chain = solve_chain(equations.diagonal[:-1], equations.below[:-1], equations.target[:-1], progress)
    return chain._replace(
        mean=_append_zeros(chain.mean),
        covariance=_append_zeros(chain.covariance),
        lagged=_append_zeros(chain.lagged),
    )


def _substitute_back(odd: _OddStates, even: Chain) -> Chain:
    """The moments of all states, from those of the even ones."""
    odd_count, size = odd.offset.shape
    count = 2 * odd_count + 1
    left, right = slice(size), slice(size, 2 * size)
    neighbour_mean = np.hstack([even.mean[:-1], even.mean[1:]])
    neighbour_covariance = np.empty((odd_count, 2 * size, 2 * size))
    neighbour_covariance[:, left, left] = even.covariance[:-1]
    neighbour_covariance[:, right, right] = even.covariance[1:]
    neighbour_covariance[:, right, left] = even.lagged
    neighbour_covariance[:, left, right] = even.lagged.mT
    cross_covariance = odd.gains @ neighbour_covariance  # of an odd state with its neighbours

    mean = np.empty((count, size))
    mean[::2] = even.mean
    mean[1::2] = odd.offset + (odd.gains @ neighbour_mean[..., None])[..., 0]
    covariance = np.empty((count, size, size))
    covariance[::2] = even.covariance
    covariance[1::2] = odd.covariance + cross_covariance @ np.ascontiguousarray(odd.gains.mT)
    lagged = np.empty((count - 1, size, size))
    lagged[0::2] = cross_covariance[..., left]
    lagged[1::2] = cross_covariance[..., right].mT
    return Chain(mean, covariance, lagged, even.log_determinant + odd.log_determinant)


def _append_zeros(blocks: Floats) -> Floats:
    return np.concatenate([blocks, np.zeros((1, *blocks.shape[1:]))])
