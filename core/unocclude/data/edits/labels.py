"""Edits that move samples from one marker track to another. They change, lose and invent none."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from unocclude.data.edits.edit import Edit
from unocclude.data.edits.samples import difference_edit
from unocclude.data.edits.virtual import virtual_track
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track, repeated_label
from unocclude.data.wording import frame_range
from unocclude.numerics.arrays import frozen, runs


class Move(NamedTuple):
    """Captured samples on unbroken frames of one track, and the track that they go to."""

    fragment: Gap
    marker: str


def moved(take: Take, moves: Sequence[Move], new_names: Iterable[str] = ()) -> Take:
    """The take after the moves. A track is added for each of `new_names`, and for each destination that has none.

    Raises unless every destination is empty once all the fragments have been lifted out.
    """
    tracks = {track.name: track for track in take.tracks}
    axes = take.tracks[take.of_kind(Kind.MARKER)[0]].axes
    for name in (*new_names, *(move.marker for move in moves)):
        if name not in tracks:
            tracks[name] = Track.measured(name, Kind.MARKER, axes, np.full((take.frames, len(axes)), np.nan))
    touched = {name for move in moves for name in (move.fragment.track, move.marker)}
    values = {name: tracks[name].values.copy() for name in touched}
    status = {name: tracks[name].status.copy() for name in touched}

    for fragment, _ in moves:
        take.require(fragment)
        if (status[fragment.track][fragment.frames] == Status.MISSING).any():
            raise UnoccludeError(f"{fragment.track} is not seen on all of frames {frame_range(take, fragment)}")
        if take[fragment.track].fills_within(fragment.start, fragment.stop):
            raise UnoccludeError(f"{fragment.track} is filled within frames {frame_range(take, fragment)}")
        values[fragment.track][fragment.frames] = np.nan
        status[fragment.track][fragment.frames] = Status.MISSING
    for fragment, marker in moves:
        if (status[marker][fragment.frames] != Status.MISSING).any():
            raise UnoccludeError(f"{marker} already has samples within frames {frame_range(take, fragment)}")
        values[marker][fragment.frames] = take[fragment.track].values[fragment.frames]
        status[marker][fragment.frames] = take[fragment.track].status[fragment.frames]

    for name in touched:
        tracks[name] = replace(tracks[name], values=frozen(values[name]), status=frozen(status[name]))
    after = replace(take, tracks=tuple(tracks.values()))
    for name, mount in take.virtual_markers.items():
        if touched.intersection(mount.carriers):
            tracks[name] = virtual_track(after, name, mount)
    return replace(take, tracks=tuple(tracks.values()))


def labelling_edit(take: Take, label: str, moves: Sequence[Move], new_names: Sequence[str] = ()) -> Edit:
    """The edit that makes the moves, and deletes the unlabelled and repeated tracks that they leave empty."""
    if not moves:
        return Edit(label)
    after = moved(take, moves, new_names)
    givers = {move.fragment.track for move in moves}
    carriers = {carrier for mount in take.virtual_markers.values() for carrier in mount.carriers}

    def is_spent(track: Track) -> bool:
        is_no_marker = not track.is_labelled or repeated_label(track.name) != track.name
        return is_no_marker and track.name in givers - carriers and not track.seen.any()

    return Edit.of_structure(label, take, replace(after, tracks=tuple(t for t in after.tracks if not is_spent(t))))


def move_edit(take: Take, label: str, moves: Sequence[Move], new_names: Sequence[str] = ()) -> Edit:
    """The edit that makes the moves and deletes no track. It is one of structure only if it has to add one."""
    after = moved(take, moves, new_names)
    if len(after.tracks) > len(take.tracks):
        return Edit.of_structure(label, take, after)
    return difference_edit(take, after, label)


def unlabelling_moves(take: Take, spans: Iterable[Gap], *, to_new_tracks: bool = False) -> list[Move]:
    """Moves that take the captured samples on these spans to unlabelled tracks, where they touch no other samples."""
    spare = [] if to_new_tracks else [t for t in take.tracks if t.kind is Kind.MARKER and not t.is_labelled]
    occupied = defaultdict(lambda: np.zeros(take.frames, bool), {track.name: track.seen.copy() for track in spare})
    taken = {track.name for track in take.tracks}
    unused_names = (name for number in count(1) if (name := f"*{number}") not in taken)
    moves = []
    for span in spans:
        for start, stop in runs(take[span.track].captured[span.frames]):
            fragment = Gap(span.track, span.start + start, span.start + stop)
            with_neighbours = slice(max(0, fragment.start - 1), fragment.stop + 1)
            free = (name for name, frames in occupied.items() if not frames[with_neighbours].any())
            home = next(free, None) or next(unused_names)
            occupied[home][fragment.frames] = True
            moves.append(Move(fragment, home))
    return moves
