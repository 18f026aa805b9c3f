"""What the formats of animation programs share: a skeleton as a tree of nodes with keys, Y up, in a known unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from unocclude.body.names import subject
from unocclude.data.edits.space import convert_edit
from unocclude.data.errors import counted
from unocclude.data.reading import MILLIMETRES
from unocclude.data.skeleton import Joint
from unocclude.data.take import Take, Track, unique_names
from unocclude.numerics.arrays import Floats

_END_SUFFIX = "_End"  # after its joint's name, in an end site's
_UP = 1  # the index of Y


class NodeKind(Enum):
    PERFORMER = auto()  # stands still at the origin, above one performer's roots
    JOINT = auto()
    END_SITE = auto()


@dataclass(frozen=True)
class Node:
    """A joint, an end site or a performer's null. At rest it is at `offset` from its parent, and is not turned."""

    name: str
    kind: NodeKind
    parent: int  # -1 for a performer; always before its children
    offset: Floats  # (3,)
    translations: Floats | None = None  # (frames, 3), in place of the offset
    rotation: Track | None = None  # its `held` values are the keys


def as_scene(take: Take, units: str, format_name: str) -> tuple[Take, list[str], list[str]]:
    """The take in these units with Y up, notes on that, and the scene's losses. Unknown units count as centimetres."""
    notes = []
    losses = []
    if take.units not in MILLIMETRES:
        notes.append("The take's unit of length is unknown, and is taken for cm; --units or Take settings states it.")
        take = replace(take, units="cm")
    if (take.units, take.up) != (units, "Y"):
        notes.append(f"{format_name} is always written in {units} with Y up, and the take is converted to that.")
    if count := len(take.joint_gaps()):
        gaps = counted(count, "gap")
        losses.append(f"{format_name} has no word for a missing joint, so the last pose is held through {gaps}.")
    return convert_edit(take, units=units, up="Y").apply(take), notes, losses


def skeleton_nodes(take: Take) -> list[Node]:
    """They have distinct names. Roots whose names have the same prefix, such as "Ann:", are one performer."""
    prefixes = list(dict.fromkeys(subject(joint.name) for joint in take.joints if joint.parent < 0))
    nodes = [Node(prefix or take.name, NodeKind.PERFORMER, -1, np.zeros(3)) for prefix in prefixes]
    first_joint = len(nodes)
    depths = _depths(take.joints)
    for joint, depth in zip(take.joints, depths, strict=True):
        is_root = joint.parent < 0
        parent = prefixes.index(subject(joint.name)) if is_root else first_joint + joint.parent
        offset = np.array(joint.offset, float)
        translations = _translations(take, joint)
        if is_root and translations is not None:  # retargeting scales the motion by the hips' height at rest
            offset[_UP] = max(offset[_UP], depth)
        rotation = take.tracks[joint.rotation.track] if joint.rotation else None
        nodes.append(Node(joint.name, NodeKind.JOINT, parent, offset, translations, rotation))
    for index, joint in enumerate(take.joints, first_joint):
        nodes += (Node(joint.name + _END_SUFFIX, NodeKind.END_SITE, index, np.array(tip, float)) for tip in joint.tips)
    return _with_distinct_names(nodes)


def _depths(joints: Sequence[Joint]) -> list[float]:
    """For each joint, how far all that hangs from it reaches below it at rest."""
    depths = [max([0.0, *(-tip[_UP] for tip in joint.tips)]) for joint in joints]
    for index, joint in reversed(list(enumerate(joints))):
        if joint.parent >= 0:
            depths[joint.parent] = max(depths[joint.parent], depths[index] - joint.offset[_UP])
    return depths


def _translations(take: Take, joint: Joint) -> Floats | None:
    """(frames, 3), with the offset along the axes that have no channel, and throughout if the track is never seen."""
    if joint.position is None:
        return None
    track = take.tracks[joint.position.track]
    translations = np.tile(np.array(joint.offset, float), (take.frames, 1))
    if track.seen.any():
        translations[:, ["XYZ".index(axis) for axis in joint.position.axes]] = track.held
    return translations


def _with_distinct_names(nodes: list[Node]) -> list[Node]:
    """Joints keep theirs, since programs match animation to a character by them."""
    joints_first = sorted(range(len(nodes)), key=lambda index: nodes[index].kind is not NodeKind.JOINT)
    names = dict(zip(joints_first, unique_names([nodes[index].name for index in joints_first]), strict=True))
    return [replace(node, name=names[index]) for index, node in enumerate(nodes)]
