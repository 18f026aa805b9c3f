"""Draws a scene with OpenGL where it can, and otherwise with QPainter."""

import logging
import os
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPen

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND, DOT, LINE, Scene, Shapes

if TYPE_CHECKING:
    from unocclude_app.views.viewport.opengl import OpenGLRenderer

_log = logging.getLogger(__name__)

_PLATFORMS_WITHOUT_OPENGL = ("offscreen", "minimal")  # these give a context, but what is drawn in it stays blank
_DOT_DEPTH_BIAS = 0.03  # dots count as this much nearer, in stage units, to cover the lines that end in them


class FallbackRenderer:
    """Draws with OpenGL until that first fails, and with QPainter from then on."""

    def __init__(self) -> None:
        self._opengl: OpenGLRenderer | None = None
        supported = QGuiApplication.platformName() not in _PLATFORMS_WITHOUT_OPENGL
        self.uses_opengl = supported and not os.environ.get("UNOCCLUDE_NO_OPENGL")

    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        """Draw the scene, as the camera sees it, into this area of the painter's device."""
        if self.uses_opengl:
            try:
                from unocclude_app.views.viewport.opengl import OpenGLRenderer

                self._opengl = self._opengl or OpenGLRenderer()
                self._opengl.draw(painter, area, scene, camera)
                return
            except Exception as error:  # drivers and PyOpenGL fail in ways that share no type, even on import
                _log.warning("Drawing without OpenGL: %r", error)
                self.uses_opengl = False
        painter.save()
        painter.setClipRect(area)
        painter.fillRect(area, QColor(BACKGROUND))
        painter.translate(area.topLeft())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for batches in (*([batch] for batch in scene.ground), scene.solid, *([batch] for batch in scene.overlay)):
            _paint_far_to_near(painter, batches, camera, area)
        painter.restore()

    def release(self) -> None:
        if self._opengl:
            self._opengl.release()
        self._opengl = None


def _paint_far_to_near(painter: QPainter, batches: list[Shapes], camera: Camera, area: QRect) -> None:
    """QPainter has no depth buffer. Shapes with a corner behind the camera are left out."""
    projected = []
    for batch in batches:
        pixels, corner_depths, _ = camera.project(batch.corners, area.width(), area.height())
        depths = corner_depths.mean(axis=1) - (_DOT_DEPTH_BIAS if pixels.shape[1] == DOT else 0)
        for shape in np.flatnonzero(np.isfinite(pixels).all(axis=(1, 2))):
            projected.append((depths.item(shape), pixels[shape].tolist(), batch.colours[shape].tolist(), batch.size))
    for _, corners, rgba, size in sorted(projected, key=itemgetter(0), reverse=True):
        colour = QColor.fromRgbF(*rgba)
        if len(corners) == LINE:
            painter.setPen(QPen(colour, size))
            painter.drawLine(QLineF(*corners[0], *corners[1]))
            continue
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        if len(corners) == DOT:
            painter.drawEllipse(QPointF(*corners[0]), size / 2, size / 2)
        else:
            painter.drawConvexPolygon([QPointF(*corner) for corner in corners])
