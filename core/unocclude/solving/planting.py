"""Keeping a foot still in the skeleton for as long as its markers stand still.

Least squares share a leg's misfit among all its markers. So skin that moves over the thigh and shank drags a standing
foot about, and turns it about its few markers. Here the ankle and the ball of the foot are given targets of their own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import bone_end
from unocclude.numerics.arrays import Floats, Ints, Mask, fill_linear, length, runs
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.runtime.progress import Progress
from unocclude.solving.rig import Rig
from unocclude.solving.targets import SKIN_MOTION_MM, MarkerTargets
from unocclude.solving.tracking import fit_in_batches, marker_paths

# All the numbers here are set by hand. Lengths are in millimetres at the template's size.
_MAX_ANKLE_MARKER_MM = 90  # from the ankle, for a marker of the shank to count as one of the foot's
_MIDFOOT_MM = 60  # ahead of the ankle. Markers on one side of it may stand still while the foot rolls over them
_NOISE_SECONDS = 0.02  # the deviation of the Gaussian that takes the noise off the markers
_MAX_STILL_MM_PER_SECOND = 100  # of the foot's fastest marker
_MIN_STANCE_SECONDS = 0.08
_FADE_SECONDS = 0.04  # the deviation of the Gaussian by which a foot is let go, before and after a stance
_MIN_STRENGTH = 0.02  # frames with less are left as they are
_PIN_WEIGHT = 30  # where a marker weighs 1
_NEAR_MM = 30  # markers this close to a pin guide it about equally


class _Pins(NamedTuple):
    """The ankle and the ball of one foot."""

    joint: int
    offsets: Floats  # (2, 3), in the foot's frame
    points: Floats  # (frames, 2, 3): where they should be
    strengths: Floats  # (frames,): 1 in a stance, fading to 0 around it


def plant_feet(
    rig: Rig, poses: Floats, targets: MarkerTargets, body_scale: float, rate: float, progress: Progress
) -> Floats:
    """Returns `poses`, refitted so that a standing foot's joints keep their places."""
    joints = [rig.joint_names.index(name) for name in ("LeftFoot", "RightFoot") if name in rig.joint_names[1:]]
    feet = [pins for joint in joints if (pins := _pins(rig, joint, poses, targets, body_scale, rate, progress))]
    if not feet:
        return poses
    strengths = np.max([foot.strengths for foot in feet], axis=0)
    frames = np.flatnonzero(strengths > _MIN_STRENGTH)

    targets = targets.on_frames(frames)
    for foot in feet:
        rig = rig.with_markers(np.full(2, foot.joint), foot.offsets)
        weights = _PIN_WEIGHT * np.repeat(foot.strengths[frames, None], 2, axis=1)
        targets = MarkerTargets(np.hstack([targets.points, foot.points[frames]]), np.hstack([targets.weights, weights]))
    refitted = fit_in_batches(rig, poses[frames], targets, 1, progress, anchored=True)

    poses = poses.copy()
    poses[frames] += strengths[frames, None, None] * (refitted - poses[frames])
    return poses


def _pins(
    rig: Rig, joint: int, poses: Floats, targets: MarkerTargets, body_scale: float, rate: float, progress: Progress
) -> _Pins | None:
    """None if the foot never stands still."""
    markers, marker_offsets = _foot_markers(rig, joint, body_scale)
    points = gaussian_smooth(targets.points[:, markers], _NOISE_SECONDS * rate)
    is_trusted = targets.is_trusted[:, markers]  # a doubtful fill does not show that a foot stands
    stances = _stances(points / body_scale, is_trusted, marker_offsets[:, 2] > _MIDFOOT_MM * body_scale, rate)
    if not stances:
        return None

    offsets = np.array([(0, 0, 0), body_scale * np.array(bone_end(rig.joint_names[joint]))])
    pinned_rig = replace(rig, marker_joints=np.full(2, joint), marker_offsets=offsets, is_landmark=np.zeros(2, bool))
    solved = marker_paths(pinned_rig, poses, progress).astype(float)
    nearness = 1 / (length(offsets[:, None] - marker_offsets) ** 2 + (_NEAR_MM * body_scale) ** 2)

    # In a stance, a pin keeps its mean place, unless the markers near it creep away, as when a heel rises slowly.
    corrections = np.full_like(solved, np.nan)
    is_standing = np.zeros(len(poses))
    for start, stop in stances:
        stance = slice(start, stop)
        shares = nearness * np.maximum(is_trusted[stance].mean(0), 1e-6)
        guides = (shares / shares.sum(1, keepdims=True)) @ points[stance]
        corrections[stance] = solved[stance].mean(0) + _beyond_skin_motion(guides - guides.mean(0)) - solved[stance]
        is_standing[stance] = 1

    # Outside a stance, the correction at its nearer end fades out.
    strengths = np.clip(np.maximum(2 * gaussian_smooth(is_standing, _FADE_SECONDS * rate), is_standing), 0, 1)
    return _Pins(joint, offsets, solved + strengths[:, None, None] * fill_linear(corrections), strengths)


def _beyond_skin_motion(shifts: Floats) -> Floats:
    """`shifts` (..., 3), with those that skin or a shoe could explain shrunk to almost nothing."""
    squares = length(shifts)[..., None] ** 2
    shrunk: Floats = shifts * squares / (squares + SKIN_MOTION_MM**2)
    return shrunk


def _foot_markers(rig: Rig, joint: int, body_scale: float) -> tuple[Ints, Floats]:
    """The markers on a foot, its toes and its ankle, and their offsets (markers, 3) from the ankle at rest."""
    offsets = rig.at_rest.marker_positions - rig.at_rest.joint_positions[joint]
    at_ankle = (rig.marker_joints == rig.parents[joint]) & (length(offsets) < _MAX_ANKLE_MARKER_MM * body_scale)
    markers = np.flatnonzero(rig.moves_marker[:, joint] | at_ankle)
    return markers, offsets[markers]


def _stances(points: Floats, is_trusted: Mask, is_in_front: Mask, rate: float) -> list[tuple[int, int]]:
    """The ranges of frames on which a foot's markers (frames, markers, 3) stand still, at its front and its back."""
    if len(points) < 2:
        return []
    speeds = rate * length(np.gradient(points, axis=0))
    is_seen = is_trusted[:, is_in_front].any(1) & is_trusted[:, ~is_in_front].any(1)
    is_still = is_seen & ((speeds * is_trusted).max(1) < _MAX_STILL_MM_PER_SECOND)
    return [(start, stop) for start, stop in runs(is_still) if stop - start >= max(2, _MIN_STANCE_SECONDS * rate)]
