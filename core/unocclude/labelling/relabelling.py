"""Checks the labels that a take came with, by labelling its doubtful pieces anew as if they were fragments.

A piece's frames make an episode if it misfits and could be another marker, or if it traded places with one.
Every piece within an episode is labelled anew: when a whole leg changes sides, its foot still fits its ankle.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np

from unocclude.body.groups import bodies
from unocclude.data.edits.labels import Move
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.marker_set import MarkerSet
from unocclude.labelling.misplaced import Pieces
from unocclude.labelling.scoring import fit
from unocclude.labelling.search import grow, revise
from unocclude.labelling.shape import Shape
from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.numerics.jumps import Jumps, longest_spike
from unocclude.runtime.progress import Progress

# All set by hand.
_WITHIN_SHARE = 0.5  # a piece lies within an episode if this share of its frames do
_SAFE_LEAD = 3.0  # in score, of a doubtful piece's own marker over all others, for it to make no episode
_LANDING_MISS = 0.4  # two markers trade places if they miss each other's by under this share of their jumps


def relabel(take: Take, pieces: Mapping[int, Pieces], jumps: Sequence[Jumps], progress: Progress) -> list[Move]:
    """Each piece in doubt with its marker: its own track's name if that is right, and empty if it fits none.

    `pieces` are those of all markers, by their index in the take, and `jumps` those of all tracks.
    """
    markers = _known_markers(take, list(pieces))
    paths = _followed_paths(take, markers, jumps)
    doubtful = [span for index in markers for span in pieces[index].spans(_is_worth_asking(pieces[index]))]
    traded = [span for index in markers for span in pieces[index].spans(_has_traded(pieces[index], paths[index]))]
    if not doubtful and not traded:
        return []
    misplaced = [span for index in markers for span in pieces[index].spans(pieces[index].is_misplaced)]
    marker_set = MarkerSet.of_own(take, markers, misplaced)
    shape = marker_set.reference_shape()
    column_of = {index: column for column, index in enumerate(markers)}

    def assignment_of(spans: list[Gap]) -> Assignment:
        progress.check()
        assignment = Assignment(take, marker_set, spans)
        assignment.known_shape = shape
        owners = (paths[take.index(span.track)][span.start] for span in spans)
        assignment.presumed[:] = [column_of.get(owner, UNLABELLED) for owner in owners]
        return assignment

    is_in_episode = np.zeros(take.frames, bool)
    for span in [*traded, *compress(doubtful, _has_rival(assignment_of(doubtful), shape))]:
        is_in_episode[span.frames] = True
    frames_before = np.r_[0, np.cumsum(is_in_episode)]
    is_among_labels = take.tracks[markers[0]].is_labelled
    spans = []
    for index in pieces if is_among_labels else markers:  # an unlabelled track may hold a labelled marker's point
        own = pieces[index]
        is_within = frames_before[own.stops] - frames_before[own.starts] >= _WITHIN_SHARE * (own.stops - own.starts)
        spans += own.spans(is_within | (paths[index][own.starts] != index))
    if not spans:
        return []
    assignment = assignment_of(spans)
    grow(assignment, progress)
    revise(assignment, progress)
    names = [*marker_set.names, ""]  # the last is that of `UNLABELLED`
    return [Move(span, names[marker]) for span, marker in zip(spans, assignment.labels, strict=True)]


def _known_markers(take: Take, markers: list[int]) -> list[int]:
    """The tracks that stand for one marker each: the labelled ones, or if none is, those that move with a body."""
    labelled = [index for index in markers if take.tracks[index].is_labelled]
    known = labelled or [index for index in markers if index not in bodies(take).ghosts]
    return [index for index in known if not take.tracks[index].is_absent and not take.tracks[index].mount]


def _is_worth_asking(pieces: Pieces) -> Mask:
    """(pieces,): the doubtful ones, less spikes, and less one that is most of its track and so set its distances."""
    lengths = pieces.stops - pieces.starts
    is_brief = lengths <= longest_spike(pieces.neighbours.take.rate)
    is_spike = is_brief & np.isin(pieces.starts, pieces.stops) & np.isin(pieces.stops, pieces.starts)
    is_worth_asking: Mask = pieces.is_doubtful & ~is_spike & (2 * lengths < lengths.sum())
    return is_worth_asking


def _has_rival(assignment: Assignment, shape: Shape) -> Mask:
    """(fragments,): whether another marker fits nearly as well as its own."""
    fragments = np.arange(len(assignment.fragments))
    table = fit(assignment, shape, fragments, np.ones(assignment.occupants.shape, bool))
    own = table[fragments, assignment.presumed]
    table[fragments, assignment.presumed] = -np.inf
    has_rival: Mask = table.max(axis=1) > own - _SAFE_LEAD
    return has_rival


def _followed_paths(take: Take, markers: list[int], jumps: Sequence[Jumps]) -> list[Ints]:
    """For each track, (frames,): the track on which the path began that it holds, as markers trade places."""
    paths: list[Ints] = [np.broadcast_to(index, take.frames) for index in range(len(take.tracks))]
    for frame, first, second in _traded_places(take, markers, jumps):
        for index, path in ((first, paths[second][frame]), (second, paths[first][frame])):
            paths[index] = np.r_[paths[index][:frame], np.full(take.frames - frame, path)]
    return paths


def _has_traded(pieces: Pieces, path: Ints) -> Mask:
    """(pieces,): those that begin where the marker takes over another's path."""
    is_elsewhere: Mask = path[pieces.starts] != pieces.neighbours.marker
    return is_elsewhere & np.isin(pieces.starts, np.flatnonzero(np.diff(path)) + 1)


def _traded_places(take: Take, markers: list[int], jumps: Sequence[Jumps]) -> Iterator[tuple[int, int, int]]:
    """In order of time: a frame, and two markers of which each jumps there to where the other was expected."""
    offsets_by_frame: defaultdict[int, dict[int, Floats]] = defaultdict(dict)
    for index in markers:
        for frame, offset in zip(jumps[index].frames.tolist(), jumps[index].offsets, strict=True):
            offsets_by_frame[frame][index] = offset
    for frame, offset_of in sorted(offsets_by_frame.items()):
        jumpers = list(offset_of)
        if len(jumpers) < 2:
            continue
        offsets = np.array(list(offset_of.values()))
        (positions,) = take.block(jumpers, slice(frame, frame + 1))
        misses = length(positions[:, None] - (positions - offsets))  # [i, j]: of marker i from where j was expected
        misses += misses.T
        sizes = length(offsets)
        is_best = misses.argmin(axis=1)[:, None] == np.arange(len(jumpers))
        is_trade = is_best & is_best.T & (misses < _LANDING_MISS * (sizes[:, None] + sizes))
        for first, second in np.argwhere(np.triu(is_trade, 1)).tolist():
            yield frame, jumpers[first], jumpers[second]
