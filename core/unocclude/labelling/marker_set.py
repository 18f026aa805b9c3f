"""The markers that a take's fragments may belong to: its own names and its references', in one common space."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unocclude.body.groups import bodies, performers, size_of
from unocclude.body.names import subject
from unocclude.data.edits import mark
from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Take, Track
from unocclude.filling.references.names import markers_by_subject
from unocclude.labelling.poses import MOST_POSES, liveliness, telling_frames
from unocclude.labelling.shape import Shape, Statistics
from unocclude.numerics.arrays import Floats, Ints, present
from unocclude.numerics.posture import upright

# All set by hand.
PERSON_MM = 1700
LEAST_SLACK_MM = 1.0  # of markers that have stayed on since the reference
_LEAST_SHARED_NAMES = 0.5  # the share of the smaller set of names that a reference must have in common with the take
_LEAST_POINTS_FOR_SIZE = 8
_Y_TO_Z = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


@dataclass(frozen=True)
class MarkerSet:
    names: list[str]  # the take's own first
    bodies: list[Ints]  # the markers of each performer or prop
    to_mm: float  # scales the take's lengths to millimetres on a body of a person's size
    to_space: Floats  # (3, 3): the take's points times this have that scale, and Z up
    reference_poses: Floats  # (poses, markers, 3) in that space, with NaN
    notes: list[str]  # on references that are of no use

    @classmethod
    def of(cls, take: Take) -> "MarkerSet":
        """Of a take of 3D markers, with its `references`."""
        own = {track.name: track.name for track in _named_markers(take)}
        columns = {name: column for column, name in enumerate(marker_names(take))}
        usable, notes = _usable_references(take)

        poses: list[Floats] = [np.empty((0, len(columns), 3))]
        for reference, partners in usable:
            poses.append(_poses(reference, partners, columns, MOST_POSES // len(usable) + 1) * _scale(reference, take))
        members = _bodies([*usable, (take, own)], columns)
        to_mm = PERSON_MM / _size(take, np.concatenate([*poses, _poses(take, own, columns, MOST_POSES)]), members)
        return cls(list(columns), members, to_mm, to_mm * _z_up(take), to_mm * np.concatenate(poses), notes)

    @classmethod
    def of_own(cls, take: Take, markers: list[int], misplaced: list[Gap]) -> "MarkerSet":
        """These tracks of a take in 2D or 3D, which is its own reference apart from the `misplaced` spans."""
        names = [take.tracks[index].name for index in markers]
        to_mm = PERSON_MM / float(np.median(bodies(take).sizes[markers]))
        columns = {name: column for column, name in enumerate(names)}
        poses = _poses(mark(take, misplaced), {name: name for name in names}, columns, MOST_POSES)
        return cls(names, [], to_mm, to_mm * _z_up(take), to_mm * poses, [])

    @cached_property
    def reference_pairs(self) -> Statistics:
        return Statistics.of_pairs(self.reference_poses)

    def reference_shape(self, slack: float = LEAST_SLACK_MM) -> Shape:
        """The shape that the references alone teach. `slack` is as in `Shape.learn`."""
        return Shape.learn(self.reference_poses[:0], self.reference_poses, self.reference_pairs, slack)


def marker_names(take: Take) -> list[str]:
    """The take's own, and then those that only its references have."""
    usable, _ = _usable_references(take)
    from_references = (name for _, partners in usable for name in partners)
    return list(dict.fromkeys([*(track.name for track in _named_markers(take)), *from_references]))


def _usable_references(take: Take) -> tuple[list[tuple[Take, dict[str, str]]], list[str]]:
    """Each with its `_reference_markers`; and a note on each of the others."""
    own_names = [track.name for track in _named_markers(take)]
    usable = []
    notes = []
    for reference in take.references:
        partners = _reference_markers(reference, take)
        if problem := _misfit(reference, own_names, partners):
            notes.append(f"The reference {reference.name} is not used for labelling: {problem}.")
        else:
            usable.append(
                (reference, {name: own for name, own in partners.items() if name not in take.virtual_markers})
            )
    return usable, notes


def _named_markers(take: Take) -> list[Track]:
    return [track for track in take.tracks if track.kind is Kind.MARKER and track.is_labelled and not track.mount]


