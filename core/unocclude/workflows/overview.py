"""What a viewer needs to know of a whole take: where the floor is, where the motion goes, and which markers to join."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.body.groups import Bodies, bodies
from unocclude.body.groups.naming import Groups, performer_groups
from unocclude.body.limbs import joint_sides
from unocclude.body.names import sides_of
from unocclude.body.names.words import Side
from unocclude.cleaning.trimming import frames_in_view
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, fill_linear, mean_present, present, spaced_indices
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.runtime.progress import Progress
from unocclude.workflows.anatomy import body_sticks

# All the numbers here are set by hand. They change only how a take is shown.
_SAMPLES_PER_SECOND = 10  # frames that are looked at,
_MAX_SAMPLED_FRAMES = 3000  # up to this many
_MAX_CLOUD_POINTS = 20_000
_MIN_SEEN_SHARE = 0.5  # of the median count of points seen; a frame with fewer does not show where the centre is
_OUTLIER_SHARE = 0.01  # of the points are ignored at each extreme
_PATH_SMOOTHING_SECONDS = 0.25  # the Gaussian's deviation

# As shares of the take's size
_MIN_RADIUS = 0.3
_MAX_DEPTH_BELOW_ZERO = 0.08  # if the lowest points are within these two of height zero, the floor is at zero
_MAX_HEIGHT_ABOVE_ZERO = 0.25
_FLOOR_CLEARANCE = 0.02  # otherwise it is this far under them


@dataclass(frozen=True)
class Overview:
    """Lengths are in the take's units. Points are 3D: see `as_3d`."""

    size: float  # `Take.size`
    first_motion_frame: int  # the first frame of the motion: 1 after a calibration pose
    in_view: tuple[int, int]  # from the first frame on which a performer is in view, up to the frame after the last
    groups: Groups
    bodies: Bodies
    sticks: list[tuple[int, int]]  # pairs of markers to draw a line between
    sides: dict[str, Side]  # by name, of the tracks that are on one
    extent: Extent

    @classmethod
    def of(cls, take: Take, progress: Progress) -> Overview:
        progress.check()
        extent = Extent(take)
        progress.check()
        groups = performer_groups(take)
        progress.check()
        sticks = body_sticks(take)
        progress.check()
        return cls(
            size=take.size,
            first_motion_frame=1 if take.has_calibration_frame else 0,
            in_view=frames_in_view(take, bodies(take)),
            groups=groups,
            bodies=bodies(take),
            sticks=sticks,
            sides=joint_sides(take) | sides_of([track.name for track in take.tracks if track.is_labelled]),
            extent=extent,
        )


class Extent:
    """Where the points go, as measured on some of the frames."""

    def __init__(self, take: Take) -> None:
        sample_count = round(_SAMPLES_PER_SECOND * take.frames / take.rate)
        frames = self._frames = spaced_indices(take.frames, min(_MAX_SAMPLED_FRAMES, max(2, sample_count)))
        points = as_3d(take.points(frames))
        is_empty = not present(points).any()
        if is_empty:
            points = np.zeros((len(frames), 1, 3))
        seen = present(points)
        seen_counts = seen.sum(1)
        is_well_seen = seen_counts >= _MIN_SEEN_SHARE * np.median(seen_counts[seen_counts > 0])
        centroids = np.where(is_well_seen[:, None], mean_present(points, axis=1), np.nan)
        self.entrance = int(frames[is_well_seen.argmax()])  # about the first frame on which most points are seen

        # The box about the centroid that holds nearly all points. The path follows the middle of that box.
        offsets = (points - centroids[:, None])[seen & is_well_seen[:, None]]
        box_min, box_max = np.quantile(offsets, [_OUTLIER_SHARE, 1 - _OUTLIER_SHARE], axis=0)
        smoothing_samples = _PATH_SMOOTHING_SECONDS * take.rate * len(frames) / take.frames
        self._centre_path = gaussian_smooth(fill_linear(centroids), smoothing_samples) + (box_min + box_max) / 2
        self.radius = take.size / 2 if is_empty else max(float((box_max - box_min).max()) / 2, _MIN_RADIUS * take.size)
        self._point_cloud = points[seen][spaced_indices(seen.sum(), _MAX_CLOUD_POINTS)]
        self._size = take.size

    def middle(self, frame: float) -> Floats:
        """The smoothed centre (3,) of the points on this frame."""
        return np.array([np.interp(frame, self._frames, coordinate) for coordinate in self._centre_path.T])

    def floor(self, upward: Floats) -> float:
        """The floor's height along the unit vector `upward`: zero if the take stands there, or else just under it."""
        lowest = float(np.quantile(self._point_cloud @ upward, _OUTLIER_SHARE))
        if -_MAX_DEPTH_BELOW_ZERO * self._size < lowest < _MAX_HEIGHT_ABOVE_ZERO * self._size:
            return 0.0
        return lowest - _FLOOR_CLEARANCE * self._size


def as_3d(points: Floats) -> Floats:
    """Points (..., 3) as they are, and points (..., 2) on the plane Z = 0. A missing point stays NaN on every axis.

    >>> as_3d(np.array([[1.0, 2.0], [np.nan, np.nan]])).tolist()
    [[1.0, 2.0, 0.0], [nan, nan, nan]]
    """
    if points.shape[-1] == 3:
        return points
    zero_or_nan = 0 * points[..., :1]
    return np.concatenate([points, zero_or_nan], axis=-1)
