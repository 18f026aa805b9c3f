"""Turning a fitted rig and its poses into a take with a skeleton, as BVH files hold it."""

import numpy as np

from unocclude.body.humanoid import BODY_PARTS, bone_end
from unocclude.data.skeleton import Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Take, Track
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress
from unocclude.solving.rig import ROOT_POSITION, Rig

MM_PER_CM = 10


def skeleton_take(rig: Rig, poses: Floats, body_scale: float, source: Take, progress: Progress) -> Take:
    """A take in centimetres: the root's position track, and then a track of Euler angles for each joint.

    Bones that end in no joint have the template's length times `body_scale`. `source` gives the name and the rate.
    """
    root_path = poses[:, ROOT_POSITION] / MM_PER_CM
    tracks = [Track.measured(f"{rig.joint_names[0]} position", Kind.POSITION, "XYZ", root_path)]
    joints = []
    quaternions = rig.local_rotations(poses)
    for index in progress.each(range(len(rig.joint_names))):
        name = rig.joint_names[index]
        euler_order = BODY_PARTS[name].euler_order
        angles = rotations.euler_path(quaternions[:, index], euler_order, np.zeros(3))
        joints.append(_joint(rig, index, JointTrack(len(tracks), euler_order), body_scale))
        tracks.append(Track.measured(name, Kind.ROTATION, euler_order, angles))
    return Take(tuple(tracks), source.rate, "cm", name=source.name, skeleton=Skeleton(tuple(joints)))


def _joint(rig: Rig, index: int, rotation_track: JointTrack, body_scale: float) -> Joint:
    name = rig.joint_names[index]
    is_root = index == 0
    offset = (0.0, 0.0, 0.0) if is_root else _centimetres(rig.joint_offsets[index])
    position_track = JointTrack(0, "XYZ") if is_root else None
    has_children = index in rig.parents
    tips = () if has_children else (_centimetres(body_scale * np.array(bone_end(name))),)
    return Joint(name, rig.parents[index], offset, rotation_track, position_track, tips)


def _centimetres(vector_mm: Floats) -> Vector:
    """Rounded to a micrometre."""
    x, y, z = (vector_mm / MM_PER_CM).round(4).tolist()
    return x, y, z
