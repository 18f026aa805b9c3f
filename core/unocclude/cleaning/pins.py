"""Pins: values that the user sets on a previewed fill, which then bends through them."""

from dataclasses import replace

import numpy as np
import scipy

from unocclude.data.fills import Fill
from unocclude.data.take import Take
from unocclude.filling.method import edge_frames
from unocclude.numerics.arrays import frozen

_PINNED_NOTE = "pinned by hand"


def pin_fill(take: Take, fill: Fill, frame: int, channel: int, value: float) -> Fill:
    """The fill, bent so that `channel` has `value` on this frame of the take.

    A cubic spline is added, which is zero at the channel's other pins, and zero and flat at the gap's edges. The path
    is then the user's, so the method's expected error is dropped.
    """
    gap = fill.gap
    pinned_frames = [pin_frame for pin_frame, pin_channel in fill.pins if pin_channel == channel]
    knots = sorted({frame, *pinned_frames, *edge_frames(take, gap)})
    shift = value - fill.values[frame - gap.start, channel]
    shifts = [shift if knot == frame else 0.0 for knot in knots]
    correction = scipy.interpolate.CubicSpline(knots, shifts, bc_type="clamped")

    # A gap at an end of the take has no edge there. Beyond the outermost knot, the correction stays constant.
    frames = np.clip(np.arange(gap.start, gap.stop), knots[0], knots[-1])
    values = fill.values.copy()
    values[:, channel] += correction(frames)

    note = fill.note
    if not fill.pins:
        note = f"{note}, {_PINNED_NOTE}" if note else _PINNED_NOTE
    pin = (frame, channel)
    pins = fill.pins if pin in fill.pins else (*fill.pins, pin)
    return replace(fill, values=frozen(values), note=note, errors=None, pins=pins)
