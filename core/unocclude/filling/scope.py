"""Which gaps are filled when all are asked for, and which stay open unless the user chooses them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from unocclude.body.groups import Bodies, bodies, out_of_view, rigid_body_positions
from unocclude.body.misfit import off_body
from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track, repeated_label
from unocclude.filling.references.verdicts import placeable_markers
from unocclude.numerics.arrays import Mask, length, runs

# The reasons for which a gap is no work to do, as the user reads them.
NEVER_SEEN = "never seen in this take"
OUT_OF_VIEW = "the performer is out of view"
FRAGMENT = "an unlabelled fragment, filled only when chosen by itself"
GHOST = "unlabelled, and moves with no body; filled only when chosen by itself"
REPEATED = "a piece of a repeated label, filled beyond its own frames only when chosen by itself"
NOT_SAME_POINT = "unlabelled, and not the same point on both sides; filled only when chosen by itself"
VIRTUAL = "a virtual marker, which follows once the markers that it rides on are filled"
NO_WORK = frozenset({VIRTUAL, NEVER_SEEN, OUT_OF_VIEW, FRAGMENT, GHOST, REPEATED, NOT_SAME_POINT})

# The most that a marker travels in a second, in sizes of its body. Set by hand: 25 m/s on a person, a kicking foot.
_TOP_SPEED = 15

# Two tracks with one label are pieces of one marker if they are seen together on less than this share of the shorter
# one's samples. Otherwise they are two markers. Set by hand.
MOST_OVERLAP = 0.1


@dataclass(frozen=True)
class Scope:
    """Which gaps Fill all, `repair` and `fill(take)` fill.

    >>> knee = Track.measured("knee", Kind.SERIES, "X", np.c_[[1, np.nan, 3, np.nan, np.nan, np.nan, 7]])
    >>> to_fill, left_open = Scope(max_gap=0.2).divide(Take((knee,), rate=10))
    >>> to_fill
    [Gap(track='knee', start=1, stop=2)]
    >>> left_open[0].reason
    'longer than the limit of 0.2 s'
    """

    everywhere: bool = False  # also where the performer is out of view
    max_gap: float = math.inf  # the longest gap to fill, in seconds

    def __post_init__(self) -> None:
        if not self.max_gap > 0:
            raise UnoccludeError(f"the longest gap to fill must be more than 0 seconds, not {self.max_gap:g}")

    def divide(self, take: Take) -> tuple[list[Gap], list[Unfilled]]:
        """The gaps to fill, and those that stay open. A gap that runs out of view is cut there."""
        if not any(track.gaps for track in take.tracks):
            return [], []
        triage = GapTriage(take, bodies(take), everywhere=self.everywhere)
        to_fill = []
        left_open = []
        for index in range(len(take.tracks)):
            for gap, triage_reason in triage.gaps_with_reasons(index):
                reason = triage_reason or self.reason_too_long(take, gap)
                if reason:
                    left_open.append(Unfilled(gap, reason))
                else:
                    to_fill.append(gap)
        return to_fill, left_open

    def reason_too_long(self, take: Take, gap: Gap) -> str:
        """The reason to leave this gap open if it is longer than `max_gap`; otherwise an empty string."""
        most_frames = self.max_gap * take.rate * (1 + 1e-6)  # a stored rate is seldom exact
        return f"longer than the limit of {self.max_gap:g} s" if gap.length > most_frames else ""


class GapTriage:
    """Sorts a take's gaps into those that are work to do and those that are not, one track at a time.

    It is given the take and its `bodies`. With `everywhere`, being out of view is no reason to leave a gap open.
    """

    def __init__(self, take: Take, take_bodies: Bodies, *, everywhere: bool = False) -> None:
        self._take = take
        self._bodies = take_bodies
        self._frames_of_other_pieces = _frames_of_other_pieces(take)
        self._spans_out_of_view: dict[int, list[tuple[int, int]]] = {}
        for body in self._bodies.members:
            spans = [] if everywhere else runs(out_of_view(take, body))
            self._spans_out_of_view |= dict.fromkeys(body, spans)
        for rotation, position in rigid_body_positions(take).items():
            self._spans_out_of_view[rotation] = self._spans_out_of_view[position]
        self._placeable = placeable_markers(take)
        for marker, carrier in self._placeable.items():
            self._spans_out_of_view[marker] = self._spans_out_of_view[carrier]
        self._has_fragments = any(track.is_fragment and track.seen.any() for track in take.tracks)

    def cache_key(self, index: int) -> object:
        """All that `gaps_with_reasons` depends on besides the track. While both are equal, its answer can be kept."""
        other_pieces = self._frames_of_other_pieces.get(index)
        return (
            self._spans_out_of_view[index],
            index in self._bodies.ghosts,
            index in self._placeable,
            self._has_fragments,
            None if other_pieces is None else other_pieces.tobytes(),
        )

    def gaps_with_reasons(self, index: int) -> Iterator[tuple[Gap, str]]:
        """The gaps of the track with this index, in order of time, and cut where the performer leaves or returns.

        Each comes with the reason why it is no work to do, or with an empty string if it is.
        """
        track = self._take.tracks[index]
        is_absent = track.is_absent and index not in self._placeable
        if track.mount or is_absent or index in self._bodies.ghosts:
            reason = _reason_for_whole_track(track)
            yield from ((gap, reason) for gap in track.gaps)
            return
        is_unlabelled_marker = track.kind is Kind.MARKER and not track.is_labelled
        between_different_points = self._gaps_between_different_points(index) if is_unlabelled_marker else set()
        other_pieces = self._frames_of_other_pieces.get(index)
        for gap in track.gaps:
            if gap in between_different_points:
                yield gap, NOT_SAME_POINT
            elif other_pieces is not None and other_pieces[gap.frames].any():
                yield gap, REPEATED
            else:
                yield from _cut_at_view(gap, self._spans_out_of_view[index])

    def _gaps_between_different_points(self, index: int) -> set[Gap]:
        """The gaps of an unlabelled marker that do not have one and the same point on both sides."""
        take = self._take
        track = take.tracks[index]
        edges = np.array([(gap.start - 1, gap.stop) for gap in track.gaps], int).reshape(-1, 2)
        at_end_of_take = ((edges < 0) | (edges >= take.frames)).any(1)
        # Where there are fragments, a marker that is lost for good goes on in another track.
        continues_elsewhere = at_end_of_take & self._has_fragments

        edges = edges.clip(0, take.frames - 1)
        assert self._bodies.pairs is not None
        pairs = self._bodies.pairs.among(self._bodies.of(index))
        has_edge_off_body = off_body(take, pairs, index, edges.ravel()).reshape(-1, 2).any(1)

        before, after = edges.T
        distance = length(track.values[after] - track.values[before])
        too_far = distance > _TOP_SPEED * self._bodies.size_of(index) * (after - before) / take.rate
        return set(compress(track.gaps, has_edge_off_body | too_far | continues_elsewhere))


def _reason_for_whole_track(track: Track) -> str:
    """Why no gap of this track is filled, given that it is absent or a ghost."""
    if track.mount:
        return VIRTUAL
    if not track.seen.any():
        return NEVER_SEEN
    return FRAGMENT if track.is_fragment else GHOST


def _cut_at_view(gap: Gap, spans_out_of_view: list[tuple[int, int]]) -> Iterator[tuple[Gap, str]]:
    """The gap's pieces in order: those inside the (start, stop) spans with `OUT_OF_VIEW`, the others with no reason."""
    rest = gap
    for span_start, span_stop in spans_out_of_view:
        start = max(span_start, gap.start)
        stop = min(span_stop, gap.stop)
        if start >= stop:
            continue
        if rest.start < start:
            yield Gap(gap.track, rest.start, start), ""
        yield Gap(gap.track, start, stop), OUT_OF_VIEW
        rest = Gap(gap.track, stop, gap.stop)
    if rest.length:
        yield rest, ""


def _frames_of_other_pieces(take: Take) -> dict[int, Mask]:
    """For each track that is a piece of a repeated label, by its index: the frames that it must not be filled over.

    Those are the frames of the label's other pieces, and the take's first and last, so that no piece is extended to
    the take's ends.
    """
    tracks_by_label = defaultdict(list)
    for index in take.of_kind(Kind.MARKER):
        label = repeated_label(take.tracks[index].name)
        tracks_by_label[label].append(index)

    frames_by_track = {}
    for indices in tracks_by_label.values():
        if len(indices) == 1:
            continue
        captured = np.array([take.tracks[index].captured for index in indices])  # (tracks, frames)
        sightings = captured.sum(1)
        for row, index in enumerate(indices):
            overlap = (captured & captured[row]).sum(1)
            is_other_piece = overlap < MOST_OVERLAP * np.minimum(sightings, sightings[row])
            if is_other_piece.any():
                frames = captured[is_other_piece].any(0)
                frames[[0, -1]] = True
                frames_by_track[index] = frames
    return frames_by_track
