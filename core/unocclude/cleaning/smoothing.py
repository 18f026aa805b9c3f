"""Smooths the spans that the user selects with a low-pass filter."""

from collections.abc import Sequence

import numpy as np
import scipy

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors
from unocclude.filling.method import window_around
from unocclude.numerics.arrays import present, runs
from unocclude.runtime.progress import Progress

_FILTER_ORDER = 2  # run both ways, this is the fourth-order zero-lag filter that is customary in biomechanics
_SETTLING_PERIODS = 3  # periods of the cut-off that are filtered beyond a span, for transients to die. Set by hand


def smooth_edit(take: Take, spans: Sequence[Gap], cutoff: float, progress: Progress) -> Edit:
    """The edit that filters these spans with a Butterworth low-pass at `cutoff` Hz, run forwards and backwards.

    The change fades in at each span's edges. The samples between two gaps are filtered by themselves.
    """
    if not 0 < cutoff < take.rate / 2:
        raise UnoccludeError(f"the cut-off must lie between 0 and {take.rate / 2:g} Hz, not {cutoff:g}")
    sections = scipy.signal.butter(_FILTER_ORDER, cutoff, fs=take.rate, output="sos")
    settling_frames = round(_SETTLING_PERIODS * take.rate / cutoff)
    first_frame = int(take.has_calibration_frame)
    spans = [span._replace(start=max(first_frame, span.start)) for span in spans if span.stop > first_frame]

    changes = []
    for span in progress.each(spans):
        window, _ = window_around(take, span, _SETTLING_PERIODS / cutoff)
        window = slice(max(first_frame, window.start), window.stop)
        vectors = to_vectors(take[span.track], window).copy()
        for start, stop in runs(present(vectors)):
            padding = min(stop - start - 1, settling_frames)
            vectors[start:stop] = scipy.signal.sosfiltfilt(sections, vectors[start:stop], axis=0, padlen=padding)
        span_in_window = span.shifted(-window.start)
        smoothed = blend_in(take, span, vectors[span_in_window.frames])
        if not np.allclose(smoothed, take[span.track].values[span.frames], rtol=1e-9, equal_nan=True):
            changes.append((span, smoothed))  # a constant channel stays as measured
    progress.check()
    return overwrite_edit(take, "Smooth", changes)
