"""Gaussians whose precision is block tridiagonal: the posterior of a Markov chain."""

from typing import NamedTuple

import numpy as np

from unocclude.arrays import Floats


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
