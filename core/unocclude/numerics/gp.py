"""Gaussian-process regression on features and on time at once, for a batch of problems of one size.

The kernel is a weighted sum of terms:

- one on the features: constant + linear + Matérn 3/2. It explains what the features can;
- Matérn 3/2 on time, at each of a few lengths. These carry the remainder smoothly in from a gap's edges;
- white noise.

Each problem's weights are fitted to its samples. A batch spreads the cost of each numpy call over many problems.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.numerics.cholesky import inverse_cholesky
from unocclude.numerics.features import distances, distances_from_products

# Fitting the weights. All set by hand.
_LEAST_WEIGHT = 1e-8  # of a term, against 1 for the features' term
_MOST_WEIGHT = 100
_UPDATE_POWER = 1.5  # over-relaxes each update: the plain fixed point, 1, needs more rounds than there is time for
_NOISE_QUANTILE_DIVISOR = 8  # noise is judged by the second difference that lies an eighth of the way up their order
_NOISE_SHARE_POWER = 3  # the noise's weight starts at no less than this power of its share, so only if that is large

# Evaluating the kernel.
_LEAST_EXPONENT = -40  # exp(-40) is as good as zero. Further out, subnormal numbers would slow every later product
_TIME_TABLE_LENGTHS = 15  # a time term is cut off after this many of its lengths, where it has fallen to 1e-10

# Choosing training samples. All set by hand.
_RADIUS_RANK_DIVISOR = 4  # a probe's radius holds a quarter as many rows as are chosen in all
_LARGEST_RADIUS = 100  # far above any distance between standardised features, and far below the next number
_UNUSABLE_DISTANCE = 1e6


class RegressionInputs(NamedTuple):
    """What the kernel sees of each sample."""

    features: Floats  # (problems, n, d), with a mean square norm of about 1
    frames: Ints  # (problems, n)


class Kernel(NamedTuple):
    """The kernel's length scales, and how its weights are fitted."""

    feature_length: float
    time_lengths: Sequence[float]  # in frames
    weights: Sequence[float]  # of each time term and then of the noise, to start from; the features' term has 1
    rounds: int  # of fitting those weights


class Prediction(NamedTuple):
    """The posterior at the wanted samples, and the factorisation that `held_out` needs."""

    mean: Floats  # (problems, wanted, channels)
    deviation: Floats  # (problems, wanted): the root mean square distance from the truth, if the model is right
    novelty: Floats  # (problems, wanted): the distance in features to the nearest known sample
    whitening: Floats  # (problems, n, n): the inverse Cholesky factor of the known samples' covariance
    whitened_targets: Floats  # (problems, n, channels): the centred targets, multiplied by that


class _Factorisation(NamedTuple):
    weights: Floats  # (problems, terms + 1): of the features' term, of each time term, and of the noise
    whitening: Floats  # as in Prediction
    whitened_targets: Floats


def regress(
    known: RegressionInputs, targets: Floats, used: Mask, wanted: RegressionInputs, kernel: Kernel
) -> Prediction:
    """Learn `targets` (problems, n, channels) at the `known` samples, and predict them at the `wanted` ones.

    Known samples that are not `used` (problems, n) only pad a problem to the batch's size.

    >>> frames = np.array([[0, 1, 2, 4, 5, 6]])
    >>> known = RegressionInputs(features=(frames[..., None] - 3) / 2, frames=frames)
    >>> wanted = RegressionInputs(features=np.zeros((1, 1, 1)), frames=np.array([[3]]))
    >>> kernel = Kernel(feature_length=2, time_lengths=[5], weights=[0.01, 0.001], rounds=1)
    >>> regress(known, 10.0 * frames[..., None], np.ones((1, 6), bool), wanted, kernel).mean.round(1).tolist()
    [[[30.0]]]
    """
    used_count = used.sum(1)
    target_mean = (used[:, None] @ targets) / used_count[:, None, None]
    centred_targets = (targets - target_mean) * used[..., None]
    weights, whitening, whitened_targets = _fit(known, centred_targets, used, kernel)

    cross_terms, feature_distances = _kernel_terms(known, wanted, kernel)
    whitened_cross = (whitening * used[:, None]) @ _weighted_sum(cross_terms, weights[:, :-1])
    mean = target_mean + whitened_cross.mT @ whitened_targets

    noise_variance = weights[:, -1:]
    prior_variance = 1 + (wanted.features**2).sum(2) + weights.sum(1, keepdims=True)
    explained_variance = np.einsum("bnq,bnq->bq", whitened_cross, whitened_cross)
    variance = np.maximum(prior_variance - explained_variance, noise_variance)
    amplitude = np.sqrt((whitened_targets**2).sum((1, 2)) / used_count) + 1e-100  # the kernel's likeliest scale
    deviation = amplitude[:, None] * np.sqrt(variance)

    feature_distances[~used] = np.inf
    return Prediction(mean, deviation, feature_distances.min(1), whitening, whitened_targets)


