"""A camera that orbits a target, in stage space. Widths and heights are those of the view, in pixels."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QMatrix4x4

from unocclude.numerics.arrays import Floats
from unocclude.numerics.rotations import euler_matrices

# All of these are set by hand, for the look and feel of the view.
MAX_HEIGHT_PER_WIDTH = 1.3  # a narrower view shows the scene smaller, so that the performer still fits
_FIELD_OF_VIEW = 32  # degrees, from top to bottom
_FIT_MARGIN = 1.4  # half of the view's height, in radii of the body that is fitted into it
_ORBIT_DEGREES_PER_PIXEL = 0.4
_MAX_ELEVATION = 90.0  # degrees
_ZOOM_PER_NOTCH = 0.87  # the factor on the distance
_MIN_DISTANCE = 0.02
_MAX_DISTANCE = 100.0

# The clipping planes move with the distance to the target.
_NEAR_PER_DISTANCE = 0.02
_FAR_PER_DISTANCE = 4
_MIN_FAR = 40

_FOCAL_LENGTH = 1 / math.tan(math.radians(_FIELD_OF_VIEW / 2))  # in half heights of the view


class Projection(NamedTuple):
    pixels: Floats  # (..., 2) from the view's top left; NaN for points behind the near plane
    depths: Floats  # (...) along the line of sight
    scales: Floats  # (...) how many pixels a length of 1 covers there


@dataclass
class Camera:
    target: Floats = field(default_factory=lambda: np.zeros(3))
    distance: float = 2.5
    azimuth: float = 25.0  # degrees about the vertical
    elevation: float = 12.0  # degrees above the horizontal
    is_orthographic: bool = False
    _orbit_restores_perspective: bool = False  # it became orthographic only by looking along an axis

    @property
    def axes(self) -> Floats:
        """(3, 3). The rows are unit vectors: right, up, and toward the viewer."""
        return euler_matrices(np.array([self.azimuth, -self.elevation], float), "YX").T

    @property
    def radius(self) -> float:
        """The radius of a body about the target that `fit` would show at the present distance."""
        return self.distance / (_FIT_MARGIN * _FOCAL_LENGTH)

    def to_viewer(self, points: Floats) -> Floats:
        """The vectors from points (..., 3) along their lines of sight to the camera."""
        _, _, backward = self.axes
        offsets: Floats = self.distance * backward + (0 if self.is_orthographic else self.target - points)
        return offsets

    @property
    def near(self) -> float:
        """The depth of the near clipping plane."""
        return _NEAR_PER_DISTANCE * self.distance

    def fit(self, radius: float) -> None:
        """Move to where a body of this radius about the target is in view, with a margin."""
        self.distance = _FIT_MARGIN * _FOCAL_LENGTH * radius

    def orbit(self, right: float, down: float, pivot: Floats) -> None:
        """Turn for a drag of so many pixels. The pivot (3,) keeps its place in the view."""
        pivot_to_target = self.axes @ (self.target - pivot)
        self.azimuth -= _ORBIT_DEGREES_PER_PIXEL * right
        elevation = self.elevation + _ORBIT_DEGREES_PER_PIXEL * down
        self.elevation = min(_MAX_ELEVATION, max(-_MAX_ELEVATION, elevation))
        self.target = pivot + pivot_to_target @ self.axes
        if self._orbit_restores_perspective:
            self.switch_projection()

    def look_from(self, direction: Floats) -> None:
        """Look from this direction (3,) at the target. As in Blender, that is orthographic until the next orbit."""
        x, y, z = direction.round(9) + 0.0  # adding 0 turns -0 into 0, which keeps a top view upright
        self.azimuth = math.degrees(math.atan2(x, z))
        self.elevation = math.degrees(math.asin(y))
        self._orbit_restores_perspective |= not self.is_orthographic
        self.is_orthographic = True

    def look_from_behind(self) -> None:
        self.azimuth += 180
        self.elevation *= -1

    def switch_projection(self) -> None:
        self.is_orthographic = not self.is_orthographic
        self._orbit_restores_perspective = False

    def zoom(self, notches: float, pivot: Floats) -> None:
        """The pivot (3,) keeps its place in the view."""
        distance = min(_MAX_DISTANCE, max(_MIN_DISTANCE, self.distance * _ZOOM_PER_NOTCH**notches))
        self.target = pivot + (self.target - pivot) * distance / self.distance
        self.distance = distance

    def matrix(self, width: float, height: float) -> QMatrix4x4:
        """From stage space to OpenGL's clip space."""
        view = np.eye(4)
        view[:3, :3] = self.axes
        view[:3, 3] = -self.axes @ self.target - [0, 0, self.distance]
        far = _MIN_FAR + _FAR_PER_DISTANCE * self.distance
        depth = self.distance if self.is_orthographic else self.near  # of the plane that the view's edges are given on
        right, top = (depth * pixels / 2 / _focal_length_in_pixels(width, height) for pixels in (width, height))
        lens = QMatrix4x4()
        if self.is_orthographic:
            lens.ortho(-right, right, -top, top, -far, far)
        else:
            lens.frustum(-right, right, -top, top, self.near, far)
        return lens * QMatrix4x4(view.ravel().tolist())

    def project(self, points: Floats, width: float, height: float) -> Projection:
        """Where points (..., 3) appear in the view."""
        in_camera_axes = (points - self.target) @ self.axes.T
        depths = self.distance - in_camera_axes[..., 2]
        apparent_depths = np.full_like(depths, self.distance) if self.is_orthographic else depths
        scales = _focal_length_in_pixels(width, height) / np.maximum(apparent_depths, self.near)
        in_front = np.where(apparent_depths > self.near, scales, np.nan)
        from_centre = in_camera_axes[..., :2] * in_front[..., None] * [1, -1]  # y runs down the screen
        return Projection(from_centre + [width / 2, height / 2], depths, scales)


def _focal_length_in_pixels(width: float, height: float) -> float:
    return _FOCAL_LENGTH * min(height, MAX_HEIGHT_PER_WIDTH * width) / 2
