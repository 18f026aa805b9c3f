"""What a viewer needs to stage a take: where the floor is, where the body goes, and which markers to join."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.analysis.sticks import infer_sticks
from unocclude.data.take import Take
from unocclude.filling.bodies import Bodies, bodies
from unocclude.filling.performers import Groups, performer_groups
from unocclude.numerics.arrays import Floats, Ints, bridged, mean_present, present, spaced
from unocclude.numerics.smoothing import smoothed


@dataclass(frozen=True)
class Overview:
    size: float
    first: int  # the first frame of the motion: 1 after a calibration pose
    groups: Groups
    bodies: Bodies
    sticks: list[tuple[int, int]]
    frames: Ints
    path: Floats  # the body's middle on those frames, smoothed
    cloud: Floats  # (samples, 3): places that its points visit
    radius: float  # of the body about its middle
    entrance: int  # about the first frame on which most of it is seen

    @classmethod
    def of(cls, take: Take) -> Overview:
        frames = spaced(take.frames, min(3000, max(2, round(10 * take.frames / take.rate))))
        points = in_space(take.points(frames))
        sticks = [] if take.skeleton else infer_sticks(take)
        seen = present(points)
        known = take.size, int(take.has_calibration_frame), performer_groups(take), bodies(take), sticks, frames
        if not seen.any():
            return cls(*known, np.zeros((len(frames), 3)), np.zeros((1, 3)), take.size / 2, 0)
        usual = seen.sum(1) >= 0.5 * np.median(seen.sum(1)[seen.any(1)])
        middle = np.where(usual[:, None], mean_present(points, axis=1), np.nan)
        offsets = (points - middle[:, None])[seen & usual[:, None]]
        low, high = np.quantile(offsets, [0.01, 0.99], axis=0)
        path = smoothed(bridged(middle), 0.25 * take.rate * len(frames) / take.frames) + (low + high) / 2
        radius = max(float((high - low).max()) / 2, 0.3 * take.size)
        return cls(*known, path, points[seen][spaced(int(seen.sum()), 20_000)], radius, int(frames[usual.argmax()]))

    def middle(self, frame: float) -> Floats:
        return np.array([np.interp(frame, self.frames, column) for column in self.path.T])

    def floor(self, upward: Floats) -> float:
        """The floor's height along this direction: zero if the take stands on it, or else under its lowest points."""
        lowest = float(np.quantile(self.cloud @ upward, 0.01))
        return 0.0 if -0.08 * self.size < lowest < 0.25 * self.size else lowest - 0.02 * self.size


def in_space(points: Floats) -> Floats:
    """3D points as they are; 2D points on the plane Z = 0."""
    return points if points.shape[-1] == 3 else np.concatenate([points, 0 * points[..., :1]], axis=-1)
