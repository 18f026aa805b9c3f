"""The take's markers or joints in stage space: Y is up, the floor is at 0, and the performer is about 1 tall."""

from typing import NamedTuple

import numpy as np

from unocclude.body.groups import rigid_body_positions
from unocclude.data.take import Kind, Track
from unocclude.numerics.arrays import Floats, Ints, Mask, present
from unocclude.numerics.posture import upright
from unocclude.workflows.overview import as_3d
from unocclude_app.state.document import Document
from unocclude_app.state.previews import Preview
from unocclude_app.state.selection import Selection

_BLOCK_FRAMES = 16  # are posed at once, which costs little more than one
_MAX_BLOCKS = 48  # are kept


class StagePose(NamedTuple):
    points: Floats  # (frames, points, 3)
    rotations: Floats  # (frames, joints, 3, 3), with each joint's axes as columns


class Stage:
    """Gives the positions of a take's points, with or without a preview's fills.

    The points are the markers, then the joints, and then the tips of the bones that end in no joint.
    Make a new one when the take, the sticks or the hidden tracks change.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        take = document.take
        overview = document.overview

        self.rotation = upright(take.up)  # (3, 3), from the take's axes to the stage's
        _, up, _ = self.rotation
        self._floor_height = overview.extent.floor(up)
        self.unit = overview.size  # the length in the take that is 1 on the stage
        self.body_radius = overview.extent.radius / overview.size
        self.is_2d = any(track.kind is Kind.MARKER and len(track.axes) == 2 for track in take.tracks)

        # The track indices of each marker and joint. The one that a click selects comes first.
        rotations = {position: [rotation] for rotation, position in rigid_body_positions(take).items()}
        self.tracks_of_marker = [[index, *rotations.get(index, [])] for index in take.of_kind(Kind.MARKER)]
        self.tracks_of_point = self.tracks_of_marker + [joint.tracks for joint in take.joints]
        self.markers = slice(0, len(self.tracks_of_marker))  # of the points
        self.joints = slice(self.markers.stop, len(self.tracks_of_point))
        self.point_of_track = {track: point for point, tracks in enumerate(self.tracks_of_point) for track in tracks}

        joints = take.joints
        self._tip_joints = [index for index, joint in enumerate(joints) for _ in joint.tips]
        self._tip_offsets = np.array([tip for joint in joints for tip in joint.tips]).reshape(-1, 3, 1)
        to_children = [(joint.parent, index) for index, joint in enumerate(joints) if joint.parent >= 0]
        to_tips = [(joint, tip) for tip, joint in enumerate(self._tip_joints, start=len(joints))]

        # Pairs of points: a bone's head and tail, and two markers that a line joins.
        self.bones: Ints = self.joints.start + np.array(to_children + to_tips, int).reshape(-1, 2)
        self.sticks: Ints = np.array(self._edited_sticks(), int).reshape(-1, 2)

        # Of each marker or joint. A joint without channels has no track and no name.
        self.names = [take.tracks[tracks[0]].name if tracks else "" for tracks in self.tracks_of_point]
        self.is_labelled: Mask = np.array([bool(name) and take[name].is_labelled for name in self.names], bool)
        self.is_shown: Mask = np.array([name not in document.track_view.hidden for name in self.names], bool)

        self._blocks: dict[tuple[int, int], tuple[Preview | None, StagePose]] = {}  # holding a preview keeps its id
        self._selection: Selection | None = None
        self._selected_tracks: list[str] = []

    def _edited_sticks(self) -> list[tuple[int, int]]:
        sticks = set(self._document.overview.sticks)
        for edit in self._document.marks.sticks_of(self._document.take):
            first = self.point_of(edit.first)
            second = self.point_of(edit.second)
            if first is not None and second is not None:
                change = sticks.add if edit.is_drawn else sticks.discard
                change((min(first, second), max(first, second)))
        return sorted(sticks)

    def to_take(self, position: Floats) -> Floats:
        """The inverse of `from_take`, always in 3D."""
        in_take: Floats = (position * self.unit + [0, self._floor_height, 0]) @ self.rotation
        return in_take

    def from_take(self, positions: Floats) -> Floats:
        """Convert positions (..., 2 or 3) in the take's axes and units to (..., 3) on the stage."""
        rotated = as_3d(positions) @ self.rotation.T
        staged: Floats = (rotated - [0, self._floor_height, 0]) / self.unit
        return staged

    def centre(self, frame: int) -> Floats:
        """(3,): the middle of the body, smoothed over time."""
        return self.from_take(self._document.overview.extent.middle(frame))

    def points(self, frame: int, preview: Preview | None = None) -> Floats:
        """(points, 3) on one frame."""
        return self.pose_at(frame, preview).points

    def pose_at(self, frame: int, preview: Preview | None) -> StagePose:
        """As `pose`, without the axis of frames. Hidden markers are NaN. The arrays are shared: do not change them."""
        block, row = divmod(frame, _BLOCK_FRAMES)
        key = block, id(preview)
        if key not in self._blocks:
            if len(self._blocks) >= _MAX_BLOCKS:
                del self._blocks[next(iter(self._blocks))]
            start = block * _BLOCK_FRAMES
            pose = self.pose(start, min(start + _BLOCK_FRAMES, self._document.take.frames), preview)
            pose.points[:, np.flatnonzero(~self.is_shown[self.markers])] = np.nan
            self._blocks[key] = preview, pose
        _, (points, rotations) = self._blocks[key]
        return StagePose(points[row], rotations[row])

    def path(self, name: str, start: int, stop: int, preview: Preview | None) -> Floats:
        """(frames, 3): where the motion of a track that has a place in space shows."""
        track = self._document.take[name]
        point = self.point_of(name)
        if point is not None and track.kind is not Kind.MARKER:
            return self.pose(start, stop, preview).points[:, self.point_moved_by(track, point)]
        return self.from_take(preview.values(track, start, stop) if preview else track.values[start:stop])

    def selected_positions(self, frame: int) -> Floats:
        """(tracks, 3) of the selected tracks and those of the selected gaps or range, as far as they have a place."""
        selection = self._document.selection
        if selection is not self._selection:
            self._selection = selection
            spanned = (span.track for span in (*selection.gaps, *selection.region))
            self._selected_tracks = list(dict.fromkeys([*selection.tracks, *spanned]))
        positions = np.array([self.whereabouts(name, frame) for name in self._selected_tracks]).reshape(-1, 3)
        known: Floats = positions[present(positions)]
        return known

    def selection_centre(self, frame: int) -> Floats:
        """(3,). That of the body, if nothing that is selected has a place."""
        positions = self.selected_positions(frame)
        return positions.mean(axis=0) if len(positions) else self.centre(frame)

    def whereabouts(self, name: str, frame: int) -> Floats:
        """(3,) in the chosen preview. A missing marker is carried along with the body from its gap's nearer edge."""
        document = self._document
        track = document.take[name]
        point = self.point_of(name)
        if point is None:
            return np.full(3, np.nan)
        if self.is_marker(name):  # a rigid body's rotation is where its position is
            track = document.take[self.names[point]]
        points = self.points(frame, document.previews[0] if document.previews else None)
        position: Floats = points[self.point_moved_by(track, point)]
        if not self.is_marker(name) or track.seen[frame] or not np.isnan(position[0]):
            return position
        (gap,) = track.gaps_within(frame, frame + 1)
        edges = [edge for edge in (gap.start - 1, gap.stop) if 0 <= edge < document.take.frames]
        edge = min(edges, key=lambda edge: abs(edge - frame), default=frame)
        return self.from_take(track.values[edge]) + self.centre(frame) - self.centre(edge)

    def pose(self, start: int, stop: int, preview: Preview | None) -> StagePose:
        """The points on these frames. A missing marker is NaN, but a missing joint holds its last value."""
        take = self._document.take

        def values_of(index: int) -> Floats:
            track = take.tracks[index]
            values = preview.values(track, start, stop) if preview else track.values[start:stop]
            if track.kind is Kind.MARKER or track.seen[start:stop].all():
                return values
            return np.where(np.isnan(values), track.held[start:stop], values)

        points = [as_3d(values_of(index))[:, None] for index, *_ in self.tracks_of_marker]
        rotations: Floats = np.empty((stop - start, 0, 3, 3))
        if take.skeleton:
            joints, rotations = take.skeleton.pose(values_of, stop - start)
            tips = joints[:, self._tip_joints] + (rotations[:, self._tip_joints] @ self._tip_offsets)[..., 0]
            points += [joints, tips]
        return StagePose(self.from_take(np.concatenate(points, axis=1)), self.rotation @ rotations)

    def point_of(self, track: str) -> int | None:
        """The index of the track's point. None for a track that has no place in space."""
        return self.point_of_track.get(self._document.take.index(track))

    def is_marker(self, track: str) -> bool:
        """Whether the track's point is a marker, and not a joint."""
        point = self.point_of(track)
        return point is not None and point < self.markers.stop

    def point_moved_by(self, track: Track, point: int) -> int:
        """Where the motion of the point's track shows: for a rotation at the bone's tail, or else at the point."""
        if track.kind is not Kind.ROTATION:
            return point
        heads, tails = self.bones.T
        tails = tails[heads == point]
        return int(tails[-1]) if len(tails) else point
