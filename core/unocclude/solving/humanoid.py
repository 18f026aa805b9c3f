"""The body that is fitted: millimetres, 1.75 m tall, in a T-pose with X to its left, Y up and Z forward."""

from typing import NamedTuple

from unocclude.data.skeleton import Vector

Range = tuple[float, float]
_FREE: Range = (-170, 170)


class Part(NamedTuple):
    """A joint and the bone after it. Angles are the components of its rotation vector, in degrees."""

    parent: str
    offset: Vector
    order: str  # of its Euler angles: the middle one is the axis least likely to reach 90 degrees
    ease: Vector  # how far it usually turns about each axis
    limits: tuple[Range, Range, Range] = (_FREE, _FREE, _FREE)
    tip: Vector = (0, 0, 0)  # where its bone ends, if nothing follows


_HALF = {
    "Hips": Part("", (0, 0, 0), "YXZ", (1e6, 1e6, 1e6), ((-999, 999),) * 3),
    "Spine": Part("Hips", (0, 100, -10), "XZY", (18, 12, 14)),
    "Spine1": Part("Spine", (0, 170, 0), "XZY", (18, 16, 14)),
    "Neck": Part("Spine1", (0, 230, -10), "XZY", (18, 22, 14)),
    "Head": Part("Neck", (0, 100, 20), "YZX", (22, 26, 16), tip=(0, 180, 0)),
    "LeftShoulder": Part("Spine1", (30, 180, 0), "ZYX", (7, 14, 14)),
    "LeftArm": Part("LeftShoulder", (150, 0, 0), "ZYX", (45, 70, 90)),
    "LeftForeArm": Part("LeftArm", (280, 0, 0), "YZX", (45, 70, 1.5), ((-120, 120), (-160, 0), _FREE)),
    "LeftHand": Part("LeftForeArm", (250, 0, 0), "ZYX", (5, 16, 30), tip=(150, 0, 0)),
    "LeftUpLeg": Part("Hips", (90, -50, 0), "XZY", (70, 22, 35)),
    "LeftLeg": Part("LeftUpLeg", (0, -430, 0), "XZY", (70, 7, 2), ((0, 165), _FREE, _FREE)),
    "LeftFoot": Part("LeftLeg", (0, -420, 0), "XZY", (25, 12, 12)),
    "LeftToeBase": Part("LeftFoot", (0, -60, 140), "XZY", (20, 2, 2), tip=(0, 0, 70)),
}
TWISTING = ("LeftForeArm", "RightForeArm")  # their X is a twist about the bone, after the hinge


def mirrored(vector: Vector) -> Vector:
    return -vector[0], vector[1], vector[2]


def other_side(name: str) -> str:
    return name.replace("Left", "Right")


def _mirrored_part(part: Part) -> Part:
    x, y, z = part.limits
    limits = (x, (-y[1], -y[0]), (-z[1], -z[0]))
    return part._replace(
        parent=other_side(part.parent), offset=mirrored(part.offset), limits=limits, tip=mirrored(part.tip)
    )


PARTS = _HALF | {other_side(name): _mirrored_part(part) for name, part in _HALF.items() if "Left" in name}


def ancestry(name: str) -> list[str]:
    """From the hips down to this part."""
    return [*ancestry(PARTS[name].parent), name] if name else []


def spanning(worn: set[str]) -> list[str]:
    """These parts and those between them, parents first."""
    chains = [ancestry(name) for name in worn]
    shared = sum(all(chain[depth : depth + 1] == [name] for chain in chains) for depth, name in enumerate(chains[0]))
    return [name for name in PARTS if any(name in chain[shared - 1 :] for chain in chains)]


def bone_end(name: str) -> Vector:
    children = [part.offset for part in PARTS.values() if part.parent == name]
    return children[0] if children else PARTS[name].tip
