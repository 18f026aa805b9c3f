"""Which tracks belong together, how large each body is, and when it is in view.

A body is a performer together with what is fastened to it, such as a wheelchair, or marker clusters that the file
names as separate subjects. Ghosts and fragments belong to no body.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from unocclude.body.distances import Distances, marker_distances
from unocclude.body.groups.linking import (
    LEAST_BODY_MARKERS,
    LEAST_PERFORMER_TRACKS,
    NO_SUBJECT,
    link,
    local_sizes,
    size_of,
)
from unocclude.body.names import subject
from unocclude.data.take import ROTATION_SUFFIX, Kind, Take
from unocclude.numerics.arrays import Floats, Ints, Mask, runs
from unocclude.numerics.caching import once_for_each

__all__ = [
    "LEAST_BODY_MARKERS",
    "LEAST_PERFORMER_TRACKS",
    "Bodies",
    "bodies",
    "out_of_view",
    "performers",
    "rigid_body_positions",
    "size_of",
]

# All are set by hand.
_LONGEST_BLACKOUT_SECONDS = 1.0  # a body that is unseen for longer has left the view
_ON_BODY_DEVIATION = 0.02  # of the scene's size: a marker is on a body if its distances to three others vary less
_RIGID_SPREAD = 0.02  # of a small body's size: if its distances vary less, it is a rigid prop
_SMALLEST_PART = 0.2  # of its body's size


@dataclass(frozen=True)
class Bodies:
    """A take's tracks, divided. Every track is in exactly one body and one performer or prop.

    A ghost or a fragment is by itself, and all scalar series are together.
    """

    members: list[list[int]]  # the track indices of each body, ascending
    performers: list[list[int]]  # and those of each performer or prop
    ghosts: frozenset[int]  # the unlabelled markers that move with none of the take's bodies
    pairs: Distances | None  # of all markers, if the take has any
    sizes: Floats  # (tracks,)
    part_sizes: Floats  # (tracks,)

    def of(self, track: int) -> list[int]:
        """The track indices of the body that this track is in."""
        return next(body for body in self.members if track in body)

    def size_of(self, track: int) -> float:
        """About the height of this track's performer, in the take's units.

        A rigid prop or a stray goes by the body with the most markers, since the same cameras measured both.
        """
        return float(self.sizes[track])

    def part_size(self, track: int) -> float:
        """What a threshold for this track is a share of: `size_of`, or less where markers are close, as on a hand."""
        return float(self.part_sizes[track])


@once_for_each
def bodies(take: Take) -> Bodies:
    markers = take.of_kind(Kind.MARKER)
    others = [group for group in (*_joint_groups(take), take.of_kind(Kind.SERIES)) if group]
    pairs = marker_distances(take) if markers else None
    ghosts = _ghosts(take, pairs) if pairs else frozenset()
    linked = [marker for marker in markers if marker not in ghosts and not take.tracks[marker].is_fragment]
    others += [[marker] for marker in set(markers) - set(linked)]
    sizes = np.full(len(take.tracks), take.size)
    if not pairs or not linked:
        return Bodies(sorted(others), sorted(others), ghosts, pairs, sizes, sizes)

    groups = link(pairs.among(linked), _subject_numbers(take, linked))
    members = _members(linked, groups.bodies)
    largest = max(members, key=len)
    if len(largest) >= LEAST_BODY_MARKERS:
        sizes[markers] = size_of(pairs.among(largest).sample)
    part_sizes = sizes.copy()
    for body in members:
        within = pairs.among(body)
        if len(body) >= LEAST_BODY_MARKERS:
            own_size = size_of(within.sample)
            if len(body) >= LEAST_PERFORMER_TRACKS or np.median(within.spread) > _RIGID_SPREAD * own_size:
                sizes[body] = own_size
        part_sizes[body] = local_sizes(within).clip(_SMALLEST_PART * sizes[body], sizes[body])
    performers = _members(linked, groups.performers)
    return Bodies(sorted(members + others), sorted(performers + others), ghosts, pairs, sizes, part_sizes)


def performers(take: Take) -> list[list[int]]:
    """The track indices of each performer or prop, in the file's order."""
    return bodies(take).performers


