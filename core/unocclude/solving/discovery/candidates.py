"""The candidate sites that a first guess puts markers on, and how far they are from one another.

Lengths are in millimetres, and all are set by hand.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import in_t_pose, limb_of, mirrored, other_side, without_side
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
_HANGING_ARM = (0.2, -0.97, 0.12)  # the direction of the left one, on someone who stands or walks


class MarkedParts(NamedTuple):
    """What of a body wears markers, beside its hips."""

    head: bool
    arms: bool
    legs: bool
    chest: bool = True


class Candidates(NamedTuple):
    """Sites all over the template."""

    parts: list[str]
    places: Floats  # (sites, 3)
    paths: Floats  # (sites, sites): along the body
    standing: Floats  # (sites, sites): in a straight line, with the arms hanging

    def tips(self, marked: MarkedParts) -> list[int]:
        """The outermost sites of the head, the left and right hand, and the left and right foot, if they are marked."""
        parts = ["Head"] * marked.head + ["LeftHand", "RightHand"] * marked.arms
        parts += ["LeftFoot", "RightFoot"] * marked.legs
        return [max(site for site, its_part in enumerate(self.parts) if its_part == part) for part in parts]

    def covered(self, marked: MarkedParts) -> Ints:
        """The indices of the sites on the hips and on these parts."""
        by_limb = {"": marked.chest, "Neck": marked.head, "Arm": marked.arms, "UpLeg": marked.legs}
        limbs = [without_side(limb_of(part)) for part in self.parts]
        return np.flatnonzero([by_limb[limb] or part == "Hips" for part, limb in zip(self.parts, limbs, strict=True)])


@cache
def candidates() -> Candidates:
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
    paths = np.where(limbs[:, None] == limbs, _distances(at_rest), through_trunk)

    standing = at_rest.copy()
    for limb, direction in (("LeftArm", _HANGING_ARM), ("RightArm", mirrored(_HANGING_ARM))):
        standing[limbs == limb] = (exits + np.outer(to_exit, direction))[limbs == limb]
    return Candidates(parts, places, paths, _distances(standing))


def _distances(points: Floats) -> Floats:
    return length(points[:, None] - points)
