"""Wiener interpolation: the missing samples of a short window, from how windows of the same signal usually vary.

A window is modelled as a straight line plus a Gaussian residual, whose covariance is learnt from complete examples.
"""

import numpy as np

from unocclude.numerics.arrays import Floats, present

# All set by hand.
_LINE_VARIANCE = 1e4  # allowed to a window's straight line: enough that the samples alone decide it
_SPLINE_SHARE_POWER = 3  # the power by which the spline's share falls as examples outnumber a window's frames
_SPLINE_NOISE = 0.1  # white noise in the spline's covariance, against 1 for a lag of one frame
_GLITCH_ROUGHNESS = 2  # an example that is over this many times as rough as the median holds a glitch, and counts less
_PRIOR_SAMPLES = 2  # in estimating a window's variance, the examples' usual one counts as this many samples


def interpolate_windows(windows: Floats, examples: Floats) -> tuple[Floats, Floats]:
    """`windows` (n, frames, axes) with their NaN replaced, and each sample's expected error (n, frames).

    Every window has at least two samples. `examples` (m, frames, axes) are complete windows of the same signal; there
    may be none.

    >>> window = np.array([[[1.0], [2], [np.nan], [4], [5]]])
    >>> filled, _ = interpolate_windows(window, examples=np.empty((0, 5, 1)))
    >>> filled.ravel().round(3).tolist()
    [1.0, 2.0, 3.0, 4.0, 5.0]
    """
    frames, axes = windows.shape[1:]
    line_basis = np.linalg.qr(np.vander(np.arange(frames) - frames // 2, 2)).Q  # (frames, 2), orthonormal
    covariance, usual_scale = _residual_covariance(examples, line_basis)
    covariance += _LINE_VARIANCE * line_basis @ line_basis.T

    known = present(windows)[..., None]
    windows = np.where(known, windows, 0)
    lines = line_basis @ np.linalg.solve(line_basis.T @ (known * line_basis), line_basis.T @ windows)
    residuals = (windows - lines) * known

    # Condition on the known frames. The missing ones get rows of the identity, so that all windows have one size.
    known_covariance = np.where(known & known.mT, covariance, np.eye(frames))
    cross_covariance = covariance * known
    solved = np.linalg.solve(known_covariance, np.concatenate([residuals, cross_covariance], axis=2))
    coefficients = solved[..., :axes]
    gains = solved[..., axes:]
    filled = lines + cross_covariance.mT @ coefficients
    variance = covariance.diagonal() - np.einsum("nkt,nkt->nt", cross_covariance, gains)

    # A window whose residuals are larger than the examples' is less certain.
    squared_mahalanobis = np.einsum("nkd,nkd->n", residuals, coefficients)
    scale = (squared_mahalanobis + _PRIOR_SAMPLES * usual_scale) / known.sum((1, 2))
    return filled, np.sqrt(abs(variance * scale[:, None]))


def _residual_covariance(examples: Floats, line_basis: Floats) -> tuple[Floats, float]:
    """The covariance (frames, frames) of the examples' normalised residuals about their straight lines.

    It is the same for every axis and for time run backwards. With few examples it tends to a cubic spline's. Also
    returns the factor that takes its variances to a median example's, summed over the axes.
    """
    count, frames, axes = examples.shape
    remove_line = np.eye(frames) - line_basis @ line_basis.T
    residuals = remove_line @ examples
    mean_square = np.einsum("ntd,ntd->n", residuals, residuals) / (frames * axes)
    median_mean_square = float(np.median(mean_square)) if count else 0.0
    # So that fast windows do not outweigh slow ones. This leaves a median example with a mean square of a half.
    residuals /= np.sqrt(mean_square + median_mean_square + 1e-200)[:, None, None]
    if count:
        roughness = (np.diff(residuals, 2, axis=1) ** 2).mean((1, 2))
        excess_roughness = np.maximum(1, roughness / (_GLITCH_ROUGHNESS * np.median(roughness) + 1e-200))
        residuals /= np.sqrt(excess_roughness)[:, None, None]
    rows = residuals.mT.reshape(-1, frames)
    learnt = rows.T @ rows / max(1, len(rows))
    both_directions = (learnt + learnt[::-1, ::-1]) / 2

    spline_share = (frames / (frames + count)) ** _SPLINE_SHARE_POWER
    covariance = (1 - spline_share) * both_directions + spline_share * _spline_covariance(remove_line)
    return covariance + 1e-10 * np.eye(frames), 2 * axes * median_mean_square


def _spline_covariance(remove_line: Floats) -> Floats:
    """The covariance under which the best interpolation is a cubic spline, scaled to a mean variance of a half."""
    frames = len(remove_line)
    lags = abs(np.arange(frames) - np.arange(frames)[:, None])
    covariance: Floats = remove_line @ (lags**3.0 + _SPLINE_NOISE * np.eye(frames)) @ remove_line
    covariance *= 0.5 * frames / covariance.trace()
    return covariance
