"""Turns the misplaced pieces that no other marker claims into shifts: a label on a reflection or a ghost."""

from collections.abc import Iterator

import numpy as np

from unocclude.body.misfit import Neighbours
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.labelling.misplaced import CLEAR_MISFIT, LARGE_JUMP, Pieces
from unocclude.numerics.arrays import mean_present, runs, spaced_indices
from unocclude.numerics.jumps import longest_spike

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes.
_JUDGING_FRAMES = 8
_MAX_SHIFTED_SHARE = 0.5  # of a marker's samples; beyond it, the usual distances are those of the wrong point
_SURE_JUMP = 0.1  # share of the body part's size. Two such jumps leave no doubt,
_OFF_BODY_SHARE = 0.5  # if the distances between them are off by this share of the jumps
_SEVERITY_BY_SIGNS = (2.5, 2.6, 2.7, np.inf)  # each jump is a sign, and so is a clear misfit. Three need no prediction


def find_shifts(pieces: Pieces, strictness: float) -> Iterator[UnconfirmedSuspect]:
    """The spans on which this marker's label is on another point. They may have gaps inside."""
    neighbours = pieces.neighbours
    take = neighbours.take
    track = take.tracks[neighbours.marker]
    # Among labelled markers, an unlabelled track has no label to get wrong. Its pieces are for labelling to give away.
    if track.is_absent or (not track.is_labelled and any(each.is_labelled for each in take.tracks)):
        return
    for first, last in runs(pieces.is_misplaced):
        span = Gap(track.name, int(pieces.starts[first]), int(pieces.stops[last - 1]))
        jumps = [float(size) for size in (pieces.jumps[first], *pieces.jumps[last : last + 1]) if size]
        lengths = (pieces.stops - pieces.starts)[first:last]
        misfit = np.exp(mean_present(np.repeat(np.log(pieces.misfits[first:last]), lengths)))
        beside = [pieces.misfits[piece] for piece in (first - 1, last) if 0 <= piece < len(pieces.misfits)]
        fits_as_well = misfit <= np.fmin.reduce([np.nan, *beside])  # as when the whole body jumps
        is_most_of_track = lengths.sum() > _MAX_SHIFTED_SHARE * track.captured.sum()
        may_be_reused = not track.is_labelled and len(jumps) < 2  # for another marker, which is no fault
        if span.length <= longest_spike(take.rate) or fits_as_well or is_most_of_track or may_be_reused:
            continue
        is_clear = misfit > strictness * CLEAR_MISFIT
        if len(jumps) == 2 and min(jumps) > strictness * _SURE_JUMP * neighbours.size:
            inside, flanks = _errors_inside_and_beside(neighbours, span)
            is_clear |= inside - max(flanks) > _OFF_BODY_SHARE * min(jumps)
        size = max(jumps, default=float(np.fmax.reduce(pieces.errors[first:last])))
        reason = f"the label {'jumps to' if pieces.jumps[first] else 'sits on'} a wrong point"
        yield UnconfirmedSuspect(Suspect("shift", span, reason, size=size), _SEVERITY_BY_SIGNS[len(jumps) + is_clear])


def is_return_to_body(neighbours: Neighbours, spike: Gap) -> bool:
    """Whether this is no spike, but the marker's own point between two stays on a wrong one."""
    inside, flanks = _errors_inside_and_beside(neighbours, spike)
    return all(flank - inside > LARGE_JUMP * neighbours.size for flank in flanks)


def _errors_inside_and_beside(neighbours: Neighbours, span: Gap) -> tuple[float, list[float]]:
    """The marker's typical error on the span, and on the frames just before and after it."""
    inside = neighbours.typical_error(span.start + spaced_indices(span.length, _JUDGING_FRAMES))
    return inside, [neighbours.typical_error(np.array([frame])) for frame in (span.start - 1, span.stop)]
