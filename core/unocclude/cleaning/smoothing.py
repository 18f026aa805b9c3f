"""Changes that the user directs: smoothing a range, and pinning a fill."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors
from unocclude.filling.method import around, edges
from unocclude.numerics.arrays import frozen, present, runs
from unocclude.numerics.progress import Progress

_BY_HAND = "pinned by hand"


def smooth_edit(take: Take, spans: Sequence[Gap], cutoff: float, progress: Progress) -> Edit:
    """A second-order Butterworth low-pass, run forwards and backwards, that fades in at each span's edges."""
    from scipy.signal import butter, sosfiltfilt

    if not 0 < cutoff < take.rate / 2:
        raise UnoccludeError(f"the cut-off must lie between 0 and {take.rate / 2:g} Hz, not {cutoff:g}")
    sections, first, changes = butter(2, cutoff, fs=take.rate, output="sos"), int(take.has_calibration_frame), []
    for span in progress.each([span._replace(start=max(first, span.start)) for span in spans if span.stop > first]):
        window = around(take, span, 3 / cutoff)[0]
        window = slice(max(first, window.start), window.stop)
        vectors = to_vectors(take[span.track], window).copy()
        for start, stop in runs(present(vectors)):
            reach = min(stop - start - 1, round(3 * take.rate / cutoff))
            vectors[start:stop] = sosfiltfilt(sections, vectors[start:stop], axis=0, padlen=reach)
        changes.append((span, blend_in(take, span, vectors[span.shifted(-window.start).frames])))
    return overwrite_edit(take, "Smooth", changes)


def pinned(take: Take, fill: Fill, frame: int, channel: int, value: float) -> Fill:
    """The fill bent through this key, as little as it can be, without leaving its edges or its other keys.

    The path is then the user's, so the method's expected error no longer holds for it.
    """
    from scipy.interpolate import CubicSpline

    gap = fill.gap
    sides = edges(take, gap)
    knots = sorted({frame, *sides, *(at for at, own in fill.pins if own == channel)})
    lift = [(value - fill.values[frame - gap.start, channel]) * (knot == frame) for knot in knots]
    frames, values = np.clip(np.arange(gap.start, gap.stop), knots[0], knots[-1]), fill.values.copy()
    values[:, channel] += CubicSpline(knots, lift, bc_type="clamped")(frames)
    note = fill.note if fill.pins else ", ".join(filter(None, (fill.note, _BY_HAND)))
    pins = tuple(dict.fromkeys((*fill.pins, (frame, channel))))
    return replace(fill, values=frozen(values), note=note, errors=None, pins=pins)
