"""A perspective camera that orbits a target, in stage space. Widths and heights are those of the view, in pixels."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats

# All of these are set by hand, for the look and feel of the view.
MAX_HEIGHT_PER_WIDTH = 1.3  # a narrower view shows the scene smaller, so that the performer still fits
_FIELD_OF_VIEW = 32  # degrees, from top to bottom
_FIT_MARGIN = 1.4  # half of the view's height, in radii of the body that is fitted into it
_ORBIT_DEGREES_PER_PIXEL = 0.4
_MAX_ELEVATION = 89.0  # degrees
_ZOOM_PER_NOTCH = 0.87  # the factor on the distance
_MIN_DISTANCE = 0.05
_MAX_DISTANCE = 100.0

# The clipping planes move with the distance to the target.
_NEAR_PER_DISTANCE = 0.02
_FAR_PER_DISTANCE = 4
_MIN_FAR = 40

_FOCAL_LENGTH = 1 / math.tan(math.radians(_FIELD_OF_VIEW / 2))  # in half heights of the view


class Projection(NamedTuple):
    pixels: Floats  # (..., 2) from the view's top left; NaN for points behind the near plane
    depths: Floats  # (...) along the line of sight


@dataclass
class Camera:
    target: Floats = field(default_factory=lambda: np.zeros(3))
    distance: float = 2.5
    azimuth: float = 25.0  # degrees about the vertical
    elevation: float = 12.0  # degrees above the horizontal

    @property
    def axes(self) -> Floats:
        """(3, 3). The rows are unit vectors: right, up, and toward the viewer."""
        azimuth = math.radians(self.azimuth)
        elevation = math.radians(self.elevation)
        right = np.array([math.cos(azimuth), 0, -math.sin(azimuth)])
        horizontal = math.cos(elevation)
        backward = np.array([math.sin(azimuth) * horizontal, math.sin(elevation), math.cos(azimuth) * horizontal])
        return np.array([right, np.cross(backward, right), backward])

    @property
    def position(self) -> Floats:
        _, _, backward = self.axes
        position: Floats = self.target + self.distance * backward
        return position

    @property
    def near(self) -> float:
        """The depth of the near clipping plane."""
        return _NEAR_PER_DISTANCE * self.distance

    def fit(self, radius: float) -> None:
        """Move to where a body of this radius about the target is in view, with a margin."""
        self.distance = _FIT_MARGIN * _FOCAL_LENGTH * radius

    def orbit(self, right: float, down: float) -> None:
        """Turn about the target, for a drag of so many pixels."""
        self.azimuth -= _ORBIT_DEGREES_PER_PIXEL * right
        elevation = self.elevation + _ORBIT_DEGREES_PER_PIXEL * down
        self.elevation = min(_MAX_ELEVATION, max(-_MAX_ELEVATION, elevation))

    def pan(self, right: float, down: float, height: float) -> None:
        """Move the target, so that the scene follows a drag of so many pixels."""
        units_per_pixel = 2 * self.distance / (_FOCAL_LENGTH * height)
        self.target = self.target + np.array([-right, down, 0]) @ self.axes * units_per_pixel

    def zoom(self, notches: float) -> None:
        distance = self.distance * _ZOOM_PER_NOTCH**notches
        self.distance = min(_MAX_DISTANCE, max(_MIN_DISTANCE, distance))

    def matrix(self, width: float, height: float) -> Floats:
        """(4, 4), from stage space to OpenGL's clip space."""
        axes = self.axes
        view = np.eye(4)
        view[:3, :3] = axes
        view[:3, 3] = -axes @ self.target - [0, 0, self.distance]

        near = self.near
        far = _MIN_FAR + _FAR_PER_DISTANCE * self.distance
        focal_length = _focal_length_in_pixels(width, height)
        perspective = np.array(
            [
                [2 * focal_length / width, 0, 0, 0],
                [0, 2 * focal_length / height, 0, 0],
                [0, 0, (far + near) / (near - far), 2 * far * near / (near - far)],
                [0, 0, -1, 0],
            ]
        )
        matrix: Floats = perspective @ view
        return matrix

    def project(self, points: Floats, width: float, height: float) -> Projection:
        """Where points (..., 3) appear in the view."""
        in_camera_axes = (points - self.target) @ self.axes.T
        depths = self.distance - in_camera_axes[..., 2]
        scale = _focal_length_in_pixels(width, height) / np.where(depths > self.near, depths, np.nan)
        from_centre = in_camera_axes[..., :2] * scale[..., None] * [1, -1]  # y runs down the screen
        return Projection(from_centre + [width / 2, height / 2], depths)

    def pixels_per_unit(self, point: Floats, width: float, height: float) -> float:
        """How large a length of 1 appears at this point (3,)."""
        depth = self.project(point, width, height).depths
        return float(_focal_length_in_pixels(width, height) / np.maximum(depth, self.near))


def _focal_length_in_pixels(width: float, height: float) -> float:
    return _FOCAL_LENGTH * min(height, MAX_HEIGHT_PER_WIDTH * width) / 2
