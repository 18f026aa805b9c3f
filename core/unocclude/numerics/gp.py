"""Gaussian-process regression on features and on time at once, for a batch of problems of one size.

The kernel is a weighted sum of parts: constant + linear + Matérn 3/2 on the features, Matérn 3/2 on time at each of a
few lengths, and white noise. The features explain what they can; the time parts carry what is left smoothly in from a
gap's edges. Each problem's weights are fitted to its own samples.

A batch spreads the cost of each numpy call over many problems.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.numerics.features import distances, distances_from_products

_LEAST_WEIGHT, _MOST_WEIGHT = 1e-8, 100
_STEP = 1.5  # the plain fixed point, 1, needs more rounds than we can afford
_BLOCK = 20  # the size at which the factorisation stops halving


class Samples(NamedTuple):
    features: Floats  # (problems, n, d), with a mean square norm of about 1
    frames: Ints  # (problems, n)


class Kernel(NamedTuple):
    feature_length: float
    time_lengths: Sequence[float]  # in frames
    weights: Sequence[float]  # of each time part and of the noise, to start from; the features' part has 1
    rounds: int  # of fitting those weights


class Prediction(NamedTuple):
    mean: Floats  # (problems, wanted, channels)
    deviation: Floats  # (problems, wanted): the root mean square distance from the truth, if the model is right
    novelty: Floats  # (problems, wanted): the distance in features to the nearest known sample
    unroot: Floats  # (problems, n, n): the inverse of the known samples' Cholesky factor
    white: Floats  # (problems, n, channels): the targets, multiplied by that


def regress(known: Samples, targets: Floats, used: Mask, wanted: Samples, kernel: Kernel) -> Prediction:
    """Predict `targets` (problems, n, channels) at the wanted samples.

    Known samples that are not `used` only pad a problem to the batch's size.
    """
    count = used.sum(1)
    middle = (used[:, None] @ targets) / count[:, None, None]
    targets = (targets - middle) * used[..., None]
    parts, _ = _parts(known, known, kernel)
    if not used.all():
        parts *= (used[:, :, None] & used[:, None])[:, None]
    weights = np.tile([1.0, *kernel.weights], (len(used), 1))
    # On a rigid body the targets are all noise. From too low a start, a round or two would not find that out.
    weights[:, -1] = np.maximum(weights[:, -1], _roughness(targets, used) ** 3)
    for done in range(kernel.rounds + 1):
        covariance = _weighted(parts, weights[:, :-1])
        diagonal = np.einsum("bii->bi", covariance)
        diagonal += np.where(used, weights[:, -1:] + 1e-11 * diagonal, 1.0)
        unroot = inverse_root(covariance)
        white = unroot @ targets
        if done < kernel.rounds:
            weights = _refitted(weights, parts, unroot, white, used)

    cross_parts, apart = _parts(known, wanted, kernel)
    explained = (unroot * used[:, None]) @ _weighted(cross_parts, weights[:, :-1])
    prior = 1 + (wanted.features**2).sum(2) + weights.sum(1, keepdims=True)
    variance = np.maximum(prior - np.einsum("bnq,bnq->bq", explained, explained), weights[:, -1:])
    scale = np.sqrt((white**2).sum((1, 2)) / count) + 1e-100
    apart[~used] = np.inf
    return Prediction(
        middle + explained.mT @ white,
        scale[:, None] * np.sqrt(variance),
        apart.min(1),
        unroot,
        white,
    )


def _roughness(targets: Floats, used: Mask) -> Floats:
    """About the share of the targets' variance that is noise, from the smaller of their second differences."""
    whole = used[:, 2:] & used[:, 1:-1] & used[:, :-2]
    bends = np.where(whole, (np.diff(targets, 2, axis=1) ** 2).sum(2), np.inf)
    small = np.take_along_axis(np.sort(bends), whole.sum(1, keepdims=True) // 8, axis=1)[:, 0]
    share: Floats = np.minimum(1, small * used.sum(1) / ((targets**2).sum((1, 2)) + 1e-100))
    return share


def held_out(fit: Prediction, blocks: Ints) -> tuple[Floats, Floats]:
    """Each known sample's error when its block is predicted from the other blocks, and its deviation then.

    `blocks` and both results are (problems, n).
    One inverse gives every block at once, as in leave-one-out cross-validation.
    """
    precision = fit.unroot.mT @ fit.unroot
    covariance = np.linalg.inv(np.where(blocks[:, :, None] == blocks[:, None], precision, 0))
    scale = np.sqrt((fit.white**2).sum(2).mean(1, keepdims=True))
    return length(covariance @ (fit.unroot.mT @ fit.white)), scale * np.sqrt(abs(np.einsum("bii->bi", covariance)))


def matern(apart: Floats, length: float = 1) -> Floats:
    """The Matérn 3/2 correlation at these distances."""
    decay = apart * (-np.sqrt(3) / length)
    np.maximum(decay, -40, out=decay)  # further out, subnormal numbers would slow every later product
    kernel: Floats = np.exp(decay)
    kernel *= np.subtract(1, decay, out=decay)
    return kernel


def inverse_root(matrices: Floats) -> Floats:
    """The inverses of the Cholesky factors of (problems, n, n).

    By halves, since numpy has no triangular solver and scipy's takes one problem at a time. Three times as fast as
    `numpy.linalg.inv` at n = 144.
    """
    result = np.zeros(matrices.shape)
    _invert_root(matrices, result)
    return result


def _invert_root(matrices: Floats, result: Floats) -> None:
    size = matrices.shape[1]
    if size <= _BLOCK:
        result[:] = np.linalg.inv(np.linalg.cholesky(matrices))
        return
    top, bottom = slice(size // 2), slice(size // 2, size)
    _invert_root(matrices[:, top, top], result[:, top, top])
    link = matrices[:, bottom, top] @ result[:, top, top].mT
    _invert_root(matrices[:, bottom, bottom] - link @ link.mT, result[:, bottom, bottom])
    np.matmul(result[:, bottom, bottom], -link @ result[:, top, top], out=result[:, bottom, top])


def _parts(first: Samples, second: Samples, kernel: Kernel) -> tuple[Floats, Floats]:
    """The kernel's parts between two sets, (problems, parts, m, n); and the distances between their features."""
    parts = np.empty((1 + len(kernel.time_lengths), *first.frames.shape, second.frames.shape[1]))
    products = np.matmul(first.features, np.ascontiguousarray(second.features.mT), out=parts[0])
    apart = distances_from_products(products, first.features, second.features)
    products += 1
    products += matern(apart, kernel.feature_length)
    lags = first.frames[:, :, None] - second.frames[:, None]
    np.abs(lags, out=lags)
    for part, frames in zip(parts[1:], kernel.time_lengths, strict=True):
        _time_table(frames).take(lags, mode="clip", out=part)
    return parts.swapaxes(0, 1), apart


@lru_cache(maxsize=16)
def _time_table(frames: float) -> Floats:
    """A time part's correlation by lag. The last entry stands for all longer lags."""
    return np.append(matern(np.arange(15 * frames + 1.0), frames), 0)


def _weighted(parts: Floats, weights: Floats) -> Floats:
    problems, count, *shape = parts.shape
    return (weights[:, None] @ parts.reshape(problems, count, -1)).reshape(problems, *shape)


def _refitted(weights: Floats, parts: Floats, unroot: Floats, white: Floats, used: Mask) -> Floats:
    """One step of MacKay's fixed point for the marginal likelihood.

    A part's weight is multiplied by how much of the targets it explains, over how much it is expected to.
    """
    problems, count = parts.shape[:2]
    precision = np.ascontiguousarray(unroot.mT) @ unroot
    pull, flat = unroot.mT @ white, parts.reshape(problems, count, -1)
    explained = (flat @ (pull @ np.ascontiguousarray(pull.mT)).reshape(problems, -1, 1))[..., 0]
    expected = (flat @ precision.reshape(problems, -1, 1))[..., 0]
    explained = np.column_stack([explained, (pull**2).sum((1, 2))])
    expected = np.column_stack([expected, (np.einsum("bii->bi", precision) * used).sum(1)])
    gain = np.maximum(explained, 1e-100) / np.maximum(expected, 1e-100)
    refitted: Floats = np.clip(weights * (gain / gain[:, :1]) ** _STEP, _LEAST_WEIGHT, _MOST_WEIGHT)
    return refitted


def nearest(pool: Floats, usable: Mask, needed: Mask, probes: Floats, count: int) -> Ints:
    """For each problem, the `count` rows of `pool` nearest to its `probes`, shared evenly among them.

    `pool` is (problems, n, d) and `probes` (problems, p, d). `needed` rows are taken first, and those that are not
    `usable` last.
    """
    apart = distances(probes, pool) + 1e6 * ~usable[:, None]
    share = min(pool.shape[1] - 1, count // 4)
    apart /= np.minimum(np.partition(apart, share, axis=2)[..., share, None], 100) + 1e-6
    return np.argpartition(np.where(needed, -1, apart.min(1)), count - 1, axis=1)[:, :count]