def _reference_markers(reference: Take, take: Take) -> dict[str, str]:
    """From names in the take, old and new, to the reference's markers.

    A reference of one subject serves every subject of the take that wears its marker set, whatever their prefixes.
    """
    own_subjects = markers_by_subject(take)
    reference_subjects = markers_by_subject(reference)
    own_spelling = {track.name.casefold(): track.name for track in _named_markers(take)}
    partners: dict[str, str] = {}
    for markers in reference_subjects.values():
        names = {bare: reference.tracks[i].name for bare, i in markers.items() if reference.tracks[i].captured.any()}
        wearers = [own for own in own_subjects.values() if _share_enough(set(names), set(own))]
        if (
            len(reference_subjects) > 1
            or not wearers
            or any(name.casefold() in own_spelling for name in names.values())
        ):
            partners |= {own_spelling.get(name.casefold(), name): name for name in names.values()}
            continue
        for own in wearers:
            some_bare_name, some_track = next(iter(own.items()))
            prefix = take.tracks[some_track].name[: -len(some_bare_name)]
            for bare, name in names.items():
                partners[take.tracks[own[bare]].name if bare in own else prefix + name[-len(bare) :]] = name
    return partners


def _share_enough(first: set[str], second: set[str]) -> bool:
    return len(first & second) >= _LEAST_SHARED_NAMES * min(len(first), len(second))


def _misfit(reference: Take, own_names: list[str], partners: dict[str, str]) -> str:
    """Why the reference is of no use, or nothing."""
    if not reference.has_3d_markers:
        return "it has no 3D markers"
    if not partners:
        return "it has no labelled markers"
    is_another_subject = "" not in (subjects := set(map(subject, partners))) and all(map(subject, own_names))
    if _share_enough(set(partners), set(own_names)) or (is_another_subject and subjects - set(map(subject, own_names))):
        return ""
    return f"it has {counted(len(partners.keys() & own_names), 'name')} in common with this take"


def _z_up(take: Take) -> Floats:
    """(axes, 3): the take's points times this have Z up. A picture's lie on the floor."""
    turn: Floats = (_Y_TO_Z @ upright(take.up)).T if take.has_3d_markers else np.eye(2, 3)
    return turn


def _poses(take: Take, partners: dict[str, str], columns: dict[str, int], most: int) -> Floats:
    """(poses, markers, 3) of captured samples, with Z up and in the take's units."""
    tracks = {columns[name]: take[partner] for name, partner in partners.items()}
    counts = np.sum([np.zeros(take.frames, int), *(track.captured for track in tracks.values())], axis=0)
    frames = telling_frames(counts, liveliness(take), take.rate, most)
    to_z_up = _z_up(take)
    poses: Floats = np.full((len(frames), len(columns), len(to_z_up)), np.nan)
    for column, track in tracks.items():
        poses[:, column] = np.where(track.captured[frames, None], track.values[frames], np.nan)
    return poses @ to_z_up


def _scale(reference: Take, take: Take) -> float:
    """From the reference's units to the take's."""
    if reference.units in MILLIMETRES and take.units in MILLIMETRES:
        return MILLIMETRES[reference.units] / MILLIMETRES[take.units]
    return take.size / reference.size


def _bodies(sources: list[tuple[Take, dict[str, str]]], columns: dict[str, int]) -> list[Ints]:
    """The markers of each body, largest first, from the performers and props of takes with their `_reference_markers`.

    A later group only adds its new markers to the body that it meets.
    """
    groups = defaultdict(list)
    for source, (take, partners) in enumerate(sources):
        group_of = {take.tracks[index].name: group[0] for group in performers(take) for index in group}
        for name, partner in partners.items():
            groups[source, subject(name), group_of[partner]].append(columns[name])
    body_of = np.full(len(columns), -1)
    for number, markers in enumerate(map(np.array, groups.values())):
        known = body_of[markers][body_of[markers] >= 0]
        body_of[markers[body_of[markers] < 0]] = np.bincount(known).argmax() if len(known) else number
    return sorted((np.flatnonzero(body_of == number) for number in np.unique(body_of)), key=len, reverse=True)


def _size(take: Take, poses: Floats, bodies: list[Ints]) -> float:
    """Of the largest body, in the take's units; or of the whole take, while too little is labelled."""
    if not bodies or present(poses[:, bodies[0]]).sum(1).max(initial=0) < _LEAST_POINTS_FOR_SIZE:
        return take.size
    return size_of(poses[:, bodies[0]])
