"""Judging a solved skeleton: its size, proportions, slip, joint angles and stance.

Least squares fit almost any mapping closely, by bending the body out of shape. So the shape is judged as well as the
slip. Each measure has two limits: past the first a skeleton is doubtful, and past the second it is unsound.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import dist
from statistics import median_low
from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import BODY_PARTS, bone_end, limb_of, without_side
from unocclude.data.errors import listed
from unocclude.numerics.arrays import Floats, Ints, length, runs, spaced_indices
from unocclude.solving.calibration import distances_to_segments
from unocclude.solving.faults import Fault, Remedy
from unocclude.solving.rig import CHILD_ROTATIONS, Rig, WorldPose
from unocclude.solving.stance import stance_faults
from unocclude.solving.targets import MarkerTargets


class Limits(NamedTuple):
    doubtful: float
    unsound: float


# All the numbers here are set by hand, beyond what sound solves of public takes reach; `benchmarks.soundness` counts
# the alarms. Lengths are in millimetres at the template's size.
_JUDGED_FRAMES = 600  # at most, for all but brief slips
_TEMPLATE_HEIGHT_M = 1.75
_HEIGHT_RANGE_M = (0.3, 6.0)  # wide, since a wrong mapping upsets the estimate; wrong units do so tenfold

_MAX_MEAN_SLIP_MM = 45.0  # of all markers
_MARKER_SLIP_MM = Limits(45, 80)  # one marker's mean
_BRIEF_SLIP_MM = 120  # further than skin or cloth moves
_BRIEF_SLIP_SECONDS = 0.2

_BONE_RATIO = Limits(1.7, 2.0)  # of a length to the template's, or the inverse
_WIDTH_RATIO = Limits(2.1, 3.0)  # of the hips or shoulders, whose centres the motion tells less well
_TRUNK_MARKER_DISTANCE_MM = Limits(260, 330)  # from the bone
_LIMB_MARKER_DISTANCE_MM = Limits(220, 300)  # a wand stands out by about 170
_MAX_LANDMARK_SHIFT_MM = 150  # from their named places: the median of those on one part
_LONG_BONES = ("UpLeg", "Leg", "Arm", "ForeArm")

# The most that a supple performer turns a joint from the T-pose. Hips and shoulders turn almost any way.
_MAX_DEGREES = {"Spine": 70, "Spine1": 75, "Neck": 80, "Head": 90, "Shoulder": 65, "Hand": 110, "Foot": 90}
_MAX_HINGE_EXCESS_DEGREES = 3  # past a limit of `BODY_PARTS`, against which the fit pushes hard
_MAX_CROSSED_SHARE = 0.8  # of the frames
_SHARE_OUT_OF_RANGE = Limits(0.1, 0.5)  # of the frames


@dataclass(frozen=True)
class PosedRig:
    """A calibrated rig, posed on its markers. Lengths are in millimetres, with Y up."""

    rig: Rig
    template: Rig  # the same joints and markers before calibration, scaled by `body_scale`
    body_scale: float
    markers: list[str]
    poses: Floats  # (frames, 1 + joints, 3)
    targets: MarkerTargets
    slips: Floats  # (frames, markers)

    @cached_property
    def judged_frames(self) -> Ints:
        return spaced_indices(len(self.poses), _JUDGED_FRAMES)

    @cached_property
    def world(self) -> WorldPose:
        """On the judged frames."""
        return self.rig.forward_kinematics(self.poses[self.judged_frames])

    @cached_property
    def bones(self) -> Floats:
        """(joints, 3): where each joint's bone ends, in its frame."""
        ends: Floats = self.body_scale * np.array([bone_end(name) for name in self.rig.joint_names], float)
        for child, parent in enumerate(self.rig.parents[1:], 1):
            if BODY_PARTS[self.rig.joint_names[child]].offset == bone_end(self.rig.joint_names[parent]):
                ends[parent] = self.rig.joint_offsets[child]
        return ends

    @cached_property
    def bone_ends(self) -> Floats:
        """(judged frames, joints, 3), in the world."""
        ends: Floats = self.world.joint_positions + np.einsum("fjab,jb->fja", self.world.joint_rotations, self.bones)
        return ends

    def markers_on(self, *parts: str) -> tuple[str, ...]:
        return tuple(name for name, part in zip(self.markers, self.rig.marker_parts, strict=True) if part in parts)

    def markers_moved_by(self, joint: int) -> tuple[str, ...]:
        """Those on the joint's own part; or if it has none, those beyond it."""
        beyond = tuple(self.markers[marker] for marker in np.flatnonzero(self.rig.moves_marker[:, joint]))
        return self.markers_on(self.rig.joint_names[joint]) or beyond


