"""Choosing how a scene is drawn."""

import logging
import os
from typing import Protocol

from PySide6.QtCore import QRect
from PySide6.QtGui import QGuiApplication, QPainter

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.qpainter import PaintedRenderer
from unocclude_app.views.viewport.scene import Scene

_log = logging.getLogger(__name__)


class Renderer(Protocol):
    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None: ...

    def release(self) -> None: ...


class BestRenderer:
    """OpenGL for as long as it works, and QPainter from then on."""

    def __init__(self) -> None:
        self._opengl: Renderer | None = None
        offscreen = QGuiApplication.platformName() in ("offscreen", "minimal")  # these claim a context, and stay blank
        self.uses_opengl = not offscreen and not os.environ.get("UNOCCLUDE_NO_OPENGL")

    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        if self.uses_opengl:
            try:
                from unocclude_app.views.viewport.opengl import OpenGLRenderer

                self._opengl = self._opengl or OpenGLRenderer()
                self._opengl.draw(painter, area, scene, camera)
                return
            except Exception as error:  # drivers and PyOpenGL fail in ways that share no type, even on import
                _log.warning("Drawing without OpenGL: %r", error)
                self.uses_opengl = False
        PaintedRenderer().draw(painter, area, scene, camera)

    def release(self) -> None:
        if self._opengl:
            self._opengl.release()
        self._opengl = None