def _fit(known: RegressionInputs, targets: Floats, used: Mask, kernel: Kernel) -> _Factorisation:
    """Fit the terms' weights to centred `targets`, and factorise the covariance that they give."""
    terms, _ = _kernel_terms(known, known, kernel)
    if not used.all():
        both_used = used[:, :, None] & used[:, None]
        terms *= both_used[:, None]
    weights = np.tile([1.0, *kernel.weights], (len(used), 1))
    # On a rigid body the targets are all noise. From too low a start, a round or two would not find that out.
    weights[:, -1] = np.maximum(weights[:, -1], _noise_share(targets, used) ** _NOISE_SHARE_POWER)
    fit = _factorise(terms, weights, targets, used)
    for _ in range(kernel.rounds):
        fit = _factorise(terms, _update_weights(fit, terms, used), targets, used)
    return fit


def _factorise(terms: Floats, weights: Floats, targets: Floats, used: Mask) -> _Factorisation:
    covariance = _weighted_sum(terms, weights[:, :-1])
    diagonal = _diagonals(covariance)
    diagonal += np.where(used, weights[:, -1:] + 1e-11 * diagonal, 1.0)
    whitening = inverse_cholesky(covariance)
    return _Factorisation(weights, whitening, whitening @ targets)


def _noise_share(targets: Floats, used: Mask) -> Floats:
    """Roughly the share (problems,) of the targets' variance that is noise, from their smaller second differences."""
    triple_used = used[:, 2:] & used[:, 1:-1] & used[:, :-2]
    squared_differences = np.where(triple_used, (np.diff(targets, 2, axis=1) ** 2).sum(2), np.inf)
    rank = triple_used.sum(1, keepdims=True) // _NOISE_QUANTILE_DIVISOR
    noise_variance = np.take_along_axis(np.sort(squared_differences), rank, axis=1)[:, 0]
    share: Floats = np.minimum(1, noise_variance * used.sum(1) / ((targets**2).sum((1, 2)) + 1e-100))
    return share


def _update_weights(fit: _Factorisation, terms: Floats, used: Mask) -> Floats:
    """One step of MacKay's fixed point for the marginal likelihood.

    With covariance C and coefficients a = C⁻¹ y, the weight of a term K is multiplied by how much of the targets it
    explains, a' K a, over how much it is expected to, trace(C⁻¹ K). The features' term keeps its weight of 1.
    """
    problems, term_count = terms.shape[:2]
    flat_terms = terms.reshape(problems, term_count, -1)
    precision = np.ascontiguousarray(fit.whitening.mT) @ fit.whitening
    coefficients = fit.whitening.mT @ fit.whitened_targets
    coefficient_products = coefficients @ np.ascontiguousarray(coefficients.mT)

    explained_by_terms = (flat_terms @ coefficient_products.reshape(problems, -1, 1))[..., 0]
    explained_by_noise = (coefficients**2).sum((1, 2))
    explained = np.column_stack([explained_by_terms, explained_by_noise])
    expected_of_terms = (flat_terms @ precision.reshape(problems, -1, 1))[..., 0]
    expected_of_noise = (_diagonals(precision) * used).sum(1)
    expected = np.column_stack([expected_of_terms, expected_of_noise])

    ratio = np.maximum(explained, 1e-100) / np.maximum(expected, 1e-100)
    weights: Floats = np.clip(fit.weights * (ratio / ratio[:, :1]) ** _UPDATE_POWER, _LEAST_WEIGHT, _MOST_WEIGHT)
    return weights


