"""A take as a sequence of poses that do not depend on where the performer stands or which way they face."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from unocclude.body.groups import performers
from unocclude.body.names import bare_name
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, Mask, fill_linear, mean_present, present
from unocclude.numerics.body_frame import BodyFrame
from unocclude.numerics.posture import upright
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.runtime.progress import Progress

UP_AXIS = 1  # of 3D poses
ONTO_GROUND = (1, 0, 1)  # multiplying by this drops a vector's height
_GROUND_AXES = [0, 2]

# All set by hand.
_MIN_MOTION_RATE = 12  # Hz; slower series, such as hourly readings, are treated as if they had the wanted rate
_MIN_POSES = 4  # a take that gives fewer is refused
_MIN_SEEN_SHARE = 0.2  # a track that is seen on no more of the frames is left out
_SERIES_DEVIATION = 0.1  # scalar series are scaled to this standard deviation
_MAX_ROOT_SPEED = 8  # performer's sizes a second; a faster step of the root is a cut between takes, not a run
_ROOT_SMOOTHING_SECONDS = 0.05  # the deviation of the Gaussian filter on the root's velocity
_BLOCK_POSES = 1000  # a skeleton is posed on this many frames at a time, so that Cancel need not wait


@dataclass(frozen=True)
class Poses:
    """Joints or markers in the body's frame, in units of the performer's size; or scalar series. Gaps are bridged.

    3D points have `UP_AXIS` up and keep their rise and fall. A take with both joints and markers gives its joints.
    """

    frames: Ints  # (poses,): the take's frame of each pose
    rate: float  # poses a second
    names: list[str]  # of the points
    points: Floats  # (poses, points, dimensions)
    body_velocity: Floats  # (poses, dimensions), per second, in the body's frame; (poses, 0) for series
    seen: Mask  # (poses, points): false where a point was bridged

    @classmethod
    def from_take(cls, take: Take, rate: float, progress: Progress) -> Poses:
        """The poses on every nth frame, so that there are about `rate` a second. A calibration pose is left out."""
        frames, pose_rate = _pose_frames(take, rate)
        if take.skeleton:
            return _skeleton_poses(take, frames, pose_rate, progress)
        if take.of_kind(Kind.MARKER):
            return _marker_poses(take, frames, pose_rate, progress)
        return _series_poses(take, frames, pose_rate)

    @classmethod
    def as_captured(cls, take: Take, rate: float, progress: Progress) -> Poses:
        """Like `from_take`, but in the world's coordinates and the take's units, and with no `body_velocity`."""
        frames, pose_rate = _pose_frames(take, rate)
        if take.skeleton:
            names = [joint.name for joint in take.joints]
            points, _ = _joints_and_root_rotation(take, frames, progress)
            seen = _joints_seen(take, frames)
        else:
            tracks = _usable_tracks(take, Kind.MARKER if take.of_kind(Kind.MARKER) else Kind.SERIES, frames)
            names = [take.tracks[index].name for index in tracks]
            points = take.block(tracks, frames)
            seen = present(points)
        progress.check()
        if points.shape[2] == 3:
            points = points @ upright(take.up).T
        progress.check()
        return cls(frames, pose_rate, names, fill_linear(points), np.zeros((len(frames), 0)), seen)

    @property
    def rows(self) -> Floats:
        """The points with one row for each pose: (poses, points * dimensions)."""
        return self.points.reshape(len(self.points), -1)

    def select_points(self, indices: list[int]) -> Poses:
        names = [self.names[index] for index in indices]
        points = self.points.take(indices, axis=1)  # contiguous, or `rows` would copy them all on every call
        return replace(self, names=names, points=points, seen=self.seen[:, indices])

    def at_tempo(self, factor: float) -> Poses:
        """The same poses, performed `factor` times as fast."""
        return replace(self, rate=self.rate * factor, body_velocity=self.body_velocity * factor)

    def boundary_frame(self, index: int, take: Take) -> int:
        """The take's frame for a boundary just before this pose. The outermost ones go to the take's ends."""
        if index <= 0:
            return 0
        if index >= len(self.frames):
            return take.frames
        return int(self.frames[index])


def _pose_frames(take: Take, rate: float) -> tuple[Ints, float]:
    """Every nth frame, so that there are about `rate` a second; and how many a second that makes."""
    take_rate = take.rate if take.rate >= _MIN_MOTION_RATE else rate
    step = max(1, round(take_rate / rate))
    frames = np.arange(int(take.has_calibration_frame), take.frames, step)
    if len(frames) < _MIN_POSES:
        raise UnoccludeError(f"{take.name} is too short to analyse")
    return frames, take_rate / step


def _usable_tracks(take: Take, kind: Kind, frames: Ints) -> list[int]:
    """The indices of the tracks of this kind that are seen on enough of these frames."""
    min_seen = _MIN_SEEN_SHARE * len(frames)
    tracks = [index for index in take.of_kind(kind) if take.tracks[index].seen[frames].sum() > min_seen]
    if not tracks:
        raise UnoccludeError(f"{take.name} has too few measured samples to analyse")
    return tracks


def _series_poses(take: Take, frames: Ints, rate: float) -> Poses:
    tracks = _usable_tracks(take, Kind.SERIES, frames)
    names = [take.tracks[index].name for index in tracks]
    values = take.block(tracks, frames)
    spreads = np.array([take.tracks[index].spread or 1.0 for index in tracks])
    scaled = _SERIES_DEVIATION * values / spreads[:, None]
    return Poses(frames, rate, names, fill_linear(scaled), np.zeros((len(frames), 0)), present(values))


def _marker_poses(take: Take, frames: Ints, rate: float, progress: Progress) -> Poses:
    """Each performer is put in a body frame of its own. The velocity is that of the one with the most markers."""
    tracks = _usable_tracks(take, Kind.MARKER, frames)
    names = [take.tracks[index].name for index in tracks]
    points = take.block(tracks, frames)
    progress.check()
    seen = present(points)
    is_3d = points.shape[2] == 3
    if is_3d:
        points = points @ upright(take.up).T
    points = points / take.size
    progress.check()

    velocities = []
    for columns, performer_progress in progress.split(_columns_by_performer(take, tracks)):
        body = BodyFrame.of(points[:, columns], UP_AXIS, rate, performer_progress)
        progress.check()
        points[:, columns] = body.enter(points[:, columns])
        velocities.append(_in_body_axes(body, np.gradient(body.origin, axis=0)) * rate)
        progress.check()
        if is_3d:
            points[:, columns] = _with_standard_heading(points[:, columns], [names[column] for column in columns])
            progress.check()
            height = body.origin[:, UP_AXIS]
            points[:, columns, UP_AXIS] += (height - np.median(height))[:, None]
    progress.check()
    return Poses(frames, rate, names, fill_linear(points), velocities[-1], seen)


def _columns_by_performer(take: Take, tracks: list[int]) -> list[list[int]]:
    """For each performer that has any of these tracks, their positions in `tracks`. The largest comes last."""
    columns_by_performer = []
    for performer_tracks in performers(take):
        columns = [column for column, index in enumerate(tracks) if index in performer_tracks]
        if columns:
            columns_by_performer.append(columns)
    return sorted(columns_by_performer, key=len)


def _with_standard_heading(points: Floats, names: list[str]) -> Floats:
    """(poses, points, 3), turned about the vertical so that any two takes of the same markers face the same way.

    The mean pose's widest horizontal direction becomes X. It points towards the markers whose names sort last.
    """
    footprint = np.nan_to_num(mean_present(points))[:, _GROUND_AXES]
    widest = np.linalg.svd(footprint, full_matrices=False).Vh[0]
    name_ranks = np.argsort(np.argsort([bare_name(name) for name in names]))
    if (name_ranks - name_ranks.mean()) @ (footprint @ widest) < 0:
        widest = -widest
    x, z = widest
    turned: Floats = points @ np.array([[x, 0, -z], [0, 1, 0], [z, 0, x]])
    return turned


def _skeleton_poses(take: Take, frames: Ints, rate: float, progress: Progress) -> Poses:
    """The body's frame lies on the ground under the root, and has the root's heading."""
    positions, root_rotation = _joints_and_root_rotation(take, frames, progress)
    to_upright = upright(take.up)
    points = positions @ to_upright.T / take.size
    root_path = points[:, 0]
    root_rotation = to_upright @ root_rotation @ to_upright.T

    # The angle of the rotation about the vertical that is nearest to the root's.
    sine = root_rotation[:, 0, 2] - root_rotation[:, 2, 0]
    cosine = root_rotation[:, 0, 0] + root_rotation[:, 2, 2]
    body = BodyFrame(root_path * ONTO_GROUND, -np.arctan2(sine, cosine), _GROUND_AXES)

    root_steps = np.gradient(root_path, axis=0)
    root_steps[np.linalg.norm(root_steps, axis=1) * rate > _MAX_ROOT_SPEED] = np.nan
    root_steps = gaussian_smooth(fill_linear(root_steps), _ROOT_SMOOTHING_SECONDS * rate)
    velocity = _in_body_axes(body, root_steps) * rate

    names = [joint.name for joint in take.joints]
    progress.check()
    return Poses(frames, rate, names, body.enter(points), velocity, _joints_seen(take, frames))


def _joints_and_root_rotation(take: Take, frames: Ints, progress: Progress) -> tuple[Floats, Floats]:
    """The joints' positions (frames, joints, 3) and the root's rotation (frames, 3, 3). Gaps hold the last pose."""
    positions = []
    root_rotations = []
    for start in progress.each(range(0, len(frames), _BLOCK_POSES)):
        block_positions, rotations = take.pose(frames[start : start + _BLOCK_POSES], hold=True)
        positions.append(block_positions)
        root_rotations.append(rotations[:, 0])
    return np.concatenate(positions), np.concatenate(root_rotations)


def _joints_seen(take: Take, frames: Ints) -> Mask:
    """(frames, joints): whether all of a joint's own tracks are present."""
    seen = np.ones((len(frames), len(take.joints)), bool)
    for column, joint in enumerate(take.joints):
        for track in joint.tracks:
            seen[:, column] &= take.tracks[track].seen[frames]
    return seen


def _in_body_axes(body: BodyFrame, vectors: Floats) -> Floats:
    """(poses, dimensions): one direction in the world for each pose, turned into the body's frame."""
    return body.enter((body.origin + vectors)[:, None])[:, 0]