def find_faults(fit: PosedRig, frame_numbers: Ints, rate: float, up: str) -> tuple[Fault, ...]:
    """The worst fault of each part, the unsound first; but before all an odd size, which may be their cause.

    `frame_numbers` (frames,) and `up` are the source take's.
    """
    faults = [
        *_poor_fit(fit),
        *_stance_faults(fit, up),
        *_crossed_limbs(fit),
        *_stray_markers(fit),
        *_slipping_markers(fit),
        *_misplaced_landmarks(fit),
        *_disproportions(fit),
        *_overturned_joints(fit),
        *_brief_slips(fit, frame_numbers, rate),
    ]
    worst: dict[str, Fault] = {}
    for fault in sorted(faults, key=lambda fault: not fault.is_unsound):
        worst.setdefault(fault.part if fault.markers else fault.problem, fault)
    return (*_odd_size(fit), *worst.values())


def _judge(value: float, limits: Limits, part: str, markers: tuple[str, ...], problem: str) -> Iterator[Fault]:
    if value > limits.doubtful:
        yield Fault(part, markers, problem, is_unsound=bool(value > limits.unsound))


def _odd_size(fit: PosedRig) -> Iterator[Fault]:
    height = _TEMPLATE_HEIGHT_M * fit.body_scale
    if not _HEIGHT_RANGE_M[0] < height < _HEIGHT_RANGE_M[1]:
        yield Fault("Hips", (), f"would be {height:,.2f} m tall, so the units may be wrong", False, Remedy.SETTINGS)


def _poor_fit(fit: PosedRig) -> Iterator[Fault]:
    mean_slip = np.average(fit.slips, weights=fit.targets.weights)
    if not mean_slip <= _MAX_MEAN_SLIP_MM * fit.body_scale:
        yield Fault("Hips", (), f"does not fit its markers, which stay {mean_slip:.0f} mm off on average", True)


def _stance_faults(fit: PosedRig, up: str) -> Iterator[Fault]:
    positions, rotations, _ = fit.world
    bone_ends = dict(zip(fit.rig.joint_names, fit.bone_ends.swapaxes(0, 1) / fit.body_scale, strict=True))
    upper_markers = fit.markers_on("Head") or fit.markers_on("Spine1", "LeftShoulder", "RightShoulder")
    return stance_faults(bone_ends, positions[:, 0] / fit.body_scale, rotations[:, 0, :, 2], up, upper_markers)


def _crossed_limbs(fit: PosedRig) -> Iterator[Fault]:
    """Both hips, knees or elbows stay on the wrong side of the trunk. Folded arms and crossed legs go less far."""
    names = fit.rig.joint_names
    positions, rotations, _ = fit.world
    for trunk, limb, points in (
        ("Hips", "UpLeg", positions),
        ("Hips", "UpLeg", fit.bone_ends),
        ("Spine1", "Arm", fit.bone_ends),
    ):
        parts = [f"Left{limb}", f"Right{limb}"]
        if not set(parts).issubset(names):
            continue
        centre = names.index(trunk)
        from_trunk = points[:, [names.index(part) for part in parts]] - positions[:, centre, None]
        left, right = np.einsum("fsa,fa->sf", from_trunk, rotations[:, centre, :, 0])
        if ((left < 0) & (right > 0)).mean() > _MAX_CROSSED_SHARE:
            problem = "stays on the other side of the body, so left and right may be exchanged"
            yield from (Fault(part, fit.markers_moved_by(names.index(part)), problem, True) for part in parts)


def _stray_markers(fit: PosedRig) -> Iterator[Fault]:
    distances = distances_to_segments(fit.rig.marker_offsets, fit.bones[fit.rig.marker_joints])
    limits = [_LIMB_MARKER_DISTANCE_MM if limb_of(part) else _TRUNK_MARKER_DISTANCE_MM for part in fit.rig.marker_parts]
    return _marker_faults(fit, distances, limits, lambda mm: f"has a marker {mm / 10:.0f} cm from its bone")


def _slipping_markers(fit: PosedRig) -> Iterator[Fault]:
    slips = np.average(fit.slips, axis=0, weights=fit.targets.weights)
    limits = [_MARKER_SLIP_MM] * len(slips)
    return _marker_faults(fit, slips, limits, lambda mm: f"has a marker that slips by {mm:.0f} mm on average")


