"""Grouping a take's tracks by performer or prop, and naming the groups."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.body.names import subject
from unocclude.data.take import ROTATION_SUFFIX, Kind, Take
from unocclude.filling.marker_spacing import spacing
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.rigid import linked_groups

# All are set by hand.
LEAST_PERFORMER_TRACKS = 12  # a group with fewer is a prop or a marker cluster
LEAST_BODY_MARKERS = 3  # fewer cannot make a rigid body: they are strays
_MOST_STRAYS = 400  # that are compared with each other
_LEAST_FRAMES_TOGETHER = 10  # of the sampled ones, for two strays to be linked

SCENERY = "Scenery"  # the name of the group that stands still

_cache: WeakKeyDictionary[Take, list[list[int]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Groups:
    """A take's performers and props, as they are shown to the user."""

    members: list[list[int]]  # the track indices of each group; a stray track is in none
    names: list[str]  # one for each group
    affinity: Floats | None = None  # (tracks, tracks): how alike they move, in the order of `members`


def performers(take: Take) -> list[list[int]]:
    """The track indices of each performer or prop, in the file's order. They are computed once for a take.

    Every track is in exactly one group. A stray marker is in one by itself, and all scalar series share one.
    """
    if take not in _cache:
        groups = [*_marker_groups(take), *_joint_groups(take)]
        if series := take.of_kind(Kind.SERIES):
            groups.append(series)
        _cache[take] = sorted(groups)
    return _cache[take]


def rigid_bodies(take: Take) -> dict[int, int]:
    """For each rigid body of a marker take: the track index of its position, by that of its rotation."""
    markers = {take.tracks[index].name + ROTATION_SUFFIX: index for index in take.of_kind(Kind.MARKER)}
    names = {index: take.tracks[index].name for index in take.of_kind(Kind.ROTATION)}
    return {index: markers[name] for index, name in names.items() if name in markers}


def _marker_groups(take: Take) -> list[list[int]]:
    """Markers grouped by subject if the file names several, and otherwise by how they move together.

    A marker with no subject joins the subject that most of the markers which move with it have.
    """
    markers = take.of_kind(Kind.MARKER)
    if not markers:
        return []
    pairs = spacing(take)
    motion_groups = []
    for rows in linked_groups(pairs.mean, pairs.deviation, take.size):
        motion_groups.append([markers[row] for row in rows])
    motion_groups = _with_strays_joined(take, motion_groups)
    subjects = {marker: subject(take.tracks[marker].name) for marker in markers}
    if len(set(subjects.values()) - {""}) < 2:
        return motion_groups

    groups: dict[str | int, list[int]] = defaultdict(list)  # by subject, or by number where there is none
    for number, group in enumerate(motion_groups):
        names, counts = np.unique([subjects[marker] for marker in group if subjects[marker]], return_counts=True)
        default = names[counts.argmax()] if len(names) else number
        for marker in group:
            groups[subjects[marker] or default].append(marker)
    return [sorted(group) for group in groups.values()]


def _with_strays_joined(take: Take, groups: list[list[int]]) -> list[list[int]]:
    """The groups, with strays linked to each other by medians: a video tracker's jumps break a body into strays."""
    loose = [
        group
        for group in groups
        if len(group) < LEAST_BODY_MARKERS and not any(take.tracks[marker].is_absent for marker in group)
    ]
    strays = sorted(marker for group in loose for marker in group)
    if len(loose) < 2 or len(strays) > _MOST_STRAYS:
        return groups
    points = spacing(take).among(strays).sample
    median = np.full((len(strays), len(strays)), np.inf)
    wobble = median.copy()
    for row in range(len(strays)):
        distances = length(points - points[:, row, None])
        together = (~np.isnan(distances)).sum(0) >= _LEAST_FRAMES_TOGETHER
        if together.any():
            median[row, together] = np.nanmedian(distances[:, together], axis=0)
            wobble[row, together] = np.nanmedian(abs(distances - median[row])[:, together], axis=0)
    for group in loose:  # a pair stays one
        cells = np.ix_(*2 * [np.searchsorted(strays, group)])
        median[cells] = wobble[cells] = 0
    firm = [group for group in groups if group not in loose]
    return firm + [[strays[row] for row in rows] for rows in linked_groups(median, wobble, take.size)]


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


def performer_groups(take: Take) -> Groups:
    """The take's `performers`, with names."""
    return named_groups(take, performers(take))


def named_groups(take: Take, found: list[list[int]]) -> Groups:
    """These groups of track indices, each with a name. A name that repeats is numbered: "Prop 2", "Actor1 (2)".

    A group that is only one absent track is left out.
    """
    members = [group for group in found if len(group) > 1 or not take.tracks[group[0]].is_absent]
    names = []
    uses: Counter[str] = Counter()
    for group in members:
        name = _group_name(take, group)
        uses[name] += 1
        number = f"({uses[name]})" if name[-1].isdigit() else uses[name]
        names.append(f"{name} {number}" if uses[name] > 1 else name)
    return Groups(members, names)


def _group_name(take: Take, group: list[int]) -> str:
    """The group's subject if it has exactly one, and otherwise what sort of group it is."""
    if group[0] not in take.joint_tracks and take.tracks[group[0]].kind is Kind.ROTATION:
        return "Rotations"
    subjects = {subject(take.tracks[track].name) for track in group} - {""}
    if len(subjects) == 1:
        return subjects.pop()
    if take.tracks[group[0]].kind is Kind.SERIES:
        return "Series"
    return "Performer" if len(group) >= LEAST_PERFORMER_TRACKS else "Prop"