def held_out(fit: Prediction, blocks: Ints) -> tuple[Floats, Floats]:
    """Each known sample's error when its block is predicted from the others, and that over its predicted deviation.

    `blocks` labels each sample with its block. It and both results are (problems, n). One inverse gives every block at
    once, as in leave-one-out cross-validation.
    """
    precision = fit.whitening.mT @ fit.whitening
    same_block = blocks[:, :, None] == blocks[:, None]
    covariance = np.linalg.inv(np.where(same_block, precision, 0))
    coefficients = fit.whitening.mT @ fit.whitened_targets
    errors = length(covariance @ coefficients)
    amplitude = np.sqrt((fit.whitened_targets**2).sum(2).mean(1, keepdims=True))
    return errors, errors / (amplitude * np.sqrt(abs(_diagonals(covariance))) + 1e-100)


def matern(distance: Floats, length_scale: float = 1) -> Floats:
    """The Matérn 3/2 correlation at these distances.

    >>> matern(np.array([0.0, 1.0, 3.0])).round(2).tolist()
    [1.0, 0.48, 0.03]
    """
    exponent = distance * (-np.sqrt(3) / length_scale)
    np.maximum(exponent, _LEAST_EXPONENT, out=exponent)
    correlation: Floats = np.exp(exponent)
    correlation *= np.subtract(1, exponent, out=exponent)
    return correlation


def _kernel_terms(first: RegressionInputs, second: RegressionInputs, kernel: Kernel) -> tuple[Floats, Floats]:
    """The terms (problems, terms, m, n) between two sets of samples, and their feature distances (problems, m, n)."""
    terms = np.empty((1 + len(kernel.time_lengths), *first.frames.shape, second.frames.shape[1]))
    feature_term = terms[0]
    np.matmul(first.features, np.ascontiguousarray(second.features.mT), out=feature_term)
    feature_distances = distances_from_products(feature_term, first.features, second.features)
    feature_term += 1
    feature_term += matern(feature_distances, kernel.feature_length)

    lags = first.frames[:, :, None] - second.frames[:, None]
    np.abs(lags, out=lags)
    for time_term, time_length in zip(terms[1:], kernel.time_lengths, strict=True):
        _correlation_by_lag(time_length).take(lags, mode="clip", out=time_term)
    return terms.swapaxes(0, 1), feature_distances


@lru_cache(maxsize=16)
def _correlation_by_lag(time_length: float) -> Floats:
    """A time term's value at each lag in frames. The last entry, zero, stands for all longer lags."""
    lags = np.arange(_TIME_TABLE_LENGTHS * time_length + 1.0)
    return np.append(matern(lags, time_length), 0)


def _weighted_sum(terms: Floats, weights: Floats) -> Floats:
    """(problems, m, n) from `terms` (problems, terms, m, n) and `weights` (problems, terms)."""
    problems, term_count, *shape = terms.shape
    return (weights[:, None] @ terms.reshape(problems, term_count, -1)).reshape(problems, *shape)


def _diagonals(matrices: Floats) -> Floats:
    """A writeable view (problems, n) of the diagonals of (problems, n, n)."""
    diagonals: Floats = np.einsum("bii->bi", matrices)
    return diagonals


def choose_training_samples(pool: Floats, usable: Mask, needed: Mask, probes: Floats, count: int) -> Ints:
    """Choose training samples: for each problem, the `count` rows of `pool` that are nearest to its `probes`.

    `pool` is (problems, n, d), `probes` (problems, p, d), and the masks (problems, n). `needed` rows are taken first,
    and those that are not `usable` last. Distances are relative to each probe's neighbourhood, so that every probe gets
    a share of the rows. Returns indices (problems, count), in no order.

    >>> pool = np.arange(6.0).reshape(1, 6, 1)
    >>> usable = np.array([[True, True, True, True, False, True]])
    >>> needed = np.array([[True, False, False, False, False, False]])
    >>> sorted(choose_training_samples(pool, usable, needed, probes=np.array([[[4.2]]]), count=3)[0].tolist())
    [0, 3, 5]
    """
    distance = distances(probes, pool) + _UNUSABLE_DISTANCE * ~usable[:, None]
    rank = min(pool.shape[1] - 1, count // _RADIUS_RANK_DIVISOR)
    radius = np.partition(distance, rank, axis=2)[..., rank, None]
    distance /= np.minimum(radius, _LARGEST_RADIUS) + 1e-6
    sort_key = np.where(needed, -1, distance.min(1))
    return np.argpartition(sort_key, count - 1, axis=1)[:, :count]
