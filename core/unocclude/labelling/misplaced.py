"""Which pieces of a labelled track show another point than its marker.

A label can move to another point only where its track jumps or is hidden, so those frames cut the track into pieces.
Each piece is in place or misplaced. The likeliest account of the whole track weighs three things:

- Distances: a piece that misfits its neighbours speaks for being misplaced, and one that fits speaks against.
- Jumps: a marker does not jump, so one of the two pieces beside a large jump is misplaced.
- Paths: where a path goes on smoothly, it is still the same point.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unocclude.body.misfit import Neighbours
from unocclude.data.gaps import Gap
from unocclude.labelling.fragments import pieces_of
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present
from unocclude.numerics.jumps import Jumps

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes. Evidence and costs are log-likelihoods.
# Lengths are shares of the size of the marker's body part; the millimetres are those on a person's trunk.
_LOOKS = 8  # frames of each piece that are judged
CLEAR_MISFIT = 4.0  # in tolerances: from here on, distances speak for a misplaced piece,
_LEAST_ERROR = 0.01  # if one of them is also off by 17 mm
_DOUBTFUL_SHARE = 0.6  # of those two limits: from here on, another label may fit better
_USUAL_SECONDS = 0.5  # a piece's evidence is weighed by the root of its length over this,
_WEIGHTS = (0.3, 3.0)  # within these limits
LARGE_JUMP = 0.02  # 33 mm. Keeping both sides of such a jump costs log 2, and of one twice as large log 4
_SWITCH_COST = 0.05  # of a change between in place and misplaced, where the path is hidden or jumps a little
_OPENING_COST = 1.5  # of a take that begins misplaced: its first labels say who is who
_UNSEEN_EVIDENCE = -0.2  # of a piece with too few neighbours in view

# An old fill or a filter hides a jump. So a piece that is far off beside a jump is also cut where it next fits.
_MISFIT_BEFORE_GLIDE = 10.0
_MISFIT_AFTER_GLIDE = 2.5
_LONGEST_GLIDE_SECONDS = 1.0


@dataclass(frozen=True)
class Pieces:
    """One marker's pieces in order of time. Each array is (pieces,)."""

    neighbours: Neighbours
    starts: Ints
    stops: Ints
    jumps: Floats  # the size of the large jump with which each begins, or 0
    misfits: Floats  # in tolerances; NaN where too few neighbours are seen
    errors: Floats  # of the distance that is furthest off, in the take's units
    is_misplaced: Mask
    is_doubtful: Mask  # those, and the pieces that fit too poorly to be taken on trust

    def spans(self, chosen: Mask) -> list[Gap]:
        """Returns the frames of the `chosen` pieces, as spans of the marker's track."""
        name = self.neighbours.take.tracks[self.neighbours.marker].name
        return [Gap(name, *ends) for ends in np.c_[self.starts, self.stops][chosen].tolist()]


def judge_pieces(neighbours: Neighbours, jumps: Jumps, strictness: float) -> Pieces:
    """The pieces of the marker that has these neighbours and jumps. `strictness` is a factor on the thresholds."""
    take = neighbours.take
    captured = take.tracks[neighbours.marker].captured
    jump_at = np.zeros(take.frames + 1)
    sizes = length(jumps.offsets)
    large_jump = strictness * LARGE_JUMP * neighbours.size
    jump_at[jumps.frames] = np.where(sizes > large_jump, sizes, 0)
    glides = list(_ends_of_glides(neighbours, pieces_of(captured, np.flatnonzero(jump_at)), jump_at))
    starts, stops = pieces_of(captured, np.r_[jumps.frames, glides].astype(int)).T

    looks = np.rint(np.linspace(starts, stops - 1, _LOOKS, axis=1)).astype(int)
    errors = neighbours.errors(looks.ravel()).reshape(*looks.shape, len(neighbours.tracks))
    misfits = np.exp(mean_present(np.log(neighbours.misfits(errors)), axis=1))  # in logs, a few looks do not decide
    largest_errors = np.fmax.reduce(mean_present(errors, axis=1), axis=1, initial=np.nan)

    off_by = np.minimum(misfits / CLEAR_MISFIT, largest_errors / (_LEAST_ERROR * neighbours.size))
    weights = np.sqrt((stops - starts) / take.rate / _USUAL_SECONDS).clip(*_WEIGHTS)
    evidence = weights * np.log(np.maximum(off_by, 1 / CLEAR_MISFIT) / strictness)
    piece_jumps = np.where(starts == np.r_[-1, stops[:-1]], jump_at[starts], 0)
    jump_costs = np.log(np.maximum(2 * piece_jumps / large_jump, 1))
    opening_cost = _OPENING_COST if 0 in starts else _SWITCH_COST
    is_misplaced = _likeliest_states(np.nan_to_num(evidence, nan=_UNSEEN_EVIDENCE), jump_costs, opening_cost)
    is_doubtful = is_misplaced | (off_by > strictness * _DOUBTFUL_SHARE)
    return Pieces(neighbours, starts, stops, piece_jumps, misfits, largest_errors, is_misplaced, is_doubtful)


def _ends_of_glides(neighbours: Neighbours, pieces: Ints, jump_at: Floats) -> Iterator[int]:
    """Where a marker that is far off beside a jump fits again without one. `pieces` is (pieces, 2) of frames."""
    most_frames = round(_LONGEST_GLIDE_SECONDS * neighbours.take.rate)
    for start, stop in pieces[jump_at[pieces].any(axis=1)].tolist():
        frames = np.arange(start, stop)
        for edge, inwards in ((start, frames[:most_frames]), (stop, frames[::-1][:most_frames])):
            if jump_at[edge] and len(inwards):
                misfits = neighbours.misfits(neighbours.errors(inwards))
                fitting = np.flatnonzero(misfits < _MISFIT_AFTER_GLIDE)
                if misfits[0] > _MISFIT_BEFORE_GLIDE and len(fitting):
                    yield start + int(fitting[0]) if edge == start else stop - int(fitting[0])


def _likeliest_states(evidence: Floats, jump_costs: Floats, opening_cost: float) -> Mask:
    """Whether each piece is misplaced, by the Viterbi algorithm. `jump_costs` are those before each piece."""
    in_place, misplaced = 0.0, -np.inf  # the best log-likelihood of the pieces so far, if the last one is so
    came_from_misplaced: list[tuple[bool, bool]] = []  # for each piece: if it is in place, and if it is misplaced
    for gain, jump_cost in zip(evidence.tolist(), jump_costs.tolist(), strict=True):
        switch = (0 if jump_cost else _SWITCH_COST) if came_from_misplaced else opening_cost
        to_in_place = (in_place - jump_cost, misplaced - switch)
        to_misplaced = (in_place - switch, misplaced)
        came_from_misplaced.append((to_in_place[1] > to_in_place[0], to_misplaced[1] > to_misplaced[0]))
        in_place, misplaced = max(to_in_place), max(to_misplaced) + gain
    states = [misplaced > in_place]
    for choices in reversed(came_from_misplaced):
        states.append(choices[states[-1]])
    return np.array(states[-2::-1], bool)
