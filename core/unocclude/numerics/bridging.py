"""Predicting the inside of a gap from the frames around it, by what lies between such frames elsewhere in the track.

A *window* is a part of the track that is shaped like the gap and its surroundings. Window 0 is the gap's; the others
are examples, whose inside was measured. A window is sampled at *offsets* around the gap, and at *knots* inside it.

`predict_inside` makes a linear prediction, and `predict_residual` corrects it by the most similar examples' residuals.
"""

import numpy as np

from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.features import distances
from unocclude.numerics.gp import matern

# All the numbers below are set by hand; no script fits them. For markers, the errors that they give are then
# calibrated by benchmarks/calibration.py.

# The linear prediction.
_AMPLITUDE_FLOOR = 0.05  # of the mean amplitude, added to every window's, so that still windows do not dominate
_REVERSED_WEIGHT = 0.5  # of an example played backwards, against 1 for the same played forwards
_LEAST_RIDGE = 1e-6  # as a share of the Gram matrix's diagonal
_RIDGE_POWER = 3  # the ridge grows with this power of the offsets per training row, since few rows overfit

# The power law for the size of a residual.
_LOG_FLOOR = 1e-3  # of a quantity's mean, added before its logarithm is taken
_LARGEST_LOG_RATIO = 4  # a measure counts as at most e⁴ times, and at least e⁻⁴ times, the examples' geometric mean
_EXPONENT_RIDGE = 0.1  # for each example; draws the law's exponents toward zero

# The Gaussian process on the residuals.
_NEIGHBOURS = 120  # the most examples that it learns from
_FEATURE_LENGTH = 0.7  # of the Matérn kernel, for features with a mean square norm of about 1
_NOISE_VARIANCE = 0.1  # against the kernel's variance of 1
_BLOCK_GAP_LENGTHS = 2  # examples that start within one block of this many gap lengths overlap: held out together
_SIMILARITY_DECAY = 1.5  # an example at the median distance has a weight of exp(-1.5) in the expected error
_VARIANCE_FACTOR = 1.5  # the expected error scales with (factor * posterior variance) ** power
_VARIANCE_POWER = 0.25


def predict_inside(context: Floats, inside: Floats, *, mirrored: bool) -> Floats:
    """Predict the inside of every window (windows, knots, channels), by one linear map that the channels share.

    `context` is (windows, offsets, channels), with the gap's window first. `inside` is (windows - 1, knots, channels),
    for the examples. Each example is divided by its amplitude, so that fast ones do not outweigh slow ones. If
    `mirrored`, the offsets are symmetric about the gap, and the examples also count played backwards.

    >>> context = np.random.default_rng(0).normal(size=(200, 2, 1))
    >>> midpoints = context.mean(1, keepdims=True)
    >>> np.allclose(predict_inside(context, midpoints[1:], mirrored=True), midpoints, atol=1e-4)
    True
    """
    amplitude = np.sqrt((context**2).mean((1, 2)))
    weights = 1 / (amplitude[1:] + amplitude[0] + _AMPLITUDE_FLOOR * amplitude.mean() + 1e-300)[:, None, None]
    inputs = _one_row_per_channel(context[1:] * weights)
    outputs = _one_row_per_channel(inside * weights)
    gram = inputs.T @ inputs
    cross = inputs.T @ outputs
    if mirrored:
        gram = gram + _REVERSED_WEIGHT * gram[::-1, ::-1]
        cross = cross + _REVERSED_WEIGHT * cross[::-1, ::-1]
    ridge = _LEAST_RIDGE + (len(gram) / len(inputs)) ** _RIDGE_POWER
    gram += np.diag(ridge * gram.diagonal() + 1e-9)
    return np.linalg.solve(gram, cross).T @ context


def _one_row_per_channel(windows: Floats) -> Floats:
    """(windows, frames, channels) as (windows * channels, frames)."""
    return windows.mT.reshape(-1, windows.shape[1])


def expected_sizes(signs: Floats, misses: Floats) -> Floats:
    """How large each window's residual should be, (windows,), relative to the examples' geometric mean.

    It is a power law in `signs` (windows, measures), which are positive measures of how much a window moves, with the
    gap's first. The law is fitted to `misses` (windows - 1, knots, channels), the examples' residuals.

    >>> speeds = np.array([[4.0], [1.0], [2.0], [4.0]])
    >>> expected_sizes(speeds, misses=speeds[1:, None]).round(1).tolist()
    [1.7, 0.6, 1.0, 1.7]
    """
    log_measures = np.log(signs + _LOG_FLOOR * signs.mean(0) + 1e-100)
    log_measures = np.clip(log_measures - log_measures[1:].mean(0), -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
    sizes = length(misses).mean(1)
    log_sizes = np.log(sizes + _LOG_FLOOR * sizes.mean() + 1e-100)

    examples = log_measures[1:]
    gram = examples.T @ examples + _EXPONENT_RIDGE * len(sizes) * np.eye(examples.shape[1])
    exponents = np.linalg.solve(gram, examples.T @ (log_sizes - log_sizes.mean()))
    expected: Floats = np.exp(log_measures @ exponents)
    return expected


def predict_residual(features: Floats, misses: Floats, starts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Predict the gap's residual from those of the most similar examples, by Gaussian-process regression.

    `features` (windows, d) describe the windows, and `sizes` (windows,) are their `expected_sizes`, each with the gap's
    first. `misses` (windows - 1, knots, channels) are the examples' residuals, and `starts` (windows - 1,) their times
    in gap lengths.

    Returns the residual (knots, channels), and the error (knots,) that is expected to remain after adding it. That
    error comes from predicting each example without those that overlap it.
    """
    all_distances = distances(features[:1], features[1:])[0]
    nearest = np.argsort(all_distances)[:_NEIGHBOURS]
    distance_to_gap = all_distances[nearest]
    near_features = features[1:][nearest]
    near_residuals = misses[nearest]

    kernel = matern(distances(near_features, near_features) / _FEATURE_LENGTH)
    precision = np.linalg.inv(kernel + _NOISE_VARIANCE * np.eye(len(nearest)))
    coefficients = precision @ near_residuals.reshape(len(nearest), -1)
    kernel_to_gap = matern(distance_to_gap / _FEATURE_LENGTH)
    residual = (kernel_to_gap @ coefficients).reshape(misses.shape[1:])
    posterior_variance = 1 + _NOISE_VARIANCE - kernel_to_gap @ precision @ kernel_to_gap

    blocks = starts[nearest] // _BLOCK_GAP_LENGTHS
    block_precision = np.where(blocks[:, None] == blocks, precision, 0)
    held_out_residuals = np.linalg.solve(block_precision, coefficients).reshape(near_residuals.shape)
    relative_errors = length(held_out_residuals) / sizes[1:][nearest, None] + 1e-100
    typical_error, error_profile = _average_errors(relative_errors, distance_to_gap)
    novelty = (_VARIANCE_FACTOR * posterior_variance) ** _VARIANCE_POWER
    return residual, sizes[0] * typical_error * novelty * error_profile


def _average_errors(errors: Floats, distance_to_gap: Floats) -> tuple[float, Floats]:
    """The geometric mean size of `errors` (examples, knots), and their mean profile (knots,), which averages 1.

    Examples that are nearer to the gap count more.
    """
    weights = np.exp(-_SIMILARITY_DECAY * (distance_to_gap / (np.median(distance_to_gap) + 1e-9)) ** 2)
    size = np.exp(weights @ np.log(errors.mean(1)) / weights.sum())
    profile = weights @ (errors / errors.mean(1, keepdims=True)) / weights.sum()
    return size, profile
