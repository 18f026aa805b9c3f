"""A joint hierarchy, and where its joints are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.rotations import euler_matrices

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class JointTrack:
    """The track that drives a joint, by its index in the take, and the axis of each of its columns."""

    track: int
    axes: str


@dataclass(frozen=True)
class Joint:
    name: str
    parent: int  # -1 for a root; always before its children
    offset: Vector
    rotation: JointTrack | None = None
    position: JointTrack | None = None  # replaces the offset along its axes
    tips: tuple[Vector, ...] = ()  # end sites


@dataclass(frozen=True)
class Skeleton:
    joints: tuple[Joint, ...]

    def pose(self, values: Callable[[int], Floats], frames: int) -> tuple[Floats, Floats]:
        """World positions (frames, joints, 3) and rotations (frames, joints, 3, 3).

        `values` gives a track's samples by its index. What hangs from a missing sample is NaN.
        """
        places, turns = np.empty((frames, len(self.joints), 3)), np.empty((frames, len(self.joints), 3, 3))
        for index, joint in enumerate(self.joints):
            place = np.tile(joint.offset, (frames, 1)).astype(float)
            if joint.position:
                place[:, ["XYZ".index(axis) for axis in joint.position.axes]] = values(joint.position.track)
            turn = euler_matrices(values(joint.rotation.track), joint.rotation.axes) if joint.rotation else np.eye(3)
            if joint.parent >= 0:
                place = places[:, joint.parent] + (turns[:, joint.parent] @ place[..., None])[..., 0]
                turn = turns[:, joint.parent] @ turn
            places[:, index], turns[:, index] = place, turn
        return places, turns

    def joint_of(self, track: int) -> int:
        """The index of the joint that this track drives."""
        return next(
            index
            for index, joint in enumerate(self.joints)
            if any(channels and channels.track == track for channels in (joint.rotation, joint.position))
        )

    @property
    def roots(self) -> set[int]:
        """The tracks that carry the body's travel and heading."""
        driven = (joint for joint in self.joints if joint.parent < 0)
        return {channels.track for joint in driven for channels in (joint.rotation, joint.position) if channels}
