"""Draws a scene with QPainter, far shapes first, for where there is no OpenGL."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND, Scene, Shapes


class PaintedRenderer:
    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        painter.save()
        painter.setClipRect(area)
        painter.fillRect(area, QColor(BACKGROUND))
        painter.translate(area.topLeft())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in (*([each] for each in scene.ground), scene.solid, *([each] for each in scene.overlay)):
            for _, corners, colour, size in sorted(_flattened(layer, camera, area), key=lambda shape: -shape[0]):
                _paint(painter, corners, QColor.fromRgbF(*colour), size)
        painter.restore()

    def release(self) -> None:
        """Nothing is held."""


def _flattened(
    layer: list[Shapes], camera: Camera, area: QRect
) -> list[tuple[float, list[list[float]], list[float], float]]:
    flat = []
    for group in layer:
        pixels, depth = camera.project(group.corners, area.width(), area.height())
        shown = np.isfinite(pixels).all((1, 2))
        nearness = depth[shown].mean(1) - (0.03 if pixels.shape[1] == 1 else 0)  # dots cover the lines that end in them
        rows = zip(nearness.tolist(), pixels[shown].tolist(), group.colours[shown].tolist(), strict=True)
        flat += [(*row, group.size) for row in rows]
    return flat


def _paint(painter: QPainter, corners: list[list[float]], colour: QColor, size: float) -> None:
    if len(corners) == 2:
        painter.setPen(QPen(colour, size))
        painter.drawLine(QLineF(*corners[0], *corners[1]))
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    if len(corners) == 1:
        painter.drawEllipse(QPointF(*corners[0]), size / 2, size / 2)
    else:
        painter.drawConvexPolygon([QPointF(*corner) for corner in corners])
