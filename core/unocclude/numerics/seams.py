"""Making a model's values meet the measured samples at a gap's edges, without a jump or a kink."""

from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, present

# Both set by hand.
_SLOPE_FRAMES = 4  # beside a gap, to which the residual's slope is fitted
_SLOPE_DECAY_SECONDS = 0.06  # the time constant with which a mismatch of velocity fades inside the gap


class _EdgeResidual(NamedTuple):
    """Measured minus model, on the frame next to a gap."""

    value: Floats  # (channels,)
    slope: Floats  # (channels,): its change per frame toward the gap


def gap_fractions(frames: int) -> Floats:
    """How far each of a gap's frames lies between the sample before it (0) and the one after (1).

    >>> gap_fractions(3).tolist()
    [0.25, 0.5, 0.75]
    """
    return np.arange(1, frames + 1) / (frames + 1)


def match_edges(model: Floats, measured: Floats, gap: slice, rate: float) -> Floats:
    """The model's values (gap's frames, channels), plus its residual at both edges carried across the gap.

    `model` and `measured` are (frames, channels) at `rate` Hz, over a window that holds the gap. The residual's value
    is interpolated linearly, or held if only one edge is measured. Its slope is matched near each edge, and then fades.

    >>> measured = np.array([[10.0], [11], [np.nan], [np.nan], [14], [15]])
    >>> match_edges(np.zeros((6, 1)), measured, slice(2, 4), rate=100).ravel().tolist()
    [12.0, 13.0]
    """
    frames = gap.stop - gap.start
    residual = measured - model
    before = _edge_residual(residual[: gap.start][::-1])
    after = _edge_residual(residual[gap.stop :])

    steps = np.arange(1.0, frames + 1)[:, None]
    ramp = steps * np.exp(-(steps - 1) / (_SLOPE_DECAY_SECONDS * rate))  # leaves an edge with a slope of 1, and returns
    result = model[gap].copy()
    if before and after:
        drift = (after.value - before.value) / (frames + 1)
        ramp = ramp * (1 - gap_fractions(frames)[:, None]) ** 2  # so that it does not disturb the other edge
        result += before.value + drift * steps + (before.slope - drift) * ramp
        result += (after.slope + drift) * ramp[::-1]
    elif edge := before or after:
        result += edge.value + edge.slope * (ramp if before else ramp[::-1])
    return result


def _edge_residual(residual: Floats) -> _EdgeResidual | None:
    """From the rows of `residual` (frames, channels) that lead away from a gap. None if the first is missing."""
    rows = residual[:_SLOPE_FRAMES]
    unbroken_count = int(np.cumprod(present(rows)).sum())
    if not unbroken_count:
        return None
    rows = rows[:unbroken_count]
    centred_times = np.arange(len(rows)) - (len(rows) - 1) / 2
    slope_toward_gap = -(centred_times @ rows) / max(centred_times @ centred_times, 1e-9)
    return _EdgeResidual(rows[0], slope_toward_gap)
