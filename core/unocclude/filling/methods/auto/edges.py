"""A gap from its edges, for when donors are loose or missing too.

It learns from windows of the gap's length elsewhere on the same track. Ridge regression predicts a window's inside
from its context, the frames on both sides. The residuals of the windows where the body moved most alike correct that.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.method import edge_frames
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.filling.methods.auto.edge_features import edge_states, liveliness
from unocclude.filling.methods.auto.estimates import merge_estimates
from unocclude.filling.methods.auto.kinematics import root_path_from_contacts
from unocclude.filling.methods.auto.plain_curve import plain_curve
from unocclude.filling.methods.auto.tangent_space import TangentSpace
from unocclude.numerics.arrays import Floats, Ints, Mask, present, spaced_indices
from unocclude.numerics.bridging import expected_sizes, predict_inside, predict_residual

# Finding windows on a track with many gaps. Set by hand.
_TRIED_WINDOWS = 1200  # that are tested for missing samples
_WINDOWS_PER_CONTEXT_FRAME = 4  # the context is narrowed until there are this many more for each of its frames,
_LEAST_CONTEXT_FRAMES = 4  # or until it has no more frames than this
_NARROWING = 3  # each time, either side keeps the context's number of frames divided by this


class _Windows(NamedTuple):
    """Windows of a gap's length, the gap's first. Offsets count frames from a window's start."""

    starts: Ints  # rows of the surroundings
    edge_offsets: Ints  # -1 and the gap's length; only one of them at an end of the take
    context_offsets: Ints
    knot_offsets: Ints


def estimate_from_edges(draft: Draft, section: Section, neighbours: Sequence[int]) -> Estimate:
    """The estimate for any kind of track. `neighbours`, nearest first, help to tell which windows are like the gap.

    A root's position is also estimated as an offset from the path on which the feet do not slide, and both are merged.
    """
    frames = surroundings(draft, section)
    space = TangentSpace(draft, section)
    values = space.samples(frames)
    estimate = _bridge(draft, section, values, frames[0], neighbours)
    contact_path = root_path_from_contacts(draft, section.track, frames)
    if contact_path is not None:
        slide = _bridge(draft, section, values - contact_path, frames[0], neighbours)
        path = slide.values + contact_path[section.frames - frames[0]]
        from_contacts = replace(slide, values=path, note="from the planted feet")
        estimate = merge_estimates(draft, {section: [estimate, from_contacts]})[section]
    return replace(estimate, values=space.from_tangent(estimate.values))


def estimate_offset_from_edges(draft: Draft, section: Section, neighbours: Sequence[int]) -> Estimate | None:
    """The same for a marker's offset from the nearest neighbour that is seen throughout the gap. None if none is."""
    tracks = draft.take.tracks
    with_edges = slice(max(0, section.gap.start - 1), section.gap.stop + 1)
    donor = next((track for track in neighbours if tracks[track].seen[with_edges].all()), None)
    if donor is None:
        return None
    frames = surroundings(draft, section)
    offsets = tracks[section.track].values[frames] - tracks[donor].values[frames]
    offset = _bridge(draft, section, offsets, frames[0], neighbours)
    return Estimate(section.start, offset.values + tracks[donor].values[section.span], offset.errors, (donor,))


def surroundings(draft: Draft, section: Section) -> Ints:
    """The frames of the section's gap, and those around it that are learnt from."""
    margin = draft.frames_in(draft.tuning.search_seconds)
    return np.arange(max(0, section.gap.start - margin), min(draft.take.frames, section.gap.stop + margin))


