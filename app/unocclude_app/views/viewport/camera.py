"""An orbiting camera, in stage space: Y is up, the floor is at 0, and the performer is about 1 tall."""

import math
from dataclasses import dataclass, field

import numpy as np

from unocclude.numerics.arrays import Floats

_FOCAL = 1 / math.tan(math.radians(16))


@dataclass
class Camera:
    target: Floats = field(default_factory=lambda: np.zeros(3))
    distance: float = 2.5
    azimuth: float = 25.0
    elevation: float = 12.0

    @property
    def axes(self) -> Floats:
        """Rows: right, up, and toward the viewer."""
        around, above = math.radians(self.azimuth), math.radians(self.elevation)
        right = np.array([math.cos(around), 0, -math.sin(around)])
        back = np.array([math.sin(around) * math.cos(above), math.sin(above), math.cos(around) * math.cos(above)])
        return np.array([right, np.cross(back, right), back])

    @property
    def near(self) -> float:
        return 0.02 * self.distance

    def fit(self, radius: float) -> None:
        self.distance = 1.4 * _FOCAL * radius

    def orbit(self, right: float, down: float) -> None:
        self.azimuth -= 0.4 * right
        self.elevation = min(89.0, max(-89.0, self.elevation + 0.4 * down))

    def pan(self, right: float, down: float, height: float) -> None:
        self.target = self.target + np.array([-right, down, 0]) @ self.axes * (2 * self.distance / (_FOCAL * height))

    def zoom(self, notches: float) -> None:
        self.distance = min(100.0, max(0.05, self.distance * 0.87**notches))

    def matrix(self, width: float, height: float) -> Floats:
        """To OpenGL's clip space."""
        near, far, axes, focal = self.near, 40 + 4 * self.distance, self.axes, _focal(width, height)
        view = np.eye(4)
        view[:3, :3], view[:3, 3] = axes, -axes @ self.target - [0, 0, self.distance]
        lens = np.diag([2 * focal / width, 2 * focal / height, (far + near) / (near - far), 0])
        lens[2, 3], lens[3, 2] = 2 * far * near / (near - far), -1
        return lens @ view

    def project(self, points: Floats, width: float, height: float) -> tuple[Floats, Floats]:
        """Pixels (..., 2), NaN behind the camera, and depths."""
        seen = (points - self.target) @ self.axes.T
        depth = self.distance - seen[..., 2]
        scale = _focal(width, height) / np.where(depth > self.near, depth, np.nan)
        return seen[..., :2] * scale[..., None] * [1, -1] + [width / 2, height / 2], depth

    def pixels_per_unit(self, depth: Floats, width: float, height: float) -> Floats:
        return _focal(width, height) / np.maximum(depth, self.near)


def _focal(width: float, height: float) -> float:
    """In pixels. A narrow view backs off, so that the performer still fits."""
    return _FOCAL * min(height, 1.3 * width) / 2
