"""Spots on the template body that a first guess puts markers on, and how far they are from one another.

Lengths are in millimetres, and all are set by hand.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import BODY_PARTS, ancestry, mirrored, other_side
from unocclude.data.skeleton import Vector
from unocclude.numerics.arrays import Floats, Ints, length

# In each part's own frame. Those with X above zero are mirrored. A limb's are on its bone, since any side will do.
_PLACES: dict[str, list[Vector]] = {
    "Hips": [(0, 40, 0), (0, 40, -110), (120, 40, 95), (55, 40, -110), (160, 40, 0), (0, 40, 115), (90, -50, 0)],
    "Spine": [(0, 70, -110), (0, 70, 110), (0, 70, 0)],
    "Spine1": [
        *((x, y, z) for y in (10, 110) for x, z in ((0, 115), (0, -115), (100, 90), (100, -100), (0, 0))),
        *((0, 240, -70), (0, 185, 70), (0, 210, 0)),
    ],
    "Head": [(0, 20, 0), (60, 100, 85), (60, 90, -80), (0, 190, 0)],
    "LeftShoulder": [(130, 40, 0)],
    "LeftArm": [(x, 0, 0) for x in (70, 140, 210, 275)],
    "LeftForeArm": [(x, 0, 0) for x in (60, 125, 190, 245)],
    "LeftHand": [(85, 0, 0)],
    "LeftUpLeg": [(0, y, 0) for y in (-90, -180, -270, -350, -425)],
    "LeftLeg": [(0, y, 0) for y in (-80, -160, -240, -330, -415)],
    "LeftFoot": [(0, -35, -70), (0, -40, 70), (0, -45, 150)],
}
_LIMBS = ("Neck", "LeftArm", "RightArm", "LeftUpLeg", "RightUpLeg")  # by their first parts
_HANGING_ARM = (0.2, -0.97, 0.12)  # the direction of the left one, on someone who stands or walks


class Coverage(NamedTuple):
    """What of a body wears markers, beside its hips."""

    head: bool
    arms: bool
    legs: bool
    chest: bool = True


class Spots(NamedTuple):
    parts: list[str]
    places: Floats  # (spots, 3)
    reach: Floats  # (spots, spots): along the body
    standing: Floats  # (spots, spots): in a straight line, with the arms hanging

    def tips(self, coverage: Coverage) -> list[int]:
        """The outermost spots of the head, the left and right hand, and the left and right foot, as far as covered."""
        parts = ["Head"] * coverage.head + ["LeftHand", "RightHand"] * coverage.arms
        parts += ["LeftFoot", "RightFoot"] * coverage.legs
        return [max(spot for spot, its_part in enumerate(self.parts) if its_part == part) for part in parts]

    def covered(self, coverage: Coverage) -> Ints:
        by_limb = {"": coverage.chest, "Neck": coverage.head, "Arm": coverage.arms, "UpLeg": coverage.legs}
        limbs = [limb_of(part).removeprefix("Left").removeprefix("Right") for part in self.parts]
        return np.flatnonzero([by_limb[limb] or part == "Hips" for part, limb in zip(self.parts, limbs, strict=True)])


@cache
def spots() -> Spots:
    listed = []
    for part, its_places in _PLACES.items():
        for place in its_places:
            listed.append((part, place))
            if "Left" in part or place[0]:
                listed.append((other_side(part), mirrored(place)))
    parts = [part for part, _ in listed]
    places = np.array([place for _, place in listed], float)
    at_rest = in_t_pose(parts, places)

    # A chain from a limb to another part leaves it at its first joint. The trunk is taken to be rigid.
    limbs = np.array([limb_of(part) for part in parts])
    exits = np.where(limbs[:, None] == "", at_rest, in_t_pose(limbs.tolist(), np.zeros_like(places)))
    to_exit = length(at_rest - exits)
    through_trunk = to_exit[:, None] + _distances(exits) + to_exit
    reach = np.where(limbs[:, None] == limbs, _distances(at_rest), through_trunk)

    standing = at_rest.copy()
    for limb, direction in (("LeftArm", _HANGING_ARM), ("RightArm", mirrored(_HANGING_ARM))):
        standing[limbs == limb] = (exits + np.outer(to_exit, direction))[limbs == limb]
    return Spots(parts, places, reach, _distances(standing))


def in_t_pose(parts: list[str], places: Floats) -> Floats:
    """(n, 3): where these places on these parts are, from the hips."""
    joints = [np.sum([(0, 0, 0), *(BODY_PARTS[name].offset for name in ancestry(part))], axis=0) for part in parts]
    positions: Floats = places + np.array(joints)
    return positions


@cache
def limb_of(part: str) -> str:
    """The first part of the limb that this one is on; nothing for the trunk.

    >>> limb_of("LeftHand"), limb_of("Head"), limb_of("LeftShoulder")
    ('LeftArm', 'Neck', '')
    """
    return next((name for name in ancestry(part) if name in _LIMBS), "")


def _distances(points: Floats) -> Floats:
    return length(points[:, None] - points)
