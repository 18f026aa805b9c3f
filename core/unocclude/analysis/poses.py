"""A take as a sequence of poses that do not depend on where the performer stands or which way they face."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from unocclude.body.groups import performers
from unocclude.body.names import bare_name
from unocclude.data.errors import UnoccludeError
from unocclude.data.skeleton import Skeleton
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
        poses, tracks = _with_gaps(take, rate, progress)
        if take.skeleton:
            poses = _about_root(take, poses)
        elif take.of_kind(Kind.MARKER):
            poses = _about_performers(take, poses, tracks, progress)
        else:
            spreads = np.array([take.tracks[index].spread or 1.0 for index in tracks])
            poses = replace(poses, points=_SERIES_DEVIATION * poses.points / spreads[:, None])
        progress.check()
        return replace(poses, points=fill_linear(poses.points))

    @classmethod
    def as_captured(cls, take: Take, rate: float, progress: Progress) -> Poses:
        """Like `from_take`, but in the world's coordinates and the take's units, and with no `body_velocity`."""
        poses, _ = _with_gaps(take, rate, progress)
        return replace(poses, points=fill_linear(poses.points))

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


def _with_gaps(take: Take, rate: float, progress: Progress) -> tuple[Poses, list[int]]:
    """The poses as captured, with NaN in gaps; and their tracks. Joints hold their last pose, and give no tracks."""
    take_rate = take.rate if take.rate >= _MIN_MOTION_RATE else rate
    step = max(1, round(take_rate / rate))
    frames = np.arange(int(take.has_calibration_frame), take.frames, step)
    if len(frames) < _MIN_POSES:
        raise UnoccludeError(f"{take.name} is too short to analyse")

    tracks = []
    if take.skeleton:
        names = [joint.name for joint in take.joints]
        blocks = np.split(frames, range(_BLOCK_POSES, len(frames), _BLOCK_POSES))
        points = np.concatenate([take.pose(block, hold=True)[0] for block in progress.each(blocks)])
        seen = np.ones(points.shape[:2], bool)
        for column, joint in enumerate(take.joints):
            for track in joint.tracks:
                seen[:, column] &= take.tracks[track].seen[frames]
    else:
        tracks = take.of_kind(Kind.MARKER) or take.of_kind(Kind.SERIES)
        tracks = [index for index in tracks if take.tracks[index].seen[frames].sum() > _MIN_SEEN_SHARE * len(frames)]
        if not tracks:
            raise UnoccludeError(f"{take.name} has too few measured samples to analyse")
        names = [take.tracks[index].name for index in tracks]
        points = take.block(tracks, frames)
        seen = present(points)
    progress.check()
    if points.shape[2] == 3:
        points = points @ upright(take.up).T
    progress.check()
    return Poses(frames, take_rate / step, names, points, np.zeros((len(frames), 0)), seen), tracks


def _about_performers(take: Take, poses: Poses, tracks: list[int], progress: Progress) -> Poses:
    """Each performer is put in a body frame of its own. The velocity is that of the one with the most markers."""
    points = poses.points / take.size
    columns_by_performer = [np.flatnonzero(np.isin(tracks, performer)) for performer in performers(take)]
    for columns, performer_progress in progress.split(sorted(filter(len, columns_by_performer), key=len)):
        body = BodyFrame.of(points[:, columns], UP_AXIS, poses.rate, performer_progress)
        progress.check()
        points[:, columns] = body.enter(points[:, columns])
        velocity = _in_body_axes(body, np.gradient(body.origin, axis=0)) * poses.rate
        progress.check()
        if points.shape[2] == 3:
            points[:, columns] = _with_standard_heading(points[:, columns], [poses.names[each] for each in columns])
            progress.check()
            height = body.origin[:, UP_AXIS]
            points[:, columns, UP_AXIS] += (height - np.median(height))[:, None]
    return replace(poses, points=points, body_velocity=velocity)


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


def _about_root(take: Take, poses: Poses) -> Poses:
    """The body's frame lies on the ground under the root, and has the root's heading."""
    points = poses.points / take.size
    root_path = points[:, 0]
    _, rotations = Skeleton(take.joints[:1]).pose(lambda track: take.tracks[track].held[poses.frames], len(points))
    root_rotation = upright(take.up) @ rotations[:, 0] @ upright(take.up).T

    # The angle of the rotation about the vertical that is nearest to the root's.
    sine = root_rotation[:, 0, 2] - root_rotation[:, 2, 0]
    cosine = root_rotation[:, 0, 0] + root_rotation[:, 2, 2]
    body = BodyFrame(root_path * ONTO_GROUND, -np.arctan2(sine, cosine), _GROUND_AXES)

    root_steps = np.gradient(root_path, axis=0)
    root_steps[np.linalg.norm(root_steps, axis=1) * poses.rate > _MAX_ROOT_SPEED] = np.nan
    root_steps = gaussian_smooth(fill_linear(root_steps), _ROOT_SMOOTHING_SECONDS * poses.rate)
    return replace(poses, points=body.enter(points), body_velocity=_in_body_axes(body, root_steps) * poses.rate)


def _in_body_axes(body: BodyFrame, vectors: Floats) -> Floats:
    """(poses, dimensions): one direction in the world for each pose, turned into the body's frame."""
    return body.enter((body.origin + vectors)[:, None])[:, 0]
