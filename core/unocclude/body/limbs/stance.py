"""Telling legs from arms, and left from right, by how a body holds its limbs. No axis is assumed to be up."""

from collections.abc import Sequence

import numpy as np

from unocclude.body.limbs.branches import Branch
from unocclude.body.limbs.tree import JointTree
from unocclude.body.names.words import Side
from unocclude.numerics.arrays import Floats, unit

# All are set by hand, on public rigs of people and animals.
_FRONT_LEG_RATIOS = (0.78, 1.4)  # of its length to the hind legs'. A person's arms have about 0.7
_FRONT_FOOT_LIFT = 0.35  # of that length: the most that a front foot is usually above or below the hind feet


def legs_among(tree: JointTree, branches: Sequence[Branch], spine: list[int]) -> list[Branch]:
    """Those that are named as legs, or else those nearest the hips; and any others that the body stands on too.

    So an animal's front legs are legs, though rigs often call them arms.
    """
    legs = [branch for branch in branches if branch.region == "leg"]
    if not legs and (unnamed := [branch for branch in branches if not branch.region]):
        hindmost = unnamed[0].base
        legs = [branch for branch in unnamed if branch.base == hindmost]
        spine_bones = np.count_nonzero(tree.bones[[joint for joint in tree.from_root(hindmost) if joint in spine[1:]]])
        if len(branches) == 2 and spine_bones > 1:  # an upper body
            return []
    return [branch for branch in branches if branch in legs or (legs and _stands_with(tree, branch, branches, legs))]


def sides(tree: JointTree, branches: Sequence[Branch], legs: Sequence[Branch], spine: list[int]) -> list[Side]:
    """Each limb's side: by its names, or else by where the body faces. `spine` runs from the hips to the head."""
    points = tree.positions
    headward = points[:, spine[-1]] - points[:, spine[0]]
    upward = -_mean_direction(tree, legs) if legs else headward

    # Toes and knees point forward, elbows back, and an animal's head is in front.
    forward = headward.copy()
    for branch in branches:
        bend = points[:, branch.hinge] - (points[:, branch.top] + points[:, branch.end]) / 2
        foot = tree.tip_positions[:, branch.joints[-1]] - points[:, branch.end]
        forward += bend + foot if branch in legs else -bend
    leftward = np.cross(upward, forward)

    found: list[Side] = []
    for branch in branches:
        middle = points[:, [other.top for other in branches if other.base == branch.base]].mean(1)
        to_left = ((points[:, branch.top] - middle) * leftward).sum()
        named = next((side for joint in branch.joints if (side := tree.names[joint].side)), None)
        found.append(named or ("left" if to_left > 0 else "right" if to_left < 0 else ""))
    return found


def _stands_with(tree: JointTree, branch: Branch, branches: Sequence[Branch], legs: Sequence[Branch]) -> bool:
    """Whether a limb is about as long as these legs, and ends level with their feet. Twins are judged together."""
    leg_length = np.mean([tree.extents[leg.top] for leg in legs])
    shortest, longest = np.multiply(_FRONT_LEG_RATIOS, leg_length)
    group = [other for other in branches if other.base == branch.base and other.region == branch.region]
    is_beside_legs = any(leg.base == branch.base for leg in legs)  # as a crab's claws are
    if is_beside_legs or not shortest < np.mean([tree.extents[other.top] for other in group]) < longest:
        return False
    downward = _mean_direction(tree, [*legs, *group])
    lift = ((_mean_tip(tree, legs) - _mean_tip(tree, group)) * downward).sum(1)
    return bool(np.median(abs(lift)) < _FRONT_FOOT_LIFT * leg_length)


def _mean_tip(tree: JointTree, branches: Sequence[Branch]) -> Floats:
    """(poses, 3): the middle of these limbs' far ends."""
    middle: Floats = tree.tip_positions[:, [branch.joints[-1] for branch in branches]].mean(1)
    return middle


def _mean_direction(tree: JointTree, branches: Sequence[Branch]) -> Floats:
    """Unit vectors (poses, 3) from these limbs' tops to their wrists or ankles."""
    ends, tops = zip(*((branch.end, branch.top) for branch in branches), strict=True)
    return unit((tree.positions[:, ends] - tree.positions[:, tops]).mean(1))
