"""Draws a scene with QPainter, for where there is no OpenGL. With no depth buffer, far shapes are drawn first."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND, DOT, LINE, Scene, Shapes

_DOT_DEPTH_BIAS = 0.03  # dots count as this much nearer, in stage units, to cover the lines that end in them


class _ProjectedShape(NamedTuple):
    depth: float
    corners: list[list[float]]  # x and y, in pixels
    colour: list[float]  # RGBA
    size: float


def paint_scene(painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
    painter.save()
    painter.setClipRect(area)
    painter.fillRect(area, QColor(BACKGROUND))
    painter.translate(area.topLeft())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for shapes in scene.ground:
        _paint_far_to_near(painter, [shapes], camera, area)
    _paint_far_to_near(painter, scene.solid, camera, area)
    for shapes in scene.overlay:
        _paint_far_to_near(painter, [shapes], camera, area)
    painter.restore()


def _paint_far_to_near(painter: QPainter, batches: list[Shapes], camera: Camera, area: QRect) -> None:
    projected = []
    for shapes in batches:
        projected += _project(shapes, camera, area)
    for shape in sorted(projected, key=attrgetter("depth"), reverse=True):
        _paint(painter, shape)


def _project(shapes: Shapes, camera: Camera, area: QRect) -> list[_ProjectedShape]:
    """Shapes with a corner behind the camera are left out."""
    pixels, corner_depths = camera.project(shapes.corners, area.width(), area.height())
    in_front = np.isfinite(pixels).all(axis=(1, 2))
    depths = corner_depths[in_front].mean(axis=1)
    if shapes.corners.shape[1] == DOT:
        depths -= _DOT_DEPTH_BIAS
    rows = zip(depths.tolist(), pixels[in_front].tolist(), shapes.colours[in_front].tolist(), strict=True)
    return [_ProjectedShape(depth, corners, colour, shapes.size) for depth, corners, colour in rows]


def _paint(painter: QPainter, shape: _ProjectedShape) -> None:
    _, corners, rgba, size = shape
    colour = QColor.fromRgbF(*rgba)
    if len(corners) == LINE:
        start, end = corners
        painter.setPen(QPen(colour, size))
        painter.drawLine(QLineF(*start, *end))
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    if len(corners) == DOT:
        (centre,) = corners
        painter.drawEllipse(QPointF(*centre), size / 2, size / 2)
    else:
        painter.drawConvexPolygon([QPointF(*corner) for corner in corners])
