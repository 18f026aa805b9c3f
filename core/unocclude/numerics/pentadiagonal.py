"""Solving a positive definite system with five bands, as smoothing by second differences gives.

`scipy.linalg.solveh_banded` is quicker: 6 ms against 21 ms for 50,000 rows by 3 channels. But importing it took 0.29 s,
which a repair of a marker take would pay, and which is longer than all the solving that a take of a minute needs.
"""

import numpy as np

from unocclude.numerics.arrays import Floats

# The columns of an odd block's row of the system, without its diagonal block.
_LEFT = slice(0, 2)
_RIGHT = slice(2, 4)
_NEIGHBOURS = slice(0, 4)
_TARGETS = slice(4, None)


def solve_pentadiagonal(bands: Floats, targets: Floats) -> Floats:
    """Solve J x = `targets` (T, channels), where J is symmetric and J[t, t + k] = `bands`[k, t] for k up to 2.

    Entries of `bands` (3, T) that lie beyond the matrix must be zero. With its rows taken in pairs J is block
    tridiagonal, and is solved by cyclic reduction as in `tridiagonal.solve_chain`.

    >>> bands = np.array([[4.0, 4, 4], [1, 1, 0], [1, 0, 0]])
    >>> solve_pentadiagonal(bands, np.array([[9.0], [12], [15]])).ravel().round(6).tolist()
    [1.0, 2.0, 3.0]
    """
    count = len(targets)
    if count % 2:  # an unconnected row completes the last pair
        bands = np.column_stack([bands, [1, 0, 0]])
        targets = np.vstack([targets, 0 * targets[0]])
    main, first, second = bands
    diagonal = np.stack([main[0::2], first[0::2], first[0::2], main[1::2]], axis=1).reshape(-1, 2, 2)
    below = np.stack([second[0::2], first[1::2], 0 * main[0::2], second[1::2]], axis=1).reshape(-1, 2, 2)
    solution = _solve_blocks(diagonal, below, targets.reshape(len(diagonal), 2, -1))
    return solution.reshape(len(targets), -1)[:count]


def _solve_blocks(diagonal: Floats, below: Floats, targets: Floats) -> Floats:
    """`diagonal` and `below` are (blocks, 2, 2), with the last of `below` zero. `targets` is (blocks, 2, channels)."""
    if len(diagonal) == 1:
        return np.linalg.solve(diagonal, targets)

    # Eliminate the odd blocks. Each has a left neighbour, but the last may have no right one.
    odd_rows = np.concatenate([below[0:-1:2], below[1::2].mT, targets[1::2]], axis=2)
    solved = _invert_2x2(diagonal[1::2]) @ odd_rows
    schur_update = np.ascontiguousarray(odd_rows[..., _NEIGHBOURS].mT) @ solved
    odd_count = len(odd_rows)
    inner_count = (len(diagonal) - 1) // 2  # of those that have a right neighbour

    even_diagonal = diagonal[::2].copy()
    even_diagonal[:odd_count] -= schur_update[:, _LEFT, _LEFT]
    even_diagonal[1:] -= schur_update[:inner_count, _RIGHT, _RIGHT]
    even_targets = targets[::2].copy()
    even_targets[:odd_count] -= schur_update[:, _LEFT, _TARGETS]
    even_targets[1:] -= schur_update[:inner_count, _RIGHT, _TARGETS]
    even_below = np.zeros(even_diagonal.shape)
    even_below[:inner_count] = -schur_update[:inner_count, _RIGHT, _LEFT]
    even_solution = _solve_blocks(even_diagonal, even_below, even_targets)

    solution = np.empty(targets.shape)
    solution[::2] = even_solution
    solution[1::2] = solved[..., _TARGETS] - solved[..., _LEFT] @ even_solution[:odd_count]
    solution[1:-1:2] -= solved[:inner_count, :, _RIGHT] @ even_solution[1:]
    return solution


def _invert_2x2(blocks: Floats) -> Floats:
    determinant = blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] * blocks[:, 1, 0]
    adjugate = blocks[:, ::-1, ::-1].mT * [[1, -1], [-1, 1]]
    inverse: Floats = adjugate / determinant[:, None, None]
    return inverse
