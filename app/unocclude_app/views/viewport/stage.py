"""The take's markers or joints in stage space: Y is up, the floor is at 0, and the performer is about 1 tall."""

from typing import NamedTuple

import numpy as np

from unocclude.data.take import Kind, Take, Track
from unocclude.numerics.arrays import Floats, Ints
from unocclude.numerics.posture import upright
from unocclude.workflows.overview import as_3d
from unocclude_app.state.document import Document
from unocclude_app.state.previews import Preview

_PICK_FRACTIONS = np.linspace(0.1, 0.9, 7)  # where along a bone it can be clicked


class StagePose(NamedTuple):
    points: Floats  # (frames, points, 3)
    rotations: Floats  # (frames, joints, 3, 3), with each joint's axes as columns; empty for markers


class PickTargets(NamedTuple):
    positions: Floats  # (targets, 3)
    points: Ints  # (targets,): the point that a click on each one selects


class Stage:
    """Gives the positions of a take's points, with or without a preview's fills.

    In a marker take, the points are the markers. In a skeleton, they are the joints and then the tips of the bones
    that end in no joint.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        take = document.take
        overview = document.overview

        self.rotation = upright(take.up)  # (3, 3), from the take's axes to the stage's
        _, up, _ = self.rotation
        self._floor_height = overview.floor(up)
        self.unit = overview.size  # the length in the take that is 1 on the stage
        self.body_radius = overview.radius / overview.size
        self.is_2d = any(track.kind is Kind.MARKER and len(track.axes) == 2 for track in take.tracks)

        self.tracks_of_point = _tracks_of_points(take)
        self.point_of_track = {track: point for point, tracks in enumerate(self.tracks_of_point) for track in tracks}

        joints = take.skeleton.joints if take.skeleton else ()
        self._tip_joints = [index for index, joint in enumerate(joints) for _ in joint.tips]
        self._tip_offsets = np.array([tip for joint in joints for tip in joint.tips]).reshape(-1, 3, 1)
        to_children = [(joint.parent, index) for index, joint in enumerate(joints) if joint.parent >= 0]
        to_tips = [(joint, tip) for tip, joint in enumerate(self._tip_joints, start=len(joints))]

        # Pairs of points: a bone's head and tail, and two markers whose distance is steady.
        self.bones: Ints = np.array(to_children + to_tips, int).reshape(-1, 2)
        self.sticks: Ints = np.array(overview.sticks, int).reshape(-1, 2)

    def from_take(self, positions: Floats) -> Floats:
        """Convert positions (..., 2 or 3) in the take's axes and units to (..., 3) on the stage."""
        rotated = as_3d(positions) @ self.rotation.T
        staged: Floats = (rotated - [0, self._floor_height, 0]) / self.unit
        return staged

    def centre(self, frame: int) -> Floats:
        """(3,): the middle of the body, smoothed over time."""
        return self.from_take(self._document.overview.middle(frame))

    def points(self, frame: int, preview: Preview | None = None) -> Floats:
        """(points, 3) on one frame."""
        return self.pose(frame, frame + 1, preview).points.squeeze(0)

    def pose(self, start: int, stop: int, preview: Preview | None) -> StagePose:
        """The points on these frames. A missing marker is NaN, but a missing joint holds its last value."""
        take = self._document.take

        def values_of(index: int) -> Floats:
            track = take.tracks[index]
            values = preview.values(track, start, stop) if preview else track.values[start:stop]
            if not take.skeleton or track.seen[start:stop].all():
                return values
            return np.where(np.isnan(values), track.held[start:stop], values)

        if not take.skeleton:
            markers = np.stack([values_of(index) for (index,) in self.tracks_of_point], axis=1)
            return StagePose(self.from_take(markers), np.empty(0))
        joints, rotations = take.skeleton.pose(values_of, stop - start)
        tips = joints[:, self._tip_joints] + (rotations[:, self._tip_joints] @ self._tip_offsets)[..., 0]
        points = np.concatenate([joints, tips], axis=1)
        return StagePose(self.from_take(points), self.rotation @ rotations)

    def point_of(self, track: str) -> int | None:
        """None for a track that has no place in space."""
        return self.point_of_track.get(self._document.take.index(track))

    def point_moved_by(self, track: Track, point: int) -> int:
        """Where the motion of the point's track shows: for a rotation at the bone's tail, or else at the point."""
        heads, tails = self.bones.T
        tails = tails[heads == point]
        return int(tails[-1]) if len(tails) and track.kind is Kind.ROTATION else point

    def pick_targets(self, frame: int, preview: Preview | None) -> PickTargets:
        """What can be clicked: the markers, or positions along the bones, which stand for the joints at their heads."""
        points = self.points(frame, preview)
        if not len(self.bones):
            return PickTargets(points, np.arange(len(points)))
        heads, tails = self.bones.T
        fractions = _PICK_FRACTIONS[:, None, None]
        positions = points[heads] * (1 - fractions) + points[tails] * fractions
        return PickTargets(positions.reshape(-1, 3), np.tile(heads, len(fractions)))


def _tracks_of_points(take: Take) -> list[list[int]]:
    """The track indices of each marker or joint. The one that a click selects comes first."""
    if not (take.skeleton and take.skeleton.joints):
        return [[index] for index in take.of_kind(Kind.MARKER)]
    tracks_of_joints = []
    for joint in take.skeleton.joints:
        joint_tracks = (joint.rotation, joint.position)
        tracks_of_joints.append([joint_track.track for joint_track in joint_tracks if joint_track])
    return tracks_of_joints
