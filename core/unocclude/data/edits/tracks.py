"""Edits of a take's list of tracks: renaming, deleting and adding."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit
from unocclude.data.edits.virtual import virtual_track
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.skeleton import POSITION_SUFFIX, Skeleton
from unocclude.data.take import Kind, Mount, Take, Track, is_label


def renamable_names(take: Take) -> list[str]:
    """The joints, whose tracks are named after them, and all other tracks."""
    others = [track.name for index, track in enumerate(take.tracks) if index not in take.joint_tracks]
    return [joint.name for joint in take.joints] + others


def matching_names(names: Sequence[str], pattern: str) -> dict[str, tuple[str, ...]]:
    """The names that fit a pattern, each with the texts that stand for its stars. A star is any text.

    A pattern that is itself one of the names, as `*12` may be, fits only that.

    >>> matching_names(["Ann:Head", "Ann:Hip", "Bob:Hip"], "Ann:*")
    {'Ann:Head': ('Head',), 'Ann:Hip': ('Hip',)}
    """
    if pattern in names:
        return {pattern: ()}
    expression = re.compile("(.*)".join(map(re.escape, re.split(r"\*+", pattern))))
    return {name: match.groups() for name in names if (match := expression.fullmatch(name))}


def new_names(names: Sequence[str], pattern: str, replacement: str) -> dict[str, str]:
    """From each name that fits the pattern to its replacement, whose stars stand for what the pattern's stars fitted.

    A lone star, as for a new prefix, passes over unlabelled points: they belong to no performer.

    >>> new_names(["L_Knee", "R_Knee"], "L_*", "Ann:Left*")
    {'L_Knee': 'Ann:LeftKnee'}
    """
    if pattern == "*":
        names = list(filter(is_label, names)) or names
    renamed = {}
    for name, texts in matching_names(names, pattern).items():
        first, *pieces = replacement.split("*", len(texts))
        renamed[name] = first + "".join(text + piece for text, piece in zip(texts, pieces, strict=False))
    return renamed


def rename_edit(take: Take, names: Mapping[str, str]) -> Edit:
    """The edit that gives new names, by old name, to tracks; or to joints, and so to their tracks."""
    known = renamable_names(take)
    joint_names = {joint.name for joint in take.joints}
    for old in names:
        if old not in known:
            noun = "joint" if joint_names >= set(known) else "track"
            raise UnoccludeError(f"{take.name} has no {noun} named {old!r}")
    changed = {old: _checked_name(new) for old, new in names.items() if new.strip() != old}
    if not changed:
        return Edit("Rename")
    label = f"Rename {counted(len(changed), 'joint' if joint_names >= changed.keys() else 'track')}"
    if len(changed) == 1:
        label = "Rename {} to {}".format(*next(iter(changed.items())))
    _require_distinct(changed.get(name, name) for name in known)

    joints = tuple(replace(joint, name=changed.get(joint.name, joint.name)) for joint in take.joints)
    track_names = changed | _names_of_joint_tracks(take, changed)
    tracks = tuple(_renamed(track, track_names) for track in take.tracks)
    _require_distinct(track.name for track in tracks)
    return Edit.of_structure(label, take, replace(take, tracks=tracks, skeleton=take.skeleton and Skeleton(joints)))


def delete_edit(take: Take, names: Iterable[str]) -> Edit:
    """The edit that removes these tracks. A virtual marker that rode on one keeps its path, as an ordinary marker."""
    deleted = set(names)
    indices = set(map(take.index, deleted))
    if indices & take.joint_tracks:
        raise UnoccludeError(f"the joints of {take.name}'s skeleton need their tracks; none can be deleted")
    if not deleted:
        return Edit("Delete")
    if len(deleted) == len(take.tracks):
        raise UnoccludeError(f"{take.name} must keep at least one track")
    rest = take.only(set(range(len(take.tracks))) - indices)
    tracks = []
    for track in rest.tracks:
        loses_a_carrier = track.mount and not deleted.isdisjoint(track.mount.carriers)
        tracks.append(replace(track, mount=None) if loses_a_carrier else track)
    subject = next(iter(deleted)) if len(deleted) == 1 else counted(len(deleted), "track")
    return Edit.of_structure(f"Delete {subject}", take, replace(rest, tracks=tuple(tracks)))


def add_empty_edit(take: Take, name: str) -> Edit:
    """The edit that adds a marker that is never seen; or to a take without markers, such a series."""
    markers = take.of_kind(Kind.MARKER)
    like = take.tracks[markers[0] if markers else 0]
    nothing = np.full((take.frames, len(like.axes)), np.nan)
    return _add_edit(take, Track.measured(_checked_name(name), like.kind, like.axes, nothing))


def add_virtual_edit(take: Take, name: str, carriers: Sequence[str], offset: Sequence[float] = (0, 0, 0)) -> Edit:
    """The edit that adds a marker that rides on three others. `Mount` says how the offset is measured."""
    if len(carriers) != 3 or len(set(carriers)) != 3:
        raise UnoccludeError("a virtual marker rides on three different markers")
    if len(offset) != 3 or not all(map(math.isfinite, offset)):
        raise UnoccludeError("a virtual marker's offset is three numbers")
    for carrier in carriers:
        if take[carrier].kind is not Kind.MARKER or len(take[carrier].axes) != 3 or take[carrier].mount:
            raise UnoccludeError(f"a virtual marker rides on real 3D markers, and {carrier} is none")
    first, second, third = carriers
    x, y, z = map(float, offset)
    track = virtual_track(take, _checked_name(name), Mount((first, second, third), (x, y, z)))
    if not track.seen.any():
        raise UnoccludeError(f"{first}, {second} and {third} are never seen together, or only on one line")
    return _add_edit(take, track)


def _add_edit(take: Take, track: Track) -> Edit:
    if take.skeleton and not take.has_3d_markers:
        raise UnoccludeError(f"{take.name} is a skeleton without markers; no track can be added to it")
    tracks = (*take.tracks, track)
    _require_distinct(each.name for each in tracks)
    return Edit.of_structure(f"Add {track.name}", take, replace(take, tracks=tracks))


def _names_of_joint_tracks(take: Take, joint_names: Mapping[str, str]) -> dict[str, str]:
    track_names = {}
    for joint in take.joints:
        if joint.name in joint_names and joint.rotation:
            track_names[take.tracks[joint.rotation.track].name] = joint_names[joint.name]
        if joint.name in joint_names and joint.position:
            track_names[take.tracks[joint.position.track].name] = joint_names[joint.name] + POSITION_SUFFIX
    return track_names


def _renamed(track: Track, names: Mapping[str, str]) -> Track:
    if track.mount:
        first, second, third = (names.get(carrier, carrier) for carrier in track.mount.carriers)
        track = replace(track, mount=track.mount._replace(carriers=(first, second, third)))
    if track.name not in names:
        return track
    name = names[track.name]
    return replace(track, name=name, fills=tuple(fill.renamed(name) for fill in track.fills))


def _checked_name(name: str) -> str:
    if not name.strip():
        raise UnoccludeError("a name must not be empty")
    if not name.isprintable():
        raise UnoccludeError(f"the name {name!r} holds a tab, a line break or the like")
    return name.strip()


def _require_distinct(names: Iterable[str]) -> None:
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise UnoccludeError(f"{uses} tracks would be named {name!r}")
