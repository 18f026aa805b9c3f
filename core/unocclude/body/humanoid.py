"""The template body that is fitted: 1.75 m tall, in a T-pose with X to its left, Y up and Z forward.

Lengths are in millimetres and angles in degrees. All are set by hand. Calibration adapts the lengths to each performer.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from unocclude.data.skeleton import Vector
from unocclude.numerics.arrays import Floats

AngleRange = tuple[float, float]
_Entry = TypeVar("_Entry")

_WIDE: AngleRange = (-170, 170)  # only keeps a joint short of half a turn
_UNLIMITED: AngleRange = (-999, 999)
_NO_PRIOR: Vector = (1e6, 1e6, 1e6)  # deviations so large that they pull on nothing


class Part(NamedTuple):
    """A body part: a joint and the bone after it. Its angles are the X, Y and Z components of its rotation vector."""

    title: str  # as the user reads it, without its side
    parent: str  # empty for the hips
    offset: Vector  # of the joint from its parent
    euler_order: str  # for export: the middle axis is the one least likely to reach 90 degrees
    angle_deviations: Vector  # how far it usually turns about each axis: the standard deviations of its prior
    angle_limits: tuple[AngleRange, AngleRange, AngleRange] = (_WIDE, _WIDE, _WIDE)
    tip: Vector = (0, 0, 0)  # where its bone ends, if no joint follows


_CENTRE_AND_LEFT_PARTS = {
    "Hips": Part("pelvis", "", (0, 0, 0), "YXZ", _NO_PRIOR, (_UNLIMITED, _UNLIMITED, _UNLIMITED)),
    "Spine": Part("lower back", "Hips", (0, 100, -10), "XZY", (18, 12, 14)),
    "Spine1": Part("chest", "Spine", (0, 170, 0), "XZY", (18, 16, 14)),
    "Neck": Part("neck", "Spine1", (0, 230, -10), "XZY", (18, 22, 14)),
    "Head": Part("head", "Neck", (0, 100, 20), "YZX", (22, 26, 16), tip=(0, 180, 0)),
    "LeftShoulder": Part("shoulder", "Spine1", (30, 180, 0), "ZYX", (7, 14, 14)),
    "LeftArm": Part("upper arm", "LeftShoulder", (150, 0, 0), "ZYX", (45, 70, 90)),
    "LeftForeArm": Part("forearm", "LeftArm", (280, 0, 0), "YZX", (45, 70, 1.5), ((-120, 120), (-160, 0), _WIDE)),
    "LeftHand": Part("hand", "LeftForeArm", (250, 0, 0), "ZYX", (5, 16, 30), tip=(150, 0, 0)),
    "LeftUpLeg": Part("thigh", "Hips", (90, -50, 0), "XZY", (70, 22, 35)),
    "LeftLeg": Part("shank", "LeftUpLeg", (0, -430, 0), "XZY", (70, 7, 2), ((0, 165), _WIDE, _WIDE)),
    "LeftFoot": Part("foot", "LeftLeg", (0, -420, 0), "XZY", (25, 12, 12)),
    "LeftToeBase": Part("forefoot", "LeftFoot", (0, -60, 140), "XZY", (20, 2, 2), tip=(0, 0, 70)),
}
_LIMB_STARTS = ("Neck", "LeftArm", "RightArm", "LeftUpLeg", "RightUpLeg")
TWISTING_PARTS = ("LeftForeArm", "RightForeArm")  # their X angle is a twist about the bone, applied after the bend


def mirrored(vector: Vector) -> Vector:
    """The same point on the other side of the body."""
    x, y, z = vector
    return -x, y, z


def other_side(name: str) -> str:
    """The name of a part's twin. A central part is its own."""
    return name.replace("Left", "Right") if "Left" in name else name.replace("Right", "Left")


def without_side(name: str) -> str:
    return name.removeprefix("Left").removeprefix("Right")


def with_right_side(by_part: dict[str, _Entry], mirror: Callable[[_Entry], _Entry]) -> dict[str, _Entry]:
    """A table of the central and left parts, followed by the right ones."""
    return by_part | {other_side(name): mirror(entry) for name, entry in by_part.items() if "Left" in name}


def _right_side_part(left: Part) -> Part:
    """Mirroring in X keeps rotations about X, and reverses those about Y and Z."""
    x_limits, (y_min, y_max), (z_min, z_max) = left.angle_limits
    return left._replace(
        parent=other_side(left.parent),
        offset=mirrored(left.offset),
        angle_limits=(x_limits, (-y_max, -y_min), (-z_max, -z_min)),
        tip=mirrored(left.tip),
    )


BODY_PARTS = with_right_side(_CENTRE_AND_LEFT_PARTS, _right_side_part)  # by name, parents first


def ancestry(name: str) -> list[str]:
    """The chain of parts from the hips to this one.

    >>> ancestry("LeftFoot")
    ['Hips', 'LeftUpLeg', 'LeftLeg', 'LeftFoot']
    """
    if not name:
        return []
    return [*ancestry(BODY_PARTS[name].parent), name]


@cache
def limb_of(name: str) -> str:
    """The first part of the limb, or of the neck and head, that this part is in; an empty string for the trunk.

    >>> limb_of("LeftHand"), limb_of("Head"), limb_of("LeftShoulder")
    ('LeftArm', 'Neck', '')
    """
    return next((part for part in ancestry(name) if part in _LIMB_STARTS), "")


def in_t_pose(parts: Sequence[str], places: Floats) -> Floats:
    """Returns the positions (n, 3), from the hips, of `places` (n, 3) that are each measured from its part's joint."""
    joints = [np.sum([(0, 0, 0), *(BODY_PARTS[name].offset for name in ancestry(part))], axis=0) for part in parts]
    positions: Floats = places + np.array(joints)
    return positions


def connecting_parts(names: set[str]) -> list[str]:
    """The smallest tree of parts that holds these, parents first.

    >>> connecting_parts({"Head", "LeftArm"})
    ['Spine1', 'Neck', 'Head', 'LeftShoulder', 'LeftArm']
    """
    chains = [ancestry(name) for name in names]
    common_ancestors = set(BODY_PARTS).intersection(*chains)
    root_depth = len(common_ancestors) - 1
    in_tree = {name for chain in chains for name in chain[root_depth:]}
    return [name for name in BODY_PARTS if name in in_tree]


def bone_end(name: str) -> Vector:
    """Where a part's bone ends, measured from its joint: at its first child, or else at its tip.

    >>> bone_end("LeftUpLeg")
    (0, -430, 0)
    """
    return next((part.offset for part in BODY_PARTS.values() if part.parent == name), BODY_PARTS[name].tip)
