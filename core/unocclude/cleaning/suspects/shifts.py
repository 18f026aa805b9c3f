"""Detects a label that sits on a wrong point for a while, such as a reflection or another marker.

A label can move to a wrong point only where its marker jumps or is hidden, so those frames cut a track into pieces. A
piece is shifted if its distances to the neighbours are off throughout, while the neighbours fit each other.
"""

from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.cleaning.suspects.jumps import Jumps
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, runs, spaced_indices

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes.
_MIN_SHIFT = 0.02  # share of the performer's size, about 33 mm: smaller jumps do not cut a track
_MIN_STRETCH = 0.01  # share of the performer's size by which some distance must be off
_JUDGING_FRAMES = 8  # on each piece
_WORST_NEIGHBOURS = 2  # a piece's misfit is that of its worst so many: one alone may be the wrong one itself
_MISFIT_AFTER_GAP = 5.0  # deviations, from which a piece between gaps is in doubt
_MISFIT_AFTER_JUMP = 2.5  # the same for a piece that begins or ends with a jump
_MISFIT_BEFORE_GLIDE = 10.0  # beside a jump, from which the piece is also cut where it next fits,
_MAX_GLIDE_SECONDS = 1.0  # if that is within this time
_CONTRAST = 2.0  # a piece must misfit this many times as much as the one across the jump
_SURE_SHIFT = 0.1  # share of the performer's size: a jump this large needs no such contrast
_OFF_BODY_SHARE = 0.5  # two such jumps leave no doubt if the distances are off by this share of them in between
_RETURN_SHARE = 0.5  # a jump back undoes all but this share of the jump away
_MAX_RETURN_SECONDS = 5.0  # if it comes within this time
_MAX_SHIFTED_SHARE = 0.5  # of a marker's samples; beyond it, the usual distances are those of the wrong point
_SEVERITY_IN_DOUBT = 2.5  # high enough to be among the first that are put to Auto


class _Pieces(NamedTuple):
    """A marker's pieces in order of time, (pieces,) each. The last two are NaN where too few neighbours are seen."""

    starts: Ints
    stops: Ints
    misfits: Floats  # in deviations
    stretches: Floats  # of the distance that is furthest off, in the take's units

    def jumped_into(self, jump_frames: Container[int]) -> list[int]:
        """The pieces that follow the one before with a jump, and no gap between."""
        following = np.flatnonzero(self.starts[1:] == self.stops[:-1]) + 1
        return [piece for piece in following.tolist() if int(self.starts[piece]) in jump_frames]

    def mean_misfit(self, first: int, last: int) -> float:
        """The geometric mean over the frames of these pieces."""
        frame_misfits = np.repeat(self.misfits[first:last], (self.stops - self.starts)[first:last])
        return float(np.exp(mean_present(np.log(frame_misfits))))


def find_shifts(
    distances: MarkerDistances, marker: int, jumps: Jumps, strictness: float
) -> Iterator[UnconfirmedSuspect]:
    """The spans on which this marker's label is on another point. They may have gaps inside."""
    take = distances.take
    track = distances.track(marker)
    is_large = length(jumps.offsets) > strictness * _MIN_SHIFT * take.size
    offset_at = dict(zip(jumps.frames[is_large].tolist(), jumps.offsets[is_large], strict=True))
    bounds = _piece_bounds(track, offset_at)
    # Among labelled markers, an unlabelled track has no label to get wrong. Its pieces are for labelling to give away.
    if len(bounds) < 2 or track.is_absent or (not track.is_labelled and any(each.is_labelled for each in take.tracks)):
        return
    bounds = _piece_bounds(track, [*offset_at, *_ends_of_glides(distances, marker, bounds, offset_at)])
    pieces = _measured_pieces(distances, marker, bounds)
    is_off = pieces.stretches > strictness * _MIN_STRETCH * take.size
    is_in_doubt = is_off & (pieces.misfits > strictness * _MISFIT_AFTER_JUMP)
    is_worse, is_better = _sides_of_jumps(pieces, offset_at, take.size)
    is_shifted = is_in_doubt & is_worse
    if track.is_labelled:  # after a gap, an unlabelled track may rightly go on as another marker
        is_shifted |= is_off & (pieces.misfits > strictness * _MISFIT_AFTER_GAP)
    for away, back in _round_trips(pieces, offset_at, take.rate):
        if is_shifted[away] or not is_shifted[away - 1]:  # or else the first jump is itself the way back
            is_shifted[away:back] = True

    for first, last in runs(is_shifted | (is_in_doubt & ~is_better)):
        span = Gap(track.name, int(pieces.starts[first]), int(pieces.stops[last - 1]))
        is_most_of_track = track.captured[span.frames].sum() > _MAX_SHIFTED_SHARE * track.captured.sum()
        jump_sizes = [float(length(offset_at[frame])) for frame in (span.start, span.stop) if frame in offset_at]
        may_be_reused = not track.is_labelled and len(jump_sizes) < 2  # for another marker, which is no fault
        if not is_shifted[first:last].any() or is_most_of_track or may_be_reused:
            continue
        size = max(jump_sizes, default=float(np.fmax.reduce(pieces.stretches[first:last])))
        how = "jumps to" if span.start in offset_at else "sits on"
        suspect = Suspect("shift", span, f"the label {how} a wrong point", size=size)
        # Each jump is a sign, and so is a clear misfit. With all three, no prediction is needed.
        is_clear = pieces.mean_misfit(first, last) > strictness * _MISFIT_AFTER_GAP
        if len(jump_sizes) == 2 and min(jump_sizes) > strictness * _SURE_SHIFT * take.size:
            inside, flanks = _stretches_inside_and_beside(distances, marker, span)
            is_clear |= inside - max(flanks) > _OFF_BODY_SHARE * min(jump_sizes)
        sign_count = len(jump_sizes) + is_clear
        yield UnconfirmedSuspect(suspect, np.inf if sign_count == 3 else _SEVERITY_IN_DOUBT + sign_count / 10)


