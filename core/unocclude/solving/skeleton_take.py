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
    for index, name in enumerate(progress.each(rig.joint_names)):
        euler_order = BODY_PARTS[name].euler_order
        angles = rotations.euler_path(quaternions[:, index], euler_order, np.zeros(3))
        offset = _centimetres(rig.joint_offsets[index]) if index else (0.0, 0.0, 0.0)
        position = None if index else JointTrack(0, "XYZ")
        tips = () if index in rig.parents else (_centimetres(body_scale * np.array(bone_end(name))),)
        joints.append(Joint(name, rig.parents[index], offset, JointTrack(len(tracks), euler_order), position, tips))
        tracks.append(Track.measured(name, Kind.ROTATION, euler_order, angles))
    return Take(tuple(tracks), source.rate, "cm", name=source.name, skeleton=Skeleton(tuple(joints)))


def _centimetres(vector_mm: Floats) -> Vector:
    """Rounded to a micrometre."""
    x, y, z = (vector_mm / MM_PER_CM).round(4).tolist()
    return x, y, z
