"""A take as rows of numbers that describe the pose, wherever the performer stands and whichever way they face."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.filling.performers import performers
from unocclude.numerics.arrays import Floats, Ints, Mask, bridged, mean_present
from unocclude.numerics.body_frame import BodyFrame
from unocclude.numerics.posture import upright
from unocclude.numerics.smoothing import smoothed


@dataclass(frozen=True)
class Poses:
    """On `frames` of the take, about `rate` a second, in units of the performer's size. Gaps are bridged."""

    frames: Ints
    rate: float
    names: list[str]
    values: Floats  # (frames, points, dimensions); the second axis of 3D points is up, and their height is kept
    travel: Floats  # (frames, 0 to 3): velocity in the body's frame, per second
    seen: Mask  # (frames, points)

    @classmethod
    def of(cls, take: Take, rate: float = 30) -> Poses:
        true_rate = take.rate if take.rate >= 12 else rate
        step = max(1, round(true_rate / rate))
        frames, rate = np.arange(int(take.has_calibration_frame), take.frames, step), true_rate / step
        if len(frames) < 4:
            raise UnoccludeError(f"{take.name} is too short to analyse")
        if take.skeleton:
            return cls._of_skeleton(take, frames, rate)
        kind = Kind.MARKER if take.of_kind(Kind.MARKER) else Kind.SERIES
        tracks = [index for index in take.of_kind(kind) if take.tracks[index].seen[frames].sum() > 0.2 * len(frames)]
        if not tracks:
            raise UnoccludeError(f"{take.name} has too few measured samples to analyse")
        names, values = [take.tracks[index].name for index in tracks], take.block(tracks, frames)
        seen = ~np.isnan(values[..., 0])
        if kind is Kind.SERIES:
            spread = np.array([take.tracks[index].spread or 1.0 for index in tracks])[:, None]
            return cls(frames, rate, names, bridged(0.1 * values / spread), np.zeros((len(frames), 0)), seen)
        values = (values @ upright(take.up).T if values.shape[2] == 3 else values) / take.size
        groups = [[at for at, index in enumerate(tracks) if index in group] for group in performers(take)]
        travels = []
        for group in sorted(filter(None, groups), key=len):
            body = BodyFrame.of(values[:, group], 1, rate)
            values[:, group] = body.enter(values[:, group])
            travels.append(body.enter(body.origin[:, None] + np.gradient(body.origin, axis=0)[:, None])[:, 0] * rate)
            if values.shape[2] == 3:
                values[:, group] = _faced(values[:, group], [names[at] for at in group])
                values[:, group, 1] += body.origin[:, 1:2] - np.median(body.origin[:, 1])
        return cls(frames, rate, names, bridged(values), travels[-1], seen)

    @classmethod
    def _of_skeleton(cls, take: Take, frames: Ints, rate: float) -> Poses:
        assert take.skeleton is not None
        places, turns = take.pose(frames, hold=True)
        turn = upright(take.up)
        points, root = places @ turn.T / take.size, turn @ turns[:, 0] @ turn.T
        heading = np.arctan2(root[:, 0, 2] - root[:, 2, 0], root[:, 0, 0] + root[:, 2, 2])
        body = BodyFrame(points[:, 0] * [1, 0, 1], -heading, [0, 2])
        steps = np.gradient(points[:, 0], axis=0)
        steps[np.linalg.norm(steps, axis=1) * rate > 8] = np.nan  # a cut between takes, not a run
        travel = body.enter((body.origin + smoothed(bridged(steps), 0.05 * rate))[:, None])[:, 0] * rate
        driven = (
            [take.tracks[by.track].seen[frames] for by in (j.rotation, j.position) if by] for j in take.skeleton.joints
        )
        seen = np.stack([np.all([np.ones(len(frames), bool), *own], axis=0) for own in driven], axis=1)
        return cls(frames, rate, [joint.name for joint in take.skeleton.joints], body.enter(points), travel, seen)

    @property
    def rows(self) -> Floats:
        return self.values.reshape(len(self.values), -1)

    def only(self, points: list[int]) -> Poses:
        names = [self.names[index] for index in points]
        return replace(self, names=names, values=self.values[:, points], seen=self.seen[:, points])

    def hurried(self, factor: float) -> Poses:
        return replace(self, rate=self.rate * factor, travel=self.travel * factor)

    def frame_of(self, row: int, take: Take) -> int:
        """Where a stretch that starts or stops at this row does so in the take."""
        return 0 if row <= 0 else take.frames if row >= len(self.frames) else int(self.frames[row])


def _faced(points: Floats, names: list[str]) -> Floats:
    """Turned so that two takes of the same markers face alike: along the mean shape's breadth, signed by name."""
    shape = np.nan_to_num(mean_present(points))[:, ::2]
    across = np.linalg.svd(shape, full_matrices=False)[2][0]
    order = np.argsort(np.argsort([name.rpartition(":")[2].lower() for name in names]))
    x, z = across if (order - order.mean()) @ (shape @ across) >= 0 else -across
    faced: Floats = points @ np.array([[x, 0, -z], [0, 1, 0], [z, 0, x]])
    return faced
