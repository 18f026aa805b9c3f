"""Batches of positive definite matrices, inverted by way of their Cholesky factors."""

from contextlib import suppress

import numpy as np

from unocclude.numerics.arrays import Floats

# All set by hand, for speed.
_BLOCK_SIZE = 20  # matrices up to this size are not halved further
_LEAST_FOR_SUBSTITUTION = 10  # matrices; numpy inverts fewer more quickly, one by one
_ENTRIES_AT_ONCE = 50_000  # more do not fit in the processor's cache


def inverse_cholesky(matrices: Floats) -> Floats:
    """L⁻¹ for each L L' of `matrices` (problems, n, n).

    It works by halves, since numpy has no triangular solver and scipy's takes one problem at a time. That is three
    times as fast as `numpy.linalg.inv` at n = 144.

    >>> inverse_cholesky(np.array([[[4.0, 0.0], [0.0, 16.0]]])).tolist()
    [[[0.5, 0.0], [0.0, 0.25]]]
    """
    result = np.zeros(matrices.shape)
    _invert_into(result, matrices)
    return result


def _invert_into(result: Floats, matrices: Floats) -> None:
    size = matrices.shape[1]
    if size <= _BLOCK_SIZE:
        result[:] = np.linalg.inv(np.linalg.cholesky(matrices))
        return
    top = slice(size // 2)
    bottom = slice(size // 2, size)
    _invert_into(result[:, top, top], matrices[:, top, top])
    lower_left = matrices[:, bottom, top] @ result[:, top, top].mT  # that block of L
    schur_complement = matrices[:, bottom, bottom] - lower_left @ lower_left.mT
    _invert_into(result[:, bottom, bottom], schur_complement)
    np.matmul(result[:, bottom, bottom], -lower_left @ result[:, top, top], out=result[:, bottom, top])


def inverses(matrices: Floats) -> tuple[Floats, float]:
    """The inverse of each of `matrices` (problems, n, n), and the sum of their log-determinants.

    >>> result, log_determinant = inverses(np.full((20, 1, 1), 4.0))
    >>> float(result[0, 0, 0]), round(log_determinant / float(np.log(4)))
    (0.25, 20)
    """
    if len(matrices) >= _LEAST_FOR_SUBSTITUTION:
        with suppress(np.linalg.LinAlgError):  # rounding can leave a nearly singular one without a factor
            parts = np.array_split(matrices, min(len(matrices), 1 + matrices.size // _ENTRIES_AT_ONCE))
            results, log_determinants = zip(*map(_inverses_by_substitution, parts), strict=True)
            return np.concatenate(results), sum(log_determinants)
    return np.linalg.inv(matrices), float(np.linalg.slogdet(matrices).logabsdet.sum())


def _inverses_by_substitution(matrices: Floats) -> tuple[Floats, float]:
    """L⁻¹ is found row by row, for all matrices at once."""
    lower = np.linalg.cholesky(matrices)
    pivots = lower.diagonal(axis1=1, axis2=2)
    weights = -lower / pivots[..., None]
    size = matrices.shape[1]
    inverse = np.zeros(matrices.shape)
    inverse[:, range(size), range(size)] = 1 / pivots
    for row in range(1, size):
        np.matmul(weights[:, row, None, :row], inverse[:, :row, :row], out=inverse[:, row, None, :row])
    return np.ascontiguousarray(inverse.mT) @ inverse, 2 * float(np.log(pivots).sum())
