"""Gaussians whose precision is block tridiagonal: the posterior of a Markov chain."""

from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats


class Chain(NamedTuple):
    mean: Floats  # (T, H)
    covariance: Floats  # (T, H, H)
    lagged: Floats  # (T - 1, H, H): Cov(z[t + 1], z[t])
    log_determinant: float  # of the precision


def solve_chain(diagonal: Floats, below: Floats, target: Floats) -> Chain:
    """Moments of the Gaussian with precision blocks J[t, t] = `diagonal` and J[t + 1, t] = `below`, J mean = `target`.

    Block cyclic reduction: eliminate every second node, solve the half-length chain, and substitute back. The answer
    is the Kalman smoother's, in log T batched steps instead of T small ones.
    """
    count, size = target.shape
    if count == 1:
        covariance = np.linalg.inv(diagonal)
        return Chain(target @ covariance[0], covariance, below, float(np.linalg.slogdet(diagonal[0])[1]))
    if count % 2 == 0:  # a free node at the end gives every odd node two neighbours
        diagonal = np.concatenate([diagonal, np.eye(size)[None]])
        below = np.concatenate([below, np.zeros((1, size, size))])
        target = np.concatenate([target, np.zeros((1, size))])
    own, left, right = np.linalg.inv(diagonal[1::2]), slice(size), slice(size, 2 * size)
    links = np.concatenate([below[0::2], below[1::2].mT, target[1::2, :, None]], axis=2)  # to left, to right, target
    solved = own @ links
    passed = np.ascontiguousarray(links[..., :-1].mT) @ solved

    kept, kept_target = diagonal[::2].copy(), target[::2].copy()
    kept[:-1] -= passed[:, left, left]
    kept[1:] -= passed[:, right, right]
    kept_target[:-1] -= passed[:, left, -1]
    kept_target[1:] -= passed[:, right, -1]
    even = _solve_kept(kept, -passed[:, right, left], kept_target, padded=count % 2 == 0)

    pair, gains = np.empty((len(own), 2 * size, 2 * size)), -solved[..., :-1]  # of an odd node's two neighbours
    pair[:, left, left], pair[:, right, right] = even.covariance[:-1], even.covariance[1:]
    pair[:, right, left], pair[:, left, right] = even.lagged, even.lagged.mT
    with_pair = gains @ pair
    mean, covariance, lagged = np.empty(target.shape), np.empty(diagonal.shape), np.empty(below.shape)
    mean[::2], covariance[::2] = even.mean, even.covariance
    mean[1::2] = solved[..., -1] + (gains @ np.hstack([even.mean[:-1], even.mean[1:]])[..., None])[..., 0]
    covariance[1::2] = own + with_pair @ np.ascontiguousarray(gains.mT)
    lagged[0::2], lagged[1::2] = with_pair[..., left], with_pair[..., right].mT
    log_determinant = even.log_determinant + float(np.linalg.slogdet(diagonal[1::2])[1].sum())
    return Chain(mean[:count], covariance[:count], lagged[: count - 1], log_determinant)


def _solve_kept(diagonal: Floats, below: Floats, target: Floats, *, padded: bool) -> Chain:
    """Solve the reduced chain; a free node at its end is left out, so that the chain always shrinks."""
    if not padded:
        return solve_chain(diagonal, below, target)
    chain = solve_chain(diagonal[:-1], below[:-1], target[:-1])
    mean, covariance, lagged = (np.concatenate([part, np.zeros((1, *part.shape[1:]))]) for part in chain[:3])
    return Chain(mean, covariance, lagged, chain.log_determinant)


def solve_pentadiagonal(bands: Floats, targets: Floats) -> Floats:
    """Solve a positive definite system with J[t, t + k] = `bands`[k, t] for k up to 2, and `targets` (T, channels).

    The same reduction, on pairs of rows. scipy's banded solver is quicker, but importing it takes longer than all
    the solving that a take of a minute needs.
    """
    count = len(targets)
    if count % 2:
        bands = np.column_stack([bands, [1, 0, 0]])
        targets = np.vstack([targets, 0 * targets[0]])
    main, first, second = bands
    diagonal = np.stack([main[0::2], first[0::2], first[0::2], main[1::2]], axis=1).reshape(-1, 2, 2)
    below = np.stack([second[0::2], first[1::2], 0 * main[0::2], second[1::2]], axis=1).reshape(-1, 2, 2)
    return _solve_pairs(diagonal, below, targets.reshape(len(diagonal), 2, -1)).reshape(len(targets), -1)[:count]


def _solve_pairs(diagonal: Floats, below: Floats, targets: Floats) -> Floats:
    """Blocks are 2 by 2. `below` is as long as `diagonal`, and its last block is zero."""
    count = len(diagonal)
    if count == 1:
        return np.linalg.solve(diagonal, targets)
    odd = diagonal[1::2]
    determinant = odd[:, 0, 0] * odd[:, 1, 1] - odd[:, 0, 1] * odd[:, 1, 0]
    inverse = odd[:, ::-1, ::-1].mT * [[1, -1], [-1, 1]] / determinant[:, None, None]
    links = np.concatenate([below[0:-1:2], below[1::2].mT, targets[1::2]], axis=2)  # to left, to right, targets
    solved = inverse @ links
    passed = np.ascontiguousarray(links[..., :4].mT) @ solved

    kept, kept_targets = diagonal[::2].copy(), targets[::2].copy()
    lefts, rights = len(odd), len(kept) - 1
    kept[:lefts] -= passed[:, :2, :2]
    kept[1:] -= passed[:rights, 2:, 2:4]
    kept_targets[:lefts] -= passed[:, :2, 4:]
    kept_targets[1:] -= passed[:rights, 2:, 4:]
    kept_below = np.zeros(kept.shape)
    kept_below[:rights] = -passed[:rights, 2:, :2]

    result = np.empty(targets.shape)
    result[::2] = even = _solve_pairs(kept, kept_below, kept_targets)
    result[1::2] = solved[..., 4:] - solved[..., :2] @ even[:lefts]
    result[1:-1:2] -= solved[:rights, :, 2:4] @ even[1:]
    return result
