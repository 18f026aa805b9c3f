"""The last resort, for a gap with nothing to learn from: a gentle curve between its edges."""

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.method import edge_frames
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.numerics.arrays import Floats, Ints, length, mean_present
from unocclude.numerics.smoothing import fill_cubic

# All set by hand.
_VELOCITY_SECONDS = 0.02  # over which the velocity at each edge is measured
_LONGEST_CUBIC_SECONDS = 0.2  # a longer gap, in which a cubic would overshoot, is bridged more nearly straight
_LAGS = 14  # at which the track's usual motion is measured, in geometric steps
_LAGS_IN_WINDOW = 3  # the longest of them fits this many times into the frames around the gap
_BRISK_SECONDS = 1  # in this time a brisk motion covers a body's size, or 1 in an angle's or a series' vectors


def plain_curve(draft: Draft, section: Section, values: Floats, first_frame: int) -> Estimate:
    """A curve that is expected to be as far off as the track usually bends, or moves, in the time to the edges.

    `values` (frames, channels) are the track's around the gap, from `first_frame` on. At an end of the take, the
    nearest sample is held.
    """
    curve = fill_cubic(values, draft.frames_in(_VELOCITY_SECONDS), draft.frames_in(_LONGEST_CUBIC_SECONDS))
    path = curve[section.frames - first_frame]
    edges = edge_frames(draft.take, section.gap)
    has_both_edges = len(edges) == 2
    to_each_edge = np.array([abs(section.frames - edge) for edge in edges], float)
    frames_to_edges = to_each_edge.prod(0) ** (1 / len(edges))  # the geometric mean

    is_position = draft.take.tracks[section.track].kind in (Kind.MARKER, Kind.POSITION)
    scale = draft.size_of(section.track) if is_position else 1.0
    brisk_motion = scale * np.minimum(frames_to_edges / draft.rate / _BRISK_SECONDS, 1)
    lags, usual_errors = _usual_errors(values, has_both_edges=has_both_edges)
    if not len(lags):  # the track is seen on single frames alone
        return Estimate(section.start, path, brisk_motion, note="too little is measured to learn from")

    beyond_longest_lag = np.maximum(frames_to_edges / lags[-1], 1)
    errors = np.interp(frames_to_edges, lags, usual_errors) * beyond_longest_lag
    if not has_both_edges:
        return Estimate(section.start, path, errors, note="no donors; holds still")
    # A bend grows faster than the time that it has: by a power of 1.5, set by hand, but not beyond a brisk motion.
    errors = np.maximum(errors, np.minimum(errors * np.sqrt(beyond_longest_lag), brisk_motion))
    return Estimate(section.start, path, errors, note="no donors; a plain curve")


def _usual_errors(values: Floats, *, has_both_edges: bool) -> tuple[Ints, Floats]:
    """Lags in frames, and how far a sample usually lies from what the samples that far away suggest.

    With both edges that is the midpoint of the samples before and after it, and otherwise the sample before it.
    The errors never fall as the lag grows. Lags that cannot be measured are left out.
    """
    longest_lag = max(2, len(values) // _LAGS_IN_WINDOW)
    lags = np.unique(np.geomspace(1, longest_lag, _LAGS).astype(int))
    errors = np.empty(len(lags))
    for index, lag in enumerate(lags):
        steps = values[lag:] - values[:-lag]
        residuals = (steps[lag:] - steps[:-lag]) / 2 if has_both_edges else steps
        errors[index] = mean_present(length(residuals))
    measured = ~np.isnan(errors)
    return lags[measured], np.maximum.accumulate(errors[measured])
