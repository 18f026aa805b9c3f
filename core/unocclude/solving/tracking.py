"""Posing a calibrated rig on every frame: key frames from scratch, then the frames between, then a pass against noise.

Poses are arrays (frames, 1 + joints, 3), as rig.py describes. `rate` is in frames a second.
"""

import numpy as np

from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, fill_linear, unit
from unocclude.numerics.rigid import kabsch
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.runtime.progress import Progress
from unocclude.solving.rig import CHILD_ROTATIONS, ROOT_POSITION, ROOT_ROTATION, Rig
from unocclude.solving.targets import MarkerTargets

# The numbers here are set by hand, unless a derivation is given.
_FRAMES_PER_BATCH = 200  # fitted at once, which bounds memory and the wait for Cancel
_POSED_PER_BATCH = 2000  # frames that are only posed at once
_KEY_FRAME_ITERATIONS = 4  # of Gauss-Newton, from a rough guess
_ANCHORED_ITERATIONS = 2  # from smoothed poses, which are already close

# Fitting from scratch
_TRUNK_PARTS = ("Hips", "Spine1", "LeftShoulder", "RightShoulder")
_LIMB_PART_ENDINGS = ("Arm", "Hand", "Leg", "Foot")  # these match three parts of each limb
_LIMB_MARKER_WEIGHT = 0.02  # in placing the trunk, where its markers weigh 1: the others matter only if it has too few
# The first guess, as rotation vectors in radians: arms lowered, and elbows and knees bent the way that they can bend.
_STARTING_ROTATIONS = {
    "LeftArm": (0, 0, -1.0),
    "RightArm": (0, 0, 1.0),
    "LeftForeArm": (0, -0.6, 0),
    "RightForeArm": (0, 0.6, 0),
    "LeftLeg": (0.4, 0, 0),
    "RightLeg": (0.4, 0, 0),
}

# Refitting key frames from their neighbours
_SWEEPS = 24  # alternately forwards and backwards; a correction spreads by one key frame in each
_MAX_KEY_JUMP_DEGREES = 35  # of any joint between neighbouring key frames
_MIN_COST_GAIN = 0.5  # for a new fit to replace the old one

# Fitting all frames: the Gaussian's deviation in each round
_SMOOTHING_SECONDS = (0.03, 0.015)

# Damping fast rotations. A joint is following noise if it exceeds both limits.
_MAX_DEGREES_PER_SECOND = 1500
_MAX_DEGREES_PER_FRAME = 25
_DAMPING_SECONDS = 0.04  # the deviation of the Gaussians that smooth the poses and spread the damping in time
_DAMPING_WIDTH_SECONDS = 0.1  # that Gaussian's area over its peak: 0.04 * sqrt(2 pi), rounded
_MIN_DAMPING = 0.05  # of full strength; frames with less are left as they are
_DAMPED_MARKER_WEIGHTS = (0.3, 0.1)  # at full strength, in each round


def fit_from_scratch(rig: Rig, targets: MarkerTargets, progress: Progress) -> Floats:
    """Pose each frame with no guess to start from: the trunk first, and then the limbs from the trunk outwards."""
    poses = _starting_poses(rig, targets)
    is_limb_joint = np.array([name.endswith(_LIMB_PART_ENDINGS) for name in rig.joint_names])
    limb_depths = (rig.moves_marker & is_limb_joint).sum(1)  # of each marker: 0 on the trunk, 3 on a hand or a foot
    for max_depth, stage_progress in progress.split((1, 2, 3)):
        inner_targets = targets.reweighted((limb_depths <= max_depth).astype(float))
        poses = fit_in_batches(rig, poses, inner_targets, _KEY_FRAME_ITERATIONS, stage_progress)
    return poses


def refit_from_neighbours(rig: Rig, poses: Floats, targets: MarkerTargets, progress: Progress) -> Floats:
    """Refit each key frame that differs much from its neighbour, starting from that one's angles. The better fit stays.

    So a limb that settled in a wrong local minimum is corrected from the frames on which it settled well.
    """
    poses = poses.copy()
    costs = rig.cost(poses, targets)
    # By direction: the frames that have been refitted from their neighbour's present pose.
    tried = {direction: np.zeros(len(poses), bool) for direction in (1, -1)}
    for sweep, sweep_progress in progress.split(range(_SWEEPS)):
        direction = 1 if sweep % 2 == 0 else -1  # a frame's neighbour is `frame - direction`
        jumps = np.flatnonzero(_largest_turns(rig, poses, sweep_progress.part(0, 0)) > _MAX_KEY_JUMP_DEGREES)
        frames = np.setdiff1d(jumps + (direction > 0), np.flatnonzero(tried[direction]))
        if not len(frames):
            continue

        guesses = poses[frames]
        guesses[:, CHILD_ROTATIONS] = poses[frames - direction, CHILD_ROTATIONS]
        frame_targets = targets.on_frames(frames)
        new_poses = fit_in_batches(rig, guesses, frame_targets, _KEY_FRAME_ITERATIONS, sweep_progress)
        new_costs = rig.cost(new_poses, frame_targets)

        is_better = new_costs < costs[frames] - _MIN_COST_GAIN
        improved_frames = frames[is_better]
        poses[improved_frames] = new_poses[is_better]
        costs[improved_frames] = new_costs[is_better]
        tried[direction][frames] = True
        tried[direction][np.clip(improved_frames + direction, 0, len(poses) - 1)] = False
    return poses


