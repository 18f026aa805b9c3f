"""Pins: values that the user sets on a previewed fill, which then bends through them."""

from dataclasses import replace

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.take import Take
from unocclude.filling.method import edge_frames
from unocclude.numerics.arrays import frozen

_BY_HAND = "pinned by hand"


def pinned(take: Take, fill: Fill, frame: int, channel: int, value: float) -> Fill:
    """The fill bent through this key, as little as it can be, without leaving its edges or its other keys.

    The path is then the user's, so the method's expected error no longer holds for it.
    """
    from scipy.interpolate import CubicSpline

    gap = fill.gap
    sides = edge_frames(take, gap)
    knots = sorted({frame, *sides, *(at for at, own in fill.pins if own == channel)})
    lift = [(value - fill.values[frame - gap.start, channel]) * (knot == frame) for knot in knots]
    frames, values = np.clip(np.arange(gap.start, gap.stop), knots[0], knots[-1]), fill.values.copy()
    values[:, channel] += CubicSpline(knots, lift, bc_type="clamped")(frames)
    note = fill.note if fill.pins else ", ".join(filter(None, (fill.note, _BY_HAND)))
    pins = tuple(dict.fromkeys((*fill.pins, (frame, channel))))
    return replace(fill, values=frozen(values), note=note, errors=None, pins=pins)
