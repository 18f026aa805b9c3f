"""Where too little of a body is seen to tell how it turns: it keeps its pose, and travels with what is seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.filling.methods.auto.donors import Body
from unocclude.filling.methods.auto.draft import Stretch
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.numerics.arrays import Floats, Ints, bridged, length, mean_present, present

_GUIDES = 40  # the nearest markers, of which those that are seen lead the way
_SWING_SECONDS = 0.3  # about half a step: by then a kept pose is as far off as the marker usually swings
_DRIFT, _DRIFT_SECONDS = 0.05, 4  # sizes a second that add to that, since the body may turn; and for how long
_NOTE = "too little is seen; keeps its place on the body"


def estimate_carried(body: Body, stretch: Stretch, others: Sequence[Estimate]) -> Estimate | None:
    """From the gap's edges and the frames that `others` cover. None if no other marker shows where the body goes."""
    marker, hole = body.row_of[stretch.track], stretch.hole
    first, last = max(0, hole.start - 1), min(hole.stop + 1, body.draft.take.frames)
    guides = body.candidates[marker][:_GUIDES]
    steps = np.diff(body.points[guides, first:last], axis=1)
    if np.isnan(steps[:, max(0, stretch.start - first - 1) : stretch.stop - first]).all():
        return None
    travel = np.cumsum(np.vstack([np.zeros(steps.shape[2]), bridged(mean_present(steps))]), axis=0)

    known, errors = body.points[marker, first:last].copy(), body.errors[marker, first:last].astype(float)
    for estimate in others:
        rows = np.arange(len(estimate.errors)) + estimate.start - first
        better = estimate.errors < errors[rows]
        known[rows[better]], errors[rows[better]] = estimate.values[better], estimate.errors[better]
    own = slice(stretch.start - first, stretch.stop - first)
    path = travel + bridged(known - travel)
    return Estimate(stretch.start, path[own], _drifting(errors, _swing(body, stretch, guides), body)[own], note=_NOTE)


def with_drift(body: Body, stretch: Stretch, estimate: Estimate) -> Estimate:
    """However regular the motion was, a body that is hardly seen may have turned or stopped since."""
    drift = _DRIFT * body.size * np.minimum(body.draft.wait(stretch), _DRIFT_SECONDS)
    return replace(estimate, errors=np.hypot(estimate.errors, drift))


def _swing(body: Body, stretch: Stretch, guides: Ints) -> float:
    """How far the marker moves about the best-seen guide, in the seconds on either side of the gap."""
    guide = guides[present(body.points[guides, stretch.start : stretch.stop]).sum(1).argmax()]
    reach, hole, swings = body.draft.ticks(2), stretch.hole, []
    for side in (slice(max(0, hole.start - reach), hole.start), slice(hole.stop, hole.stop + reach)):
        offsets = body.points[body.row_of[stretch.track], side] - body.points[guide, side]
        if present(offsets).sum() > reach / 4:
            swings.append(1.5 * float(mean_present(length(offsets - mean_present(offsets)))))
    return max(swings, default=0.1 * body.size)


def _drifting(errors: Floats, swing: float, body: Body) -> Floats:
    """Known frames' errors, doubled since they are borrowed; and between them, what the time since then adds."""
    frames, known = np.arange(len(errors)), np.flatnonzero(np.isfinite(errors))
    nearest = known[np.rint(np.interp(frames, known, np.arange(len(known)))).astype(int)]
    wait = abs(frames - nearest) / body.draft.rate
    added = swing * np.minimum(wait / _SWING_SECONDS, 1) + _DRIFT * body.size * np.minimum(wait, _DRIFT_SECONDS)
    drifting: Floats = np.hypot(2 * np.interp(frames, known, errors[known]), added)
    return drifting
