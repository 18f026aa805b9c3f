"""What there is to draw, as plain arrays in stage space. Colours are RGBA from 0 to 1."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from unocclude.numerics.arrays import Floats, frozen, length

BACKGROUND = "#1b1f26"
_FACES = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1], [5, 2, 1], [5, 3, 2], [5, 4, 3], [5, 1, 4]])


@cache
def rgba(colour: str, alpha: float = 1.0) -> Floats:
    shade = QColor(colour)
    return frozen(np.array([shade.redF(), shade.greenF(), shade.blueF(), alpha]))


class Shapes(NamedTuple):
    corners: Floats  # (shapes, 1 to 3, 3): dots, lines or triangles
    colours: Floats  # (shapes, 4)
    size: float  # a dot's diameter or a line's width, in pixels


@dataclass
class Scene:
    ground: list[Shapes] = field(default_factory=list)  # under everything
    solid: list[Shapes] = field(default_factory=list)  # hide each other by depth
    overlay: list[Shapes] = field(default_factory=list)  # over everything


def shapes(corners: Floats, colours: Floats, size: float = 1.0) -> Shapes:
    """Those of the shapes whose corners all exist."""
    whole = np.isfinite(corners).all((1, 2))
    return Shapes(corners[whole], np.broadcast_to(colours, (len(corners), 4))[whole], size)


def bones(heads: Floats, tails: Floats, turns: Floats, colours: Floats, eye: Floats) -> Shapes:
    """An octahedron for each bone, rolled with its joint (`turns`), and lit from beside the viewer (`eye`'s axes)."""
    along = tails - heads
    extent = np.maximum(length(along), 1e-9)[:, None]
    across = np.take_along_axis(turns, abs(along[:, None] @ turns).argmin(-1)[..., None], axis=2)[..., 0]
    side = np.cross(along, across)
    side *= np.minimum(0.2 * extent, 0.012 + 0.05 * np.minimum(extent, 0.3)) / np.maximum(length(side), 1e-12)[:, None]
    other, waist = np.cross(along / extent, side), heads + 0.2 * along
    corners = np.stack([heads, waist + side, waist + other, waist - side, waist - other, tails], axis=1)[:, _FACES]
    normals = np.cross(corners[:, :, 2] - corners[:, :, 0], corners[:, :, 1] - corners[:, :, 0])
    normals /= np.maximum(length(normals), 1e-18)[..., None]
    lit = np.repeat(np.broadcast_to(colours, (len(heads), 4))[:, None], len(_FACES), axis=1)
    lit[..., :3] *= (0.66 + 0.34 * normals @ (np.array([-0.55, 0.5, 0.67]) @ eye))[..., None]
    facing = normals @ eye[2] > -0.2
    return shapes(corners[facing], lit[facing])


def floor(centre: Floats, step: float = 0.3, reach: int = 9) -> Shapes:
    """A grid that stays put in the world and fades with the distance from `centre`."""
    ticks = np.arange(-reach, reach + 1)
    cells = np.stack(np.meshgrid(ticks, [0], ticks), axis=-1).reshape(-1, 3) + (centre / step).round() * [1, 0, 1]
    lines = step * np.concatenate([np.stack([cells, cells + way], axis=1) for way in np.eye(3)[::2]])
    colours = np.tile(rgba("#77859a"), (len(lines), 1))
    colours[:, 3] = 0.5 * (1 - length((lines.mean(1) - centre)[:, ::2]) / (reach * step))
    return shapes(lines[colours[:, 3] > 0.02], colours[colours[:, 3] > 0.02])


def backdrop(centre: Floats) -> Shapes:
    """The same grid stood up in the plane of 2D points."""
    grid = floor(centre[[0, 2, 1]])
    return grid._replace(corners=grid.corners[..., [0, 2, 1]])