def fit_all_frames(
    rig: Rig, key_frames: Ints, key_poses: Floats, targets: MarkerTargets, rate: float, progress: Progress
) -> Floats:
    """Pose every frame of `targets`, starting from the key poses interpolated.

    Each round is anchored to the previous poses smoothed, so an angle that the markers leave free, such as a twist,
    cannot jump.
    """
    frames, poses = key_frames, key_poses
    for seconds, round_progress in progress.split(_SMOOTHING_SECONDS):
        smooth_poses = _smoothed(frames, poses, len(targets.points), seconds * rate)
        poses = fit_in_batches(rig, smooth_poses, targets, _ANCHORED_ITERATIONS, round_progress, anchored=True)
        frames = np.arange(len(poses))
    return poses


def damp_fast_rotations(rig: Rig, poses: Floats, targets: MarkerTargets, rate: float, progress: Progress) -> Floats:
    """Refit the frames around each implausibly fast rotation, anchored to smoothed angles and with lighter markers.

    Noisy markers cause such rotations, most of all in the twist of a straight arm.
    """
    poses = poses.copy()
    for marker_weight, round_progress in progress.split(_DAMPED_MARKER_WEIGHTS):
        turns = _largest_turns(rig, poses, round_progress.part(0, 0))
        is_too_fast = turns > max(_MAX_DEGREES_PER_FRAME, _MAX_DEGREES_PER_SECOND / rate)
        spread = gaussian_smooth(np.append(is_too_fast, 0.0), _DAMPING_SECONDS * rate)
        strengths = np.minimum(1, _DAMPING_WIDTH_SECONDS * rate * spread)  # 1 there, falling off to 0 around
        frames = np.flatnonzero(strengths > _MIN_DAMPING)
        if not len(frames):
            continue
        smooth_poses = poses[frames]
        smooth_poses[:, CHILD_ROTATIONS] = gaussian_smooth(poses[:, CHILD_ROTATIONS], _DAMPING_SECONDS * rate)[frames]
        light_targets = targets.on_frames(frames).reweighted(marker_weight ** strengths[frames, None])
        poses[frames] = fit_in_batches(
            rig, smooth_poses, light_targets, _ANCHORED_ITERATIONS, round_progress, anchored=True
        )
    return poses


def fit_in_batches(
    rig: Rig, poses: Floats, targets: MarkerTargets, iterations: int, progress: Progress, *, anchored: bool = False
) -> Floats:
    """`Rig.fit`, on a few frames at a time."""
    fitted_batches = []
    for start in progress.each(range(0, len(poses), _FRAMES_PER_BATCH)):
        batch = slice(start, start + _FRAMES_PER_BATCH)
        fitted_batches.append(rig.fit(poses[batch], targets.on_frames(batch), iterations, anchored=anchored))
    return np.concatenate(fitted_batches)


def marker_paths(rig: Rig, poses: Floats, progress: Progress) -> Floats:
    """Where the rig puts its markers: (frames, markers, 3), in single precision to save memory."""
    batches = []
    for start in range(0, len(poses), _POSED_PER_BATCH):
        progress.check()
        world = rig.forward_kinematics(poses[start : start + _POSED_PER_BATCH])
        batches.append(world.marker_positions.astype(np.float32))
    return np.concatenate(batches)


def _starting_poses(rig: Rig, targets: MarkerTargets) -> Floats:
    """A relaxed stance on every frame, moved rigidly so that its trunk lies on the markers."""
    from scipy.spatial.transform import Rotation

    on_trunk = np.isin(rig.marker_parts, _TRUNK_PARTS)
    joints_from_root = rig.moves_marker.sum(1)
    weights = on_trunk + _LIMB_MARKER_WEIGHT / joints_from_root
    root_rotations, root_positions = kabsch(rig.at_rest.marker_positions, targets.points, weights)

    poses = np.empty((len(targets.points), 1 + len(rig.joint_names), 3))
    poses[:, ROOT_POSITION] = root_positions
    poses[:, ROOT_ROTATION] = Rotation.from_matrix(root_rotations.mT).as_rotvec()
    poses[:, CHILD_ROTATIONS] = [_STARTING_ROTATIONS.get(name, (0, 0, 0)) for name in rig.joint_names[1:]]
    return poses


def _largest_turns(rig: Rig, poses: Floats, progress: Progress) -> Floats:
    """Degrees (frames - 1,) from each pose to the next, in the joint that turns most. The root does not count."""
    turns: list[Floats] = [np.zeros(0)]
    for start in progress.each(range(0, len(poses) - 1, _POSED_PER_BATCH)):
        quaternions = rig.local_rotations(poses[start : start + _POSED_PER_BATCH + 1])[:, 1:]
        turns.append(rotations.angle_between(quaternions[1:], quaternions[:-1]).max(1, initial=0))
    return np.concatenate(turns)


def _smoothed(frames: Ints, poses: Floats, frame_count: int, width: float) -> Floats:
    """The poses on these frames, interpolated to all frames, and smoothed by a Gaussian of this deviation.

    The root turns as a quaternion, because its rotation vector jumps as the performer turns past 180 degrees.
    """
    channels = np.full((frame_count, 4 + poses[0].size), np.nan)
    channels[frames, :4] = rotations.continuous(rotations.exp(poses[:, ROOT_ROTATION]))
    channels[frames, 4:] = poses.reshape(len(poses), -1)
    root_quaternions, parameters = np.hsplit(gaussian_smooth(fill_linear(channels), width), [4])
    smooth_poses = parameters.reshape(frame_count, -1, 3)
    smooth_poses[:, ROOT_ROTATION] = rotations.log(unit(root_quaternions))
    return smooth_poses
