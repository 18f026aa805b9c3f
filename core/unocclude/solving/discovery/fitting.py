"""From a guess of the markers' body parts to a fitted body: in turn, fit it, and move each marker to its best part.

A marker belongs to the part on which it stays put and lies on the skin. Lengths are in millimetres, and the markers
are scaled to the template's size.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from unocclude.body.humanoid import bone_end, limb_of
from unocclude.numerics.arrays import Floats, Mask, length
from unocclude.runtime.progress import Progress
from unocclude.solving.calibration import calibrate
from unocclude.solving.discovery.guesses import Guess
from unocclude.solving.discovery.surface import PARTS_WITH_SKIN, nearest_centre, nearest_on_skin
from unocclude.solving.discovery.tuning import COSTS, EFFORT
from unocclude.solving.rig import ROOT_POSITION, Rig, template_offsets
from unocclude.solving.targets import MarkerTargets
from unocclude.solving.tracking import fit_from_scratch

# All of these are set by hand.
_STRAY_WEIGHT = 0.05  # of a marker that is on no part
_FEW_STRAYS = 0.15  # of the markers. More are the fault of the fit, which needs them to get better
_MIDLINE = 20.0  # a marker that is less far to one side is in the middle
_BESIDE_JOINT = 170.0  # a marker this near a hip or a shoulder must be on its side

LIMB_ENDS = {"LeftArm": "LeftHand", "RightArm": "RightHand", "LeftUpLeg": "LeftFoot", "RightUpLeg": "RightFoot"}


@dataclass(frozen=True)
class BodyFit:
    """The template, posed on markers of which each is put on one body part."""

    rig: Rig  # with each marker on its best part
    size: float  # the performer's over the template's
    poses: Floats
    is_on_skin: bool  # as markers are; or else the points are on the bones, as joint centres are
    places: Floats  # (markers, 3): the point of its part's skin, or bone, that is nearest to each
    costs: Floats  # (markers, joints): of each marker, were it on that joint's part
    cost: float  # of the whole fit, for each marker

    @property
    def cost_of_shape(self) -> float:
        """The cost without what the size adds, to judge one fit by itself."""
        return self.cost - float(np.log(self.size))

    @property
    def is_stray(self) -> Mask:
        """(markers,): whether it is on no part at all."""
        is_stray: Mask = self.costs.min(1) > COSTS.stray
        return is_stray


def first_fit(
    guess: Guess, targets: MarkerTargets, progress: Progress, *, is_on_skin: bool = True, is_rough: bool = True
) -> BodyFit:
    """The template posed on the markers as they are guessed. It has a trunk, a head, and whole limbs.

    The pose of a guess that `is_rough` is too poor to move any marker to another part by.
    """
    ends = {LIMB_ENDS.get(limb_of(part), "Head") for part in guess.parts}
    rig = Rig.template(guess.parts, guess.places, np.ones(len(guess.parts), bool), {*ends, "Hips", "Head"})
    poses = fit_from_scratch(rig, _scaled(targets, guess.size), progress)
    return _judged(rig, guess.size, poses, targets, is_on_skin, keeps_parts=is_rough)


def refined(fit: BodyFit, targets: MarkerTargets, progress: Progress) -> BodyFit:
    """Returns the fit after its last rounds, which are on more of the poses."""
    more = targets.spread_over(EFFORT.more_poses)
    poses = fit_from_scratch(fit.rig, _scaled(more, fit.size), progress.part(0, 0.2))
    fit = _judged(fit.rig, fit.size, poses, more, fit.is_on_skin)
    return improved(fit, more, EFFORT.later_rounds, progress.part(0.2, 1))


def improved(fit: BodyFit, targets: MarkerTargets, rounds: int, progress: Progress) -> BodyFit:
    """In each round the bones' lengths, the poses and the markers' offsets are fitted, with these drawn to the skin."""
    for _, round_progress in progress.split(range(rounds)):
        rig = replace(fit.rig, marker_offsets=(fit.rig.marker_offsets + fit.places) / 2)
        template = replace(rig, joint_offsets=template_offsets(rig.joint_names), marker_offsets=fit.places)
        is_ignored = fit.is_stray & (fit.is_stray.mean() < _FEW_STRAYS)
        scaled = _scaled(targets, fit.size).reweighted(np.where(is_ignored, _STRAY_WEIGHT, 1.0))
        poses = rig.fit(fit.poses, scaled, EFFORT.steps)
        rig = calibrate(rig, template, poses, scaled, round_progress, iterations=EFFORT.steps)
        poses = rig.fit(poses, scaled, EFFORT.steps)

        growth = float(length(rig.joint_offsets).sum() / length(template.joint_offsets).sum())
        poses[:, ROOT_POSITION] /= growth
        fit = _judged(rig.scaled(1 / growth), fit.size * growth, poses, targets, fit.is_on_skin)
    return fit


def _scaled(targets: MarkerTargets, size: float) -> MarkerTargets:
    return MarkerTargets(targets.points / size, targets.weights)


def _judged(
    rig: Rig, size: float, poses: Floats, targets: MarkerTargets, is_on_skin: bool, *, keeps_parts: bool = False
) -> BodyFit:
    """Scores a posed rig. Each marker moves to its best part, unless the fit `keeps_parts`."""
    offsets, slips = rig.attachments(poses, _scaled(targets, size))

    nearest = [_nearest_places(rig, joint, offsets[:, joint], is_on_skin) for joint in range(len(rig.joint_names))]
    places = np.stack(nearest, axis=1)
    costs = np.log1p((slips / COSTS.usual_slip) ** 2) + np.log1p((length(offsets - places) / COSTS.usual_distance) ** 2)
    costs[:, [name not in PARTS_WITH_SKIN for name in rig.joint_names]] = np.inf
    costs += COSTS.wrong_side * _on_wrong_side(rig, offsets)
    joints = rig.marker_joints if keeps_parts else costs.argmin(1)
    markers = np.arange(len(joints))

    rig = replace(rig, marker_joints=joints, marker_offsets=offsets[markers, joints])
    total = np.minimum(costs[markers, joints], COSTS.stray).sum() + _oddness(rig, poses, targets)
    odd_size = abs(np.log(size / np.clip(size, *COSTS.usual_sizes)))
    # Scaling the markers down would make every error look smaller.
    cost = total / len(markers) + np.log(size) + COSTS.odd_size * odd_size
    return BodyFit(rig, size, poses, is_on_skin, places[markers, joints], costs, float(cost))


def _on_wrong_side(rig: Rig, offsets: Floats) -> Mask:
    """(markers, joints): for a thigh or a shoulder, the markers beside its joint that are not on its side of the trunk.

    `offsets` (markers, joints, 3) are their mean positions in each joint's frame.
    """
    is_wrong = np.zeros(offsets.shape[:2], bool)
    for joint, name in enumerate(rig.joint_names):
        if name.endswith(("UpLeg", "Shoulder")):
            outwards = offsets[:, rig.parents[joint], 0] * (1 if name.startswith("Left") else -1)
            is_wrong[:, joint] = (outwards < _MIDLINE) & (length(offsets[:, joint]) < _BESIDE_JOINT)
    return is_wrong


def _oddness(rig: Rig, poses: Floats, targets: MarkerTargets) -> float:
    """The cost of the body itself: its proportions, its poses, its limbs, and how unevenly those wear markers."""
    proportions = (((rig.joint_offsets - template_offsets(rig.joint_names)) / COSTS.usual_bone_difference) ** 2).sum()
    posture = np.median(rig.cost(poses, targets.reweighted(np.zeros(1)))) / 2
    counts = Counter(map(limb_of, rig.marker_parts))
    lopsided = abs(counts["LeftArm"] - counts["RightArm"]) + abs(counts["LeftUpLeg"] - counts["RightUpLeg"])
    has_chest = any(part.endswith(("Spine1", "Shoulder")) for part in rig.marker_parts)
    limb_costs = [COSTS.limb if has_chest or "Leg" in limb else COSTS.floating_limb for limb in counts if limb]
    return float(proportions + posture + sum(limb_costs) + COSTS.lopsided * lopsided)


def _nearest_places(rig: Rig, joint: int, points: Floats, is_on_skin: bool) -> Floats:
    """For each of `points` (n, 3), the nearest place on this joint's part. A limb's part has the rig's length."""
    name = rig.joint_names[joint]
    if name not in PARTS_WITH_SKIN:
        return points
    bone = bone_end(name)
    scale = np.ones(3)
    if rig.parents.count(joint) == 1 and name.endswith(("Arm", "Leg")):
        axis = int(np.argmax(np.abs(bone)))
        scale[axis] = np.clip(rig.joint_offsets[rig.parents.index(joint), axis] / bone[axis], 0.5, 2)
    nearest = nearest_on_skin(name, points / scale) if is_on_skin else nearest_centre(name, points / scale)
    places: Floats = nearest * scale
    return places
