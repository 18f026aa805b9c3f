"""What a renderer draws: dots, lines and triangles, as plain arrays in stage space. Colours are RGBA from 0 to 1."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from unocclude.numerics.arrays import Floats, frozen

BACKGROUND = "#1b1f26"

# The kinds of shape, by their number of corners.
DOT = 1
LINE = 2
TRIANGLE = 3


class Shapes(NamedTuple):
    """A batch of shapes of one kind."""

    corners: Floats  # (shapes, corners, 3)
    colours: Floats  # (shapes, 4)
    size: float  # a dot's diameter or a line's width, in pixels


@dataclass
class Scene:
    """Three layers. In `ground` and `overlay`, later batches cover earlier ones."""

    ground: list[Shapes] = field(default_factory=list)  # under everything
    solid: list[Shapes] = field(default_factory=list)  # hide each other by depth
    overlay: list[Shapes] = field(default_factory=list)  # over everything


@cache
def rgba(colour: str, opacity: float = 1.0) -> Floats:
    """A read-only array (4,) for a colour such as "#56b4e9"."""
    parsed = QColor(colour)
    return frozen(np.array([parsed.redF(), parsed.greenF(), parsed.blueF(), opacity]))


def shapes(corners: Floats, colours: Floats, size: float = 1.0) -> Shapes:
    """A batch without the shapes that have a missing corner. `colours` is (shapes, 4), or (4,) for all of them."""
    complete = np.isfinite(corners).all(axis=(1, 2))
    colours = np.broadcast_to(colours, (len(corners), 4))
    return Shapes(corners[complete], colours[complete], size)


def dots(centres: Floats, colours: Floats, diameter: float) -> Shapes:
    """A batch of dots at centres (dots, 3), or of a single dot at (3,)."""
    return shapes(centres.reshape(-1, DOT, 3), colours, diameter)


def lines_along(path: Floats) -> Floats:
    """The lines (..., points - 1, 2, 3) from each point of a path (..., points, 3) to the next."""
    return np.stack([path[..., :-1, :], path[..., 1:, :]], axis=-2)
