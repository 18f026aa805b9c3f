"""A marker where too little of its body is seen to tell how that turns.

The marker keeps its place on the body, and travels with the markers that are seen: its guides.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.draft import Estimate, Section
from unocclude.numerics.arrays import Floats, Ints, fill_linear, length, mean_present, present

# All set by hand.
_GUIDES = 40  # the steadiest markers, of which those that are seen give the travel
_ANCHOR_ERROR_FACTOR = 2  # on the error of a known frame, where its position is borrowed for other frames
# The swing: how far the marker usually moves about a guide, and so how far off a held pose comes to be.
_SWING_SECONDS = 0.3  # until it is that far off; about half a step
_SWING_WINDOW_SECONDS = 2  # on each side of the gap, in which the swing is measured
_LEAST_SEEN_SHARE = 0.25  # of that window, on which both markers must be seen
_SWING_FACTOR = 1.5  # times the marker's mean distance from its mean offset
_DEFAULT_SWING = 0.1  # of the body's size, where it cannot be measured

_NOTE = "too little is seen; keeps its place on the body"


def estimate_held_pose(markers: BodyMarkers, section: Section, regressions: Sequence[Estimate]) -> Estimate | None:
    """The guides' mean travel, plus the marker's offset from it, interpolated between the frames where that is known.

    It is known at the gap's edges and where the `regressions` reach. None if no guide is seen during the section.
    """
    marker = markers.row_of[section.track]
    start, stop = max(0, section.gap.start - 1), min(section.gap.stop + 1, markers.draft.take.frames)
    section_rows = slice(section.start - start, section.stop - start)
    guides = markers.candidates[marker][:_GUIDES]
    steps = np.diff(markers.points[guides, start:stop], axis=1)
    if np.isnan(steps[:, max(0, section_rows.start - 1) : section_rows.stop]).all():
        return None
    mean_steps = fill_linear(mean_present(steps))
    travel = np.cumsum(np.vstack([np.zeros(steps.shape[2]), mean_steps]), axis=0)

    anchors = markers.points[marker, start:stop].copy()
    anchor_errors = markers.errors[marker, start:stop].astype(float)
    for estimate in regressions:
        rows = estimate.rows_from(start)
        better = estimate.errors < anchor_errors[rows]
        anchors[rows][better] = estimate.values[better]
        anchor_errors[rows][better] = estimate.errors[better]
    path = travel + fill_linear(anchors - travel)
    errors = _held_pose_errors(markers, anchor_errors, _swing(markers, section, guides))
    return Estimate(section.start, path[section_rows], errors[section_rows], note=_NOTE)


def with_drift(markers: BodyMarkers, section: Section, estimate: Estimate) -> Estimate:
    """The estimate with the drift added to its errors.

    However regular its motion was, a body that is hardly seen may have turned or stopped since.
    """
    drift = _drift(markers, markers.draft.seconds_to_sample(section))
    return replace(estimate, errors=np.hypot(estimate.errors, drift))


def _drift(markers: BodyMarkers, seconds: Floats) -> Floats:
    tuning = markers.draft.tuning
    return tuning.hardly_seen_speed * markers.body_size * np.minimum(seconds, tuning.hardly_seen_seconds)


def _swing(markers: BodyMarkers, section: Section, guides: Ints) -> float:
    """How far the marker moves about the best-seen guide, on the livelier side of the gap."""
    marker = markers.row_of[section.track]
    frames_seen = present(markers.points[guides, section.span]).sum(1)
    guide = guides[frames_seen.argmax()]
    gap = section.gap
    window = markers.draft.frames_in(_SWING_WINDOW_SECONDS)
    before = slice(max(0, gap.start - window), gap.start)
    after = slice(gap.stop, min(gap.stop + window, markers.draft.take.frames))
    swings = []
    for side in (before, after):
        offsets = markers.points[marker, side] - markers.points[guide, side]
        if present(offsets).sum() > _LEAST_SEEN_SHARE * window:
            from_mean = length(offsets - mean_present(offsets))
            swings.append(_SWING_FACTOR * float(mean_present(from_mean)))
    return max(swings, default=_DEFAULT_SWING * markers.body_size)


def _held_pose_errors(markers: BodyMarkers, anchor_errors: Floats, swing: float) -> Floats:
    """(frames,): the anchors' errors, plus swing and drift by the time to the nearest anchor.

    `anchor_errors` (frames,) is infinite where the marker's position is not known.
    """
    rows = np.arange(len(anchor_errors))
    anchor_rows = np.flatnonzero(np.isfinite(anchor_errors))
    nearest_anchor = np.rint(np.interp(rows, anchor_rows, np.arange(len(anchor_rows)))).astype(int)
    seconds = abs(rows - anchor_rows[nearest_anchor]) / markers.draft.rate
    from_anchors = _ANCHOR_ERROR_FACTOR * np.interp(rows, anchor_rows, anchor_errors[anchor_rows])
    from_time = swing * np.minimum(seconds / _SWING_SECONDS, 1) + _drift(markers, seconds)
    errors: Floats = np.hypot(from_anchors, from_time)
    return errors