def _bridge(draft: Draft, section: Section, values: Floats, first_frame: int, neighbours: Sequence[int]) -> Estimate:
    """Estimate the section in `values` (frames, channels), which begin on `first_frame`."""
    gap = section.gap
    windows = _find_windows(draft, section, present(values), first_frame)
    if windows is None:
        return plain_curve(draft, section, values, first_frame)
    starts, edge_offsets, context_offsets, knot_offsets = windows

    # Everything is measured from the straight line between a window's edges.
    offsets = np.r_[context_offsets, knot_offsets]
    edge_values = values[starts[:, None] + edge_offsets[[0, -1]]]
    along_line = (offsets - edge_offsets[0]) / max(1, edge_offsets[-1] - edge_offsets[0])
    lines = edge_values[:, :1] + along_line[:, None] * (edge_values[:, 1:] - edge_values[:, :1])
    context, inside = np.split(values[starts[:, None] + offsets] - lines, [len(context_offsets)], axis=1)

    is_symmetric = np.array_equal(context_offsets, gap.length - 1 - context_offsets[::-1])
    predicted = predict_inside(context, inside[1:], mirrored=is_symmetric)
    features, alignments = edge_states(draft, section, neighbours, first_frame + starts, edge_offsets, context)
    residuals = (inside - predicted)[1:] @ alignments[1:]
    residual_sizes = expected_sizes(liveliness(context, context_offsets, predicted, edge_values), residuals)
    times = starts[1:] / (gap.length + 2)  # in lengths of the gap with its edges
    correction, knot_errors = predict_residual(features, residuals, times, residual_sizes)
    knot_values = lines[0, len(context_offsets) :] + (predicted[0] + correction)

    wanted_offsets = section.frames - gap.start
    path = np.stack([np.interp(wanted_offsets, knot_offsets, channel) for channel in knot_values.T], axis=1)
    errors: Floats = np.interp(wanted_offsets, knot_offsets, knot_errors)
    if draft.take.tracks[section.track].kind is Kind.MARKER:
        covariates = {"duration": gap.length / draft.rate, "one-sided": 2 if len(edge_offsets) == 1 else 1}
        errors = draft.expected_error("edges", section, path, errors + 1e-9 * draft.size_of(section.track), covariates)
    return Estimate(section.start, path, errors, note="from its edges and like moments of the take")


def _find_windows(draft: Draft, section: Section, seen: Mask, first_frame: int) -> _Windows | None:
    """The windows to learn from, given which frames from `first_frame` on are `seen`.

    None if the gap is too long, lacks a value at an edge, or has too few windows.
    """
    tuning = draft.tuning
    gap = section.gap
    gap_row = gap.start - first_frame
    edge_offsets = np.array(edge_frames(draft.take, gap)) - gap.start
    if gap.length > draft.frames_in(tuning.longest_regression_seconds) or not seen[gap_row + edge_offsets].all():
        return None
    knot_offsets = spaced_indices(gap.length, tuning.knots)
    margin = draft.frames_in(tuning.context_seconds)
    context_offsets = draft.frames_beside(section) - gap.start
    context_offsets = context_offsets[(context_offsets > -margin) & (context_offsets < gap.length + margin)]
    context_offsets = context_offsets[seen[gap_row + context_offsets]]

    # On a track with many gaps, only a narrower context is found complete elsewhere.
    while True:
        starts = _complete_starts(seen, np.r_[context_offsets, knot_offsets])
        enough = tuning.least_windows + _WINDOWS_PER_CONTEXT_FRAME * len(context_offsets)
        if len(starts) >= enough or len(context_offsets) <= _LEAST_CONTEXT_FRAMES:
            break
        kept = len(context_offsets) // _NARROWING
        first_after = int(context_offsets.searchsorted(0))
        context_offsets = context_offsets[max(0, first_after - kept) : first_after + kept]
    if len(starts) < tuning.least_windows:
        return None
    starts = np.r_[gap_row, starts[spaced_indices(len(starts), tuning.most_windows)]]
    return _Windows(starts, edge_offsets, context_offsets, knot_offsets)


def _complete_starts(seen: Mask, offsets: Ints) -> Ints:
    """Rows from which the track is seen at all of these offsets."""
    possible = np.arange(-offsets.min(), len(seen) - offsets.max())
    tried = possible[spaced_indices(len(possible), _TRIED_WINDOWS)]
    complete: Ints = tried[seen[tried[:, None] + offsets].all(1)]
    return complete
