"""A joint hierarchy, and where its joints are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.rotations import euler_matrices

Vector = tuple[float, float, float]
POSITION_SUFFIX = " position"  # a joint's rotation track has the joint's name, and its position track adds this


@dataclass(frozen=True)
class JointTrack:
    """The track that drives a joint, by its index in the take, and the axis of each of its columns."""

    track: int
    axes: str


@dataclass(frozen=True)
class Joint:
    """Projects and compressed takes store it by the names of its fields, so those must stay."""

    name: str
    parent: int  # -1 for a root; always before its children
    offset: Vector
    rotation: JointTrack | None = None
    position: JointTrack | None = None  # replaces the offset along its axes
    tips: tuple[Vector, ...] = ()  # end sites

    @property
    def tracks(self) -> list[int]:
        """The indices of the tracks that drive it."""
        return [driver.track for driver in (self.rotation, self.position) if driver]

    def renumbered(self, new_index: Callable[[int], int]) -> Joint:
        """The same joint in a take whose tracks have other indices."""
        rotation = self.rotation and replace(self.rotation, track=new_index(self.rotation.track))
        position = self.position and replace(self.position, track=new_index(self.position.track))
        return replace(self, rotation=rotation, position=position)


@dataclass(frozen=True)
class Skeleton:
    joints: tuple[Joint, ...]

    def pose(self, values: Callable[[int], Floats], frames: int) -> tuple[Floats, Floats]:
        """World positions (frames, joints, 3) and rotations (frames, joints, 3, 3).

        `values` gives a track's samples by its index. What hangs from a missing sample is NaN.
        """
        positions = np.empty((frames, len(self.joints), 3))
        rotations = np.empty((frames, len(self.joints), 3, 3))
        for index, joint in enumerate(self.joints):
            position = np.tile(joint.offset, (frames, 1)).astype(float)
            if joint.position:
                position[:, ["XYZ".index(axis) for axis in joint.position.axes]] = values(joint.position.track)
            rotation: Floats = np.eye(3)
            if joint.rotation:
                rotation = euler_matrices(values(joint.rotation.track), joint.rotation.axes)
            if joint.parent >= 0:
                position = positions[:, joint.parent] + (rotations[:, joint.parent] @ position[..., None])[..., 0]
                rotation = rotations[:, joint.parent] @ rotation
            positions[:, index] = position
            rotations[:, index] = rotation
        return positions, rotations

    def joint_of(self, track: int) -> int:
        """The index of the joint that this track drives."""
        return next(index for index, joint in enumerate(self.joints) if track in joint.tracks)

    def from_root(self, joint: int) -> list[int]:
        """The indices of the joints from the root down to this one."""
        joints = [joint]
        while (parent := self.joints[joints[-1]].parent) >= 0:
            joints.append(parent)
        return joints[::-1]

    @property
    def roots(self) -> set[int]:
        """The tracks that carry the body's travel and heading."""
        return {track for joint in self.joints if joint.parent < 0 for track in joint.tracks}
