"""Wiener interpolation: the missing samples of a short window, from how windows of the same signal usually vary."""

import numpy as np

from unocclude.numerics.arrays import Floats, present

_TREND = 1e4  # the variance allowed to a window's straight line: enough that the samples alone decide it
_FEW = 3  # the power by which trust in a spline falls as examples outnumber a window's frames
_ROUGH = 2  # an example that is over this many times as rough as usual holds a glitch, and counts less


def interpolated(windows: Floats, examples: Floats) -> tuple[Floats, Floats]:
    """Windows (n, frames, axes) with their NaN replaced, and each sample's expected error (n, frames).

    Every window has at least two samples. `examples` are complete windows of the same signal; there may be none.
    """
    frames, axes = windows.shape[1:]
    line = np.linalg.qr(np.vander(np.arange(frames) - frames // 2, 2))[0]
    covariance, usual = _covariance(examples, line)
    covariance += _TREND * line @ line.T

    known = present(windows)[..., None]
    windows = np.where(known, windows, 0)
    lines = line @ np.linalg.solve(line.T @ (known * line), line.T @ windows)
    bends = (windows - lines) * known
    cross = covariance * known
    system = np.where(known & known.mT, covariance, np.eye(frames))
    solved = np.linalg.solve(system, np.concatenate([bends, cross], axis=2))
    variance = covariance.diagonal() - np.einsum("nkt,nkt->nt", cross, solved[..., axes:])
    # A window that is livelier than the examples is less sure. The usual one counts as two more samples.
    liveliness = (np.einsum("nkd,nkd->n", bends, solved[..., :axes]) + 2 * usual) / known.sum((1, 2))
    return lines + cross.mT @ solved[..., :axes], np.sqrt(abs(variance * liveliness[:, None]))


def _covariance(examples: Floats, line: Floats) -> tuple[Floats, float]:
    """Of the examples' bends about their straight lines, in units of a usual one; and that one's mean square.

    It is the same for every axis and for time run backwards. With few examples it tends to a cubic spline's.
    """
    count, frames, axes = examples.shape
    off_line = np.eye(frames) - line @ line.T
    bends = off_line @ examples
    energy = np.einsum("ntd,ntd->n", bends, bends) / (frames * axes)
    usual = float(np.median(energy)) if count else 0.0
    bends /= np.sqrt(energy + usual + 1e-200)[:, None, None]  # calm and violent windows count alike
    if count:
        rough = (np.diff(bends, 2, axis=1) ** 2).mean((1, 2))
        bends /= np.sqrt(np.maximum(1, rough / (_ROUGH * np.median(rough) + 1e-200)))[:, None, None]
    rows = bends.mT.reshape(-1, frames)
    learnt = rows.T @ rows / max(1, len(rows))

    lags = abs(np.arange(frames) - np.arange(frames)[:, None])
    spline = off_line @ (lags**3.0 + 0.1 * np.eye(frames)) @ off_line
    spline *= 0.5 * frames / spline.trace()
    doubt = (frames / (frames + count)) ** _FEW
    covariance = (1 - doubt) * (learnt + learnt[::-1, ::-1]) / 2 + doubt * spline + 1e-10 * np.eye(frames)
    return covariance, 2 * axes * usual