def rigid_body_positions(take: Take) -> dict[int, int]:
    """For each rigid body of a marker take: the track index of its position, by that of its rotation."""
    markers = {take.tracks[index].name + ROTATION_SUFFIX: index for index in take.of_kind(Kind.MARKER)}
    names = {index: take.tracks[index].name for index in take.of_kind(Kind.ROTATION)}
    return {index: markers[name] for index, name in names.items() if name in markers}


def out_of_view(take: Take, body: list[int]) -> Mask:
    """(frames,): where none of the body's tracks was captured, at the take's ends or for over a second.

    If it has labelled markers, only those count. Scalar series are never out of view.

    >>> from unocclude.data.take import Track
    >>> path = np.c_[[np.nan, 1, np.nan, 3, np.nan], np.zeros((5, 2))]
    >>> out_of_view(Take((Track.measured("ball", Kind.MARKER, "XYZ", path),), rate=100), [0]).tolist()
    [True, False, False, False, True]
    """
    is_out_of_view = np.zeros(take.frames, bool)
    tracks = [take.tracks[index] for index in body]
    if tracks[0].kind is Kind.SERIES:
        return is_out_of_view
    labelled = [track for track in tracks if track.is_labelled]
    any_captured = np.zeros(take.frames, bool)
    for track in labelled or tracks:
        any_captured |= track.captured
    for start, stop in runs(~any_captured):
        at_end_of_take = start == 0 or stop == take.frames
        is_out_of_view[start:stop] = at_end_of_take or stop - start > _LONGEST_BLACKOUT_SECONDS * take.rate
    return is_out_of_view


def _members(markers: list[int], numbers: Ints) -> list[list[int]]:
    return [np.array(markers)[numbers == number].tolist() for number in np.unique(numbers)]


def _subject_numbers(take: Take, markers: list[int]) -> Ints:
    """For each marker its subject's number. A subject that is the only one in its file tells nothing."""
    subjects = [subject(take.tracks[marker].name) for marker in markers]
    named = sorted(set(subjects) - {""})
    return np.array([named.index(name) if name and len(named) > 1 else NO_SUBJECT for name in subjects])


def _ghosts(take: Take, pairs: Distances) -> frozenset[int]:
    """The unlabelled markers, other than fragments, that keep no steady distance to three others."""
    tracks = [take.tracks[marker] for marker in pairs.markers]
    is_present = np.array([not track.is_absent for track in tracks])
    is_partner = is_present & ~np.eye(len(tracks), dtype=bool)
    is_steady = is_partner & (pairs.deviation < _ON_BODY_DEVIATION * take.size)
    is_on_body = is_present & (is_steady.sum(1) >= LEAST_BODY_MARKERS)
    if not is_on_body.any():  # with no body to tell them from, they may be all that was recorded
        return frozenset()
    loose_rows = np.flatnonzero(is_present & ~is_on_body)
    return frozenset(pairs.markers[row] for row in loose_rows if not tracks[row].is_labelled)


def _joint_groups(take: Take) -> list[list[int]]:
    """Joints' tracks grouped by the root that they hang from. Rigid bodies' rotations are one more group."""
    others = set(take.of_kind(Kind.ROTATION) + take.of_kind(Kind.POSITION)) - take.joint_tracks
    root_of: list[int] = []
    tracks_by_root: dict[int, list[int]] = defaultdict(list)
    for index, joint in enumerate(take.joints):
        root = index if joint.parent < 0 else root_of[joint.parent]
        root_of.append(root)
        tracks_by_root[root] += [driver.track for driver in (joint.position, joint.rotation) if driver]
    return [sorted(group) for group in (*tracks_by_root.values(), others) if group]