def _marker_faults(
    fit: PosedRig, errors: Floats, limits: list[Limits], problem: Callable[[float], str]
) -> Iterator[Fault]:
    """One for each part that has markers whose `errors` (markers,), in mm, pass their limits. The worst come first."""
    blamed = defaultdict(list)
    for marker in np.argsort(-errors).tolist():
        if errors[marker] > limits[marker].doubtful * fit.body_scale:
            blamed[fit.rig.marker_parts[marker]].append(marker)
    for part, markers in blamed.items():
        worst, names = errors[markers[0]], tuple(fit.markers[marker] for marker in markers)
        yield from _judge(worst / fit.body_scale, limits[markers[0]], part, names, problem(worst))


def _misplaced_landmarks(fit: PosedRig) -> Iterator[Fault]:
    """One marker may be worn in an unusual place. If most on a part are, it is mirrored or back to front.

    On one kind of limb part that is only doubtful: calibration often makes up for two exchanged labels.
    """
    shifts = length(fit.rig.marker_offsets - fit.template.marker_offsets)
    misplaced = {}
    for joint, part in enumerate(fit.rig.joint_names):
        own_shifts = shifts[fit.rig.is_landmark & (fit.rig.marker_joints == joint)]
        if len(own_shifts) > 1 and (shift := median_low(own_shifts)) > _MAX_LANDMARK_SHIFT_MM * fit.body_scale:
            misplaced[part] = shift
    kinds = set(map(without_side, misplaced))
    is_unsound = len(kinds) > 1 or not kinds.isdisjoint(("Hips", "Spine1"))
    for part, shift in misplaced.items():
        problem = f"has its markers {shift / 10:.0f} cm from where their names put them, so some may be exchanged"
        yield Fault(part, fit.markers_on(part), problem, is_unsound)


def _disproportions(fit: PosedRig) -> Iterator[Fault]:
    """Only spans between limb joints are judged: where the spine's joints lie, the motion hardly tells."""
    names = fit.rig.joint_names
    spans = [("Hips", "wide", "LeftUpLeg", "RightUpLeg"), ("Spine1", "wide", "LeftArm", "RightArm")]
    spans += [("Spine1", "from hip to shoulder", f"{side}UpLeg", f"{side}Shoulder") for side in ("Left", "Right")]
    for child in names[1:]:
        if without_side(parent := BODY_PARTS[child].parent) in _LONG_BONES:
            spans.append((parent, "long", parent, child))

    rest_joints = [fit.rig.at_rest.joint_positions, fit.template.at_rest.joint_positions]
    for part, extent, first, second in spans:
        if first in names and second in names:
            found, usual = (dist(joints[names.index(first)], joints[names.index(second)]) for joints in rest_joints)
            problem = f"is {found / 10:.0f} cm {extent}, where {usual / 10:.0f} cm would suit this body"
            ratio = max(found, usual) / max(min(found, usual), 1e-9)
            limits = _WIDTH_RATIO if extent == "wide" else _BONE_RATIO
            yield from _judge(ratio, limits, part, fit.markers_moved_by(names.index(part)), problem)


def _overturned_joints(fit: PosedRig) -> Iterator[Fault]:
    angles = np.degrees(fit.poses[fit.judged_frames][:, CHILD_ROTATIONS])
    for joint, part in enumerate(fit.rig.joint_names[1:], 1):
        own_angles = angles[:, joint - 1]
        lower, upper = np.transpose(BODY_PARTS[part].angle_limits)
        excess = abs(own_angles - np.clip(own_angles, lower, upper)).max(1)
        is_overturned = length(own_angles) > _MAX_DEGREES.get(without_side(part), np.inf)
        share = float((is_overturned | (excess > _MAX_HINGE_EXCESS_DEGREES)).mean())
        problem = f"is turned further than its joint allows on {share:.0%} of the frames"
        yield from _judge(share, _SHARE_OUT_OF_RANGE, part, fit.markers_moved_by(joint), problem)


def _brief_slips(fit: PosedRig, frame_numbers: Ints, rate: float) -> Iterator[Fault]:
    """A marker that leaves its bone for a while, as in a swap, pulls the bone along."""
    is_off = (fit.slips > _BRIEF_SLIP_MM * fit.body_scale) & fit.targets.is_trusted
    for marker in np.flatnonzero(is_off.any(0)):
        spans = [(frame_numbers[start], frame_numbers[stop - 1]) for start, stop in runs(is_off[:, marker])]
        if ranges := [f"{first}–{last}" for first, last in spans if last - first >= _BRIEF_SLIP_SECONDS * rate]:
            part = fit.rig.marker_parts[marker]
            problem = f"loses a marker on frames {listed(ranges, 3)}"
            yield Fault(part, (fit.markers[marker],), problem, False, Remedy.REPAIR)
