"""A root's path from forward kinematics on the draft. Local angles do not show that feet stay planted in the world."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.skeleton import Joint
from unocclude.data.vectors import turns_freely
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints
from unocclude.numerics.posture import upright

# A joint this far above the lowest has 1/e of its weight as a ground contact. A share of the body's size, set by hand.
_CONTACT_HEIGHT = 0.015


def root_path_from_contacts(draft: Draft, track: int, frames: Ints) -> Floats | None:
    """The path (frames, 3), from the origin, that a root would take if its lowest joints never slid.

    It is computed from the rotations alone. None unless `track` is the position of a skeleton's root.
    """
    take = draft.take
    if take.skeleton is None or track not in take.skeleton.roots:
        return None
    root = take.skeleton.joint_of(track)
    position = take.skeleton.joints[root].position
    if position is None or position.track != track or position.axes != "XYZ":
        return None
    points = _points_about_root(draft, take.skeleton.joints, root, frames)
    heights = points @ upright(take.up)[1]
    contact = np.exp((heights.min(1, keepdims=True) - heights) / (_CONTACT_HEIGHT * draft.size_of(track)))
    step_contact = contact[1:] + contact[:-1]
    weights = step_contact / step_contact.sum(1, keepdims=True)
    root_steps = -np.einsum("tj,tjd->td", weights, np.diff(points, axis=0))
    return np.vstack([np.zeros(3), np.cumsum(root_steps, axis=0)])


def _points_about_root(draft: Draft, joints: Sequence[Joint], root: int, frames: Ints) -> Floats:
    """(frames, joints, 3): the positions of a root and all joints below it, with the root held at the origin."""
    positions = {root: np.zeros((len(frames), 3))}
    world_rotations = {root: _local_rotations(draft, joints[root], frames)}
    for index, joint in enumerate(joints):
        if joint.parent in positions:
            parent_rotation = world_rotations[joint.parent]
            positions[index] = positions[joint.parent] + rotations.matrices(parent_rotation) @ np.array(joint.offset)
            world_rotations[index] = rotations.multiply(parent_rotation, _local_rotations(draft, joint, frames))
    return np.stack(list(positions.values()), axis=1)


def _local_rotations(draft: Draft, joint: Joint, frames: Ints) -> Floats:
    """A joint's quaternions (frames, 4) as estimated so far, with its last pose held where there is no estimate.

    A joint without a rotation track gives one identity quaternion (4,).
    """
    if joint.rotation is None:
        return np.array([0.0, 0, 0, 1])
    track = draft.take.tracks[joint.rotation.track]
    vectors = draft.at(joint.rotation.track, frames)
    quaternions = vectors if turns_freely(track) else rotations.quaternions(np.degrees(2 * vectors), track.axes)
    missing = np.isnan(quaternions[:, 0])
    if missing.any():
        quaternions[missing] = rotations.quaternions(track.held[frames[missing]], track.axes)
    return quaternions
