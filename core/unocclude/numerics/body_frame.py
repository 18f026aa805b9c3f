"""The frame of reference that travels and turns with a performer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats, mean_present, present
from unocclude.numerics.smoothing import extrapolate_end, fill_cubic, gaussian_smooth
from unocclude.runtime.progress import Progress

# All set by hand. `leave` undoes `enter` exactly, so they only decide how still the body stands in its frame.
_FIT_ROUNDS = 3  # of fitting the frame to the mean pose, and the mean pose to the frame
_VARIANCE_FLOOR = 0.5  # times the median variance, added to every point's, so that no single point decides the fit
_LEAST_POINT_SHARE = 0.5  # of the fullest frame's points; frames with fewer are interpolated instead of fitted
_END_VELOCITY_SECONDS = 0.3  # over which the velocity is measured that continues the path to the take's end
_EDGE_VELOCITY_SECONDS = 0.03  # over which the velocity is measured at the edges of an interpolated stretch
_LONGEST_CURVE_SECONDS = 0.5  # longer stretches are interpolated nearly straight
_SMOOTHING_SECONDS = 0.1  # the standard deviation of the Gaussian filter on the path and the heading


@dataclass(frozen=True)
class BodyFrame:
    """A smooth path and heading, in which a performer stays in place and faces one way.

    >>> travel = np.arange(20.0)[:, None, None] * [1, 0, 0]
    >>> points = np.array([[1.0, 0, 0], [-1, 0, 0], [0, 3, 0]]) + travel
    >>> body = BodyFrame.of(points, up=1, rate=30)
    >>> local = body.enter(points)
    >>> np.allclose(local, local[0]), np.allclose(body.leave(local), points)
    (True, True)
    """

    origin: Floats  # (frames, d)
    heading: Floats  # (frames,), radians
    ground: list[int]  # the two horizontal axes

    @classmethod
    def of(cls, points: Floats, up: int, rate: float, progress: Progress | None = None) -> BodyFrame:
        """Fitted to `points` (frames, points, 2 or 3) with NaN, whose vertical axis is `up`, at `rate` Hz.

        Points that keep their place on the body, such as those on the trunk, count most.
        """
        progress = progress or Progress()
        ground = [0, 1]
        if points.shape[2] == 3:
            ground = [axis for axis in range(3) if axis != up]
        seen = present(points)
        fullest_frame = points[int(seen.sum(1).argmax())]
        pose = fullest_frame - mean_present(fullest_frame)
        point_weights = np.ones(points.shape[1])
        for _ in progress.each(range(_FIT_ROUNDS)):
            body = cls._fit(points, pose, seen * present(pose) * point_weights, ground, rate, progress)
            progress.check()
            local = body.enter(points)
            progress.check()
            pose = mean_present(local)
            progress.check()
            variance = np.nan_to_num(mean_present(((local - pose) ** 2).sum(-1)))
            point_weights = 1 / (variance + _VARIANCE_FLOOR * np.median(variance) + 1e-9 * np.nansum(pose**2) + 1e-100)
        return body

    @classmethod
    def _fit(
        cls, points: Floats, pose: Floats, weights: Floats, ground: list[int], rate: float, progress: Progress
    ) -> BodyFrame:
        """The shift and heading that best carry `pose` (points, d) onto each frame, by `weights` (frames, points)."""
        points = np.nan_to_num(points)
        progress.check()
        pose = np.nan_to_num(pose)
        point_count = (weights > 0).sum(1)
        usable = point_count >= _LEAST_POINT_SHARE * point_count.max()
        total_weight = weights.sum(1, keepdims=True)
        weights = weights / np.where(total_weight > 0, total_weight, 1)
        centroid = np.einsum("tp,tpd->td", weights, points)
        pose_centroid = weights @ pose

        progress.check()
        flat_points = _on_ground(points, ground)
        progress.check()
        flat_pose = _on_ground(pose - pose_centroid[:, None], ground)
        progress.check()
        best_angle = np.angle((weights * flat_points * flat_pose.conj()).sum(1))
        heading = np.full(len(points), np.nan)
        heading[usable] = np.unwrap(best_angle[usable])
        heading = _fill_and_smooth(heading[:, None], rate)[:, 0]

        origin = centroid - _rotate_about_vertical(pose_centroid[:, None], heading, ground)[:, 0]
        origin[~usable] = np.nan
        return cls(_fill_and_smooth(origin, rate), heading, ground)

    def enter(self, points: Floats) -> Floats:
        """(frames, points, d) from the world's coordinates into the body's."""
        return _rotate_about_vertical(points - self.origin[:, None], -self.heading, self.ground)

    def leave(self, points: Floats) -> Floats:
        """(frames, points, d) from the body's coordinates into the world's."""
        return _rotate_about_vertical(points, self.heading, self.ground) + self.origin[:, None]


def _fill_and_smooth(path: Floats, rate: float) -> Floats:
    """(frames, channels) with its missing rows filled, and then low-pass filtered."""
    extended = extrapolate_end(path, round(_END_VELOCITY_SECONDS * rate))
    edge_frames = max(1, round(_EDGE_VELOCITY_SECONDS * rate))
    complete = fill_cubic(extended, edge_frames, round(_LONGEST_CURVE_SECONDS * rate))
    return gaussian_smooth(complete, _SMOOTHING_SECONDS * rate)


def _on_ground(points: Floats, ground: list[int]) -> Floats:
    """The horizontal coordinates of (..., d) as complex numbers, so that a product is a rotation."""
    flat: Floats = points[..., ground[0]] + 1j * points[..., ground[1]]
    return flat


def _rotate_about_vertical(points: Floats, angle: Floats, ground: list[int]) -> Floats:
    """(frames, points, d), each frame rotated by its `angle` in radians."""
    flat = _on_ground(points, ground) * np.exp(1j * angle)[:, None]
    rotated = points.copy()
    rotated[..., ground[0]] = flat.real
    rotated[..., ground[1]] = flat.imag
    return rotated
