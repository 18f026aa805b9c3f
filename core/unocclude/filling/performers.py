"""Who is who: the tracks of each performer or prop. Fills take their donors and their body frame from one."""

from collections import defaultdict
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.spacing import spacing
from unocclude.numerics.arrays import Floats
from unocclude.numerics.rigid import linked_groups

LEAST_PERFORMER = 12  # tracks; a group with fewer is a prop or a cluster

_found: WeakKeyDictionary[Take, list[list[int]]] = WeakKeyDictionary()


def performers(take: Take) -> list[list[int]]:
    """Indices of tracks, in the file's order. Every track is in one group; a stray marker is in one by itself."""
    if take not in _found:
        series = take.of_kind(Kind.SERIES)
        _found[take] = sorted([*_of_markers(take), *_of_skeleton(take), *([series] if series else [])])
    return _found[take]


def subject(name: str) -> str:
    prefix = name.rpartition(":")[0]
    return "" if prefix.lower().startswith("unlabel") else prefix


def _of_markers(take: Take) -> list[list[int]]:
    """By `Subject:` prefix where there are several, with the markers that have none joining whom they move with."""
    markers = take.of_kind(Kind.MARKER)
    if not markers:
        return []
    pairs = spacing(take)
    moving = [[markers[row] for row in group] for group in linked_groups(pairs.mean, pairs.deviation, take.size)]
    subjects = {index: subject(take.tracks[index].name) for index in markers}
    if len(set(subjects.values()) - {""}) < 2:
        return moving
    named = defaultdict(list)
    for number, body in enumerate(moving):
        known, counts = np.unique([subjects[index] for index in body if subjects[index]], return_counts=True)
        for index in body:
            named[subjects[index] or (known[counts.argmax()] if len(known) else number)].append(index)
    return [sorted(group) for group in named.values()]


def _of_skeleton(take: Take) -> list[list[int]]:
    roots: list[int] = []
    groups: dict[int, list[int]] = defaultdict(list)
    for index, joint in enumerate(take.skeleton.joints if take.skeleton else ()):
        roots.append(index if joint.parent < 0 else roots[joint.parent])
        groups[roots[-1]] += [by.track for by in (joint.position, joint.rotation) if by]
    loose = [] if take.skeleton else take.of_kind(Kind.ROTATION) + take.of_kind(Kind.POSITION)
    return [sorted(group) for group in (*groups.values(), loose) if group]


@dataclass(frozen=True)
class Groups:
    members: list[list[int]]  # indices of tracks. Those in none are strays
    names: list[str]
    affinity: Floats | None = None  # between the members, in their order


def performer_groups(take: Take) -> Groups:
    return named_groups(take, performers(take))


def named_groups(take: Take, found: list[list[int]]) -> Groups:
    members = [group for group in found if len(group) > 1 or not take.tracks[group[0]].is_absent]
    names: list[str] = []
    for group in members:
        prefixes, kind = {subject(take.tracks[index].name) for index in group} - {""}, take.tracks[group[0]].kind
        name = "Series" if kind is Kind.SERIES else "Performer" if len(group) >= LEAST_PERFORMER else "Prop"
        name = prefixes.pop() if len(prefixes) == 1 else name
        repeats = sum(other == name or other.startswith(f"{name} ") for other in names)
        names.append(f"{name} {repeats + 1}" if repeats else name)
    return Groups(members, names)