def is_return_to_body(distances: MarkerDistances, spike: Gap) -> bool:
    """Whether this is no spike, but the marker's own point between two stays on a wrong one."""
    inside, flanks = _stretches_inside_and_beside(distances, distances.marker_named(spike.track), spike)
    return all(flank - inside > _MIN_SHIFT * distances.take.size for flank in flanks)


def _stretches_inside_and_beside(distances: MarkerDistances, marker: int, span: Gap) -> tuple[float, list[float]]:
    """The marker's typical stretch on the span, and on the frames just before and after it."""
    inside = distances.typical_stretch(marker, span.start + spaced_indices(span.length, _JUDGING_FRAMES))
    return inside, [distances.typical_stretch(marker, np.array([frame])) for frame in (span.start - 1, span.stop)]


def _piece_bounds(track: Track, cuts: Iterable[int]) -> list[tuple[int, int]]:
    frames = np.unique(np.fromiter(cuts, int))
    bounds: list[tuple[int, int]] = []
    for start, stop in runs(track.captured):
        bounds += pairwise([start, *frames[(start < frames) & (frames < stop)].tolist(), stop])
    return bounds


def _ends_of_glides(
    distances: MarkerDistances, marker: int, bounds: list[tuple[int, int]], jump_frames: Container[int]
) -> Iterator[int]:
    """Where a marker that is far off beside a jump fits again without one. An old fill or a filter hid that jump."""
    most_frames = round(_MAX_GLIDE_SECONDS * distances.take.rate)
    for start, stop in bounds:
        frames = np.arange(start, stop)
        for edge, inwards in ((start, frames[:most_frames]), (stop, frames[::-1][:most_frames])):
            if edge not in jump_frames:
                continue
            misfits = np.exp(_log_misfits(*distances.stretches(marker, inwards)))
            fitting = np.flatnonzero(misfits < _MISFIT_AFTER_JUMP)
            if misfits[0] > _MISFIT_BEFORE_GLIDE and len(fitting):
                yield start + int(fitting[0]) if edge == start else stop - int(fitting[0])


def _sides_of_jumps(pieces: _Pieces, offset_at: dict[int, Floats], size: float) -> tuple[Mask, Mask]:
    """(pieces,) each: those that fit clearly worse than the piece across a jump, and those that fit clearly better."""
    is_worse = np.zeros(len(pieces.starts), bool)
    is_better = is_worse.copy()
    for after in pieces.jumped_into(offset_at):
        is_sure = length(offset_at[int(pieces.starts[after])]) > _SURE_SHIFT * size
        contrast = 1 if is_sure else _CONTRAST
        for piece, across in ((after, after - 1), (after - 1, after)):
            if pieces.misfits[piece] > contrast * pieces.misfits[across]:
                is_worse[piece] = is_better[across] = True
    return is_worse, is_better


def _round_trips(pieces: _Pieces, offset_at: dict[int, Floats], rate: float) -> Iterator[tuple[int, int]]:
    """The pieces that begin with a jump away and with the jump back, unless the marker fits better between them."""
    for away, back in pairwise(pieces.jumped_into(offset_at)):
        start, stop = pieces.starts[[away, back]].tolist()
        returns = length(offset_at[start] + offset_at[stop]) < _RETURN_SHARE * length(offset_at[start])
        fits_better = pieces.mean_misfit(away, back) <= np.fmin(pieces.misfits[away - 1], pieces.misfits[back])
        if returns and stop - start < _MAX_RETURN_SECONDS * rate and not fits_better:
            yield away, back


def _measured_pieces(distances: MarkerDistances, marker: int, bounds: list[tuple[int, int]]) -> _Pieces:
    starts, stops = np.array(bounds).T
    frames = np.rint(np.linspace(starts, stops - 1, _JUDGING_FRAMES, axis=1)).astype(int)
    stretches, deviations = distances.stretches(marker, frames.ravel())
    stretches = stretches.reshape(*frames.shape, len(deviations))  # (pieces, frames, neighbours)
    log_misfits = mean_present(_log_misfits(stretches, deviations), axis=1)  # in logs, a few frames do not decide
    largest_stretches = np.fmax.reduce(mean_present(stretches, axis=1), axis=1, initial=np.nan)
    return _Pieces(starts, stops, np.exp(log_misfits), largest_stretches)


def _log_misfits(stretches: Floats, deviations: Floats) -> Floats:
    """(...) from (..., neighbours): the mean over the worst neighbours. NaN where too few of them are seen."""
    if len(deviations) < _WORST_NEIGHBOURS:
        return np.full(stretches.shape[:-1], np.nan)
    worst = -np.sort(-stretches / deviations, axis=-1)[..., :_WORST_NEIGHBOURS]  # NaN sorts last
    log_misfits: Floats = np.log(np.maximum(worst, 1)).mean(axis=-1)
    return log_misfits
