"""Where too little of a body is seen to tell how it turns: it keeps its pose, and travels with what is seen."""

from collections.abc import Sequence

import numpy as np

from unocclude.arrays import Floats, bridged, mean_present
from unocclude.methods.auto.donors import Body
from unocclude.methods.auto.draft import Stretch
from unocclude.methods.auto.estimates import Estimate

_GUIDES = 40  # the nearest markers, of which those that are seen lead the way
_DRIFT = 0.3  # sizes a second by which a pose that is merely kept goes wrong, for up to a second
_NOTE = "too little is seen; keeps its place on the body"


def estimate_carried(body: Body, stretch: Stretch, others: Sequence[Estimate]) -> Estimate | None:
    """From the gap's edges and the frames that `others` cover. None if no other marker shows where the body goes."""
    marker, hole = body.row_of[stretch.track], stretch.hole
    first, last = max(0, hole.start - 1), min(hole.stop + 1, body.draft.take.frames)
    steps = np.diff(body.points[body.candidates[marker][:_GUIDES], first:last], axis=1)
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
    return Estimate(stretch.start, path[own], _drifting(errors, body)[own], note=_NOTE)


def _drifting(errors: Floats, body: Body) -> Floats:
    """Known frames' errors, doubled since they are borrowed; and between them, what the time since then adds."""
    frames, known = np.arange(len(errors)), np.flatnonzero(np.isfinite(errors))
    nearest = known[np.rint(np.interp(frames, known, np.arange(len(known)))).astype(int)]
    wait = np.minimum(abs(frames - nearest) / body.draft.rate, 1)
    drifting: Floats = np.hypot(2 * np.interp(frames, known, errors[known]), _DRIFT * body.size * wait)
    return drifting
