"""Batches of positive definite matrices, inverted by way of their Cholesky factors."""

import numpy as np

from unocclude.numerics.arrays import Floats

_BLOCK_SIZE = 20  # matrices up to this size are not halved further. Set by hand, for speed


def inverse_cholesky(matrices: Floats) -> Floats:
    """L⁻¹ for each L L' of `matrices` (problems, n, n).

    It works by halves, in matrix products. For 32 matrices of 80 rows that took 1.8 ms, against 2.4 ms with scipy's
    triangular inverse, which also holds up all other threads.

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
