"""Poses for every frame: found afresh on key frames, checked against their neighbours, then refined in between."""

import numpy as np

from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, length
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import kabsch
from unocclude.numerics.smoothing import smoothed
from unocclude.solving.rig import Rig, Targets

_AT_ONCE = 200  # frames
_FASTEST = 1500  # degrees a second; a joint that turns faster is following noise


def _in_batches(
    rig: Rig, pose: Floats, targets: Targets, steps: int, progress: Progress, anchor: Floats | None = None
) -> Floats:
    batches = [slice(start, start + _AT_ONCE) for start in range(0, len(pose), _AT_ONCE)]
    fits = (
        rig.fitted(pose[at], targets.at(at), steps, None if anchor is None else anchor[at])
        for at in progress.each(batches)
    )
    return np.concatenate(list(fits))


def first_poses(rig: Rig, targets: Targets, progress: Progress) -> Floats:
    """With no guess to start from: the trunk first, and then the limbs from the inside out."""
    from scipy.spatial.transform import Rotation

    pose: Floats = np.zeros((len(targets.points), 1 + len(rig.names), 3))
    rest, depth = rig.posed(pose[:1]).markers[0], rig.moves.sum(1)
    trunk = np.array([rig.names[joint] in ("Hips", "Spine1", "LeftShoulder", "RightShoulder") for joint in rig.wearers])
    turns, pose[:, 0] = kabsch(rest, targets.points, trunk + 0.02 / depth)
    pose[:, 1] = Rotation.from_matrix(turns.mT).as_rotvec()
    for joint, name in enumerate(rig.names[1:], 2):
        side = 1 if name.startswith("Left") else -1
        bends = {"Arm": (0, 0, -side), "ForeArm": (0, -0.6 * side, 0), "Leg": (0.4, 0, 0)}
        pose[:, joint] = bends.get(name.removeprefix("Left").removeprefix("Right"), (0, 0, 0))
    limb = np.array(
        [sum(rig.names[j].endswith(("Arm", "Hand", "Leg", "Foot")) for j in np.flatnonzero(row)) for row in rig.moves]
    )
    for reach, part in progress.split((1, 2, 3)):
        pose = _in_batches(rig, pose, targets._replace(weights=targets.weights * (limb <= reach)), 4, part)
    return pose


def mended(rig: Rig, pose: Floats, targets: Targets, progress: Progress) -> Floats:
    """A key frame that is far from its neighbour starts again from that, and keeps whichever fits better.

    So a limb that settled the wrong way round is put right from wherever it settled well.
    """
    pose, cost, tried = pose.copy(), rig.cost(pose, targets), np.zeros((2, len(pose)), bool)
    for sweep, part in progress.split(range(24)):
        way, turns = 1 - 2 * (sweep % 2), rig.local_turns(pose)
        odd = rotations.angle_between(turns, np.roll(turns, way, 0))[:, 1:].max(1) > 35
        odd[0 if way > 0 else -1] = False
        if len(frames := np.flatnonzero(odd & ~tried[sweep % 2])):
            start = np.concatenate([pose[frames, :2], pose[frames - way, 2:]], axis=1)
            fresh = _in_batches(rig, start, targets.at(frames), 4, part)
            new = rig.cost(fresh, targets.at(frames))
            better = new < cost[frames] - 0.5
            pose[frames[better]], cost[frames[better]], tried[sweep % 2, frames] = fresh[better], new[better], True
            tried[sweep % 2, np.clip(frames[better] + way, 0, len(pose) - 1)] = False
    return pose


def every_frame(rig: Rig, keys: Ints, pose: Floats, targets: Targets, rate: float, progress: Progress) -> Floats:
    """Each round is held near the last one smoothed, so what the markers leave open, such as a twist, cannot jump."""
    frames, root = np.arange(len(targets.points)), rotations.continuous(rotations.exp(pose[:, 1]))
    columns = np.hstack([root, pose.reshape(len(pose), -1)])
    columns = np.stack([np.interp(frames, keys, column) for column in columns.T], axis=1)
    for (steps, seconds), part in progress.split(((2, 0.03), (2, 0.015))):
        columns = smoothed(columns, seconds * rate)
        anchor = columns[:, 4:].reshape(len(frames), -1, 3)
        anchor[:, 1] = rotations.log(columns[:, :4] / length(columns[:, :4])[:, None])
        pose = _in_batches(rig, anchor, targets, steps, part, anchor)
        columns = np.hstack([rotations.continuous(rotations.exp(pose[:, 1])), pose.reshape(len(pose), -1)])
    return pose


def calmed(rig: Rig, pose: Floats, targets: Targets, rate: float, progress: Progress) -> Floats:
    """Where a joint whips round, as a straight arm does after noisy points, the markers count less."""
    pose = pose.copy()
    for trust, part in progress.split((0.3, 0.1)):
        turns = rig.local_turns(pose)
        fast = rotations.angle_between(turns[1:], turns[:-1])[:, 1:].max(1, initial=0) > max(25, _FASTEST / rate)
        doubted = np.minimum(1, 0.1 * rate * smoothed(np.r_[fast, False][:, None].astype(float), 0.04 * rate)[:, 0])
        if len(frames := np.flatnonzero(doubted > 0.05)):
            anchor, near = pose[frames], targets.at(frames)
            anchor[:, 2:] = smoothed(pose[:, 2:].reshape(len(pose), -1), 0.04 * rate)[frames].reshape(
                len(frames), -1, 3
            )
            near = near._replace(weights=near.weights * trust ** doubted[frames, None])
            pose[frames] = _in_batches(rig, anchor, near, 2, part, anchor)
    return pose
