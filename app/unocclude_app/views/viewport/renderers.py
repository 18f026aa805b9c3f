"""The choice between OpenGL and QPainter."""

import logging
import os
from typing import TYPE_CHECKING

from PySide6.QtCore import QRect
from PySide6.QtGui import QGuiApplication, QPainter

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.qpainter import paint_scene
from unocclude_app.views.viewport.scene import Scene

if TYPE_CHECKING:
    from unocclude_app.views.viewport.opengl import OpenGLRenderer

_log = logging.getLogger(__name__)

_PLATFORMS_WITHOUT_OPENGL = ("offscreen", "minimal")  # these give a context, but what is drawn in it stays blank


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
        paint_scene(painter, area, scene, camera)

    def release(self) -> None:
        if self._opengl:
            self._opengl.release()
        self._opengl = None
