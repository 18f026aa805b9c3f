"""Draws a scene with OpenGL.

It renders into a frame buffer and hands QPainter the image. The window itself never depends on OpenGL, so a broken
driver costs only this renderer, and one context serves any number of views.
"""

import numpy as np
from OpenGL import GL
from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QMatrix4x4, QOffscreenSurface, QOpenGLContext, QPainter
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLFramebufferObjectFormat,
    QOpenGLShader,
    QOpenGLShaderProgram,
)

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND, Scene, Shapes, rgba

_VERTEX = """#version 120
attribute vec3 place;
attribute vec4 colour;
uniform mat4 camera;
varying vec4 shade;
void main() { gl_Position = camera * vec4(place, 1.0); shade = colour; }
"""
_FRAGMENT = """#version 120
uniform float dotSize;
varying vec4 shade;
void main() {
    gl_FragColor = shade;
    if (dotSize > 0.0) {
        vec2 from = 2.0 * gl_PointCoord - 1.0;
        float cover = clamp((1.0 - length(from)) * dotSize * 0.5, 0.0, 1.0);
        if (cover == 0.0) discard;
        gl_FragColor = vec4(shade.rgb * (1.08 - 0.25 * length(from + 0.3)), shade.a * cover);
    }
}
"""


class NoOpenGL(Exception):
    pass


class OpenGLRenderer:
    def __init__(self) -> None:
        self._context, self._surface = QOpenGLContext(), QOffscreenSurface()
        self._surface.create()
        if not (self._context.create() and self._context.makeCurrent(self._surface)) or self._context.isOpenGLES():
            raise NoOpenGL("no desktop OpenGL context")
        self._program, self._buffer, kind = QOpenGLShaderProgram(), QOpenGLBuffer(), QOpenGLShader.ShaderTypeBit
        self._program.addShaderFromSourceCode(kind.Vertex, _VERTEX)
        self._program.addShaderFromSourceCode(kind.Fragment, _FRAGMENT)
        self._program.bindAttributeLocation("place", 0)
        self._program.bindAttributeLocation("colour", 1)
        if not (self._program.link() and self._buffer.create()):
            raise NoOpenGL(self._program.log())
        self._target: QOpenGLFramebufferObject | None = None

    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        ratio = painter.device().devicePixelRatioF()
        target = self._bound_target(area.size() * ratio)
        GL.glViewport(0, 0, target.width(), target.height())
        GL.glClearColor(*rgba(BACKGROUND))
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        GL.glEnable(GL.GL_POINT_SPRITE)
        self._program.bind()
        self._buffer.bind()
        matrix = QMatrix4x4(camera.matrix(area.width(), area.height()).ravel().tolist())
        self._program.setUniformValue(self._program.uniformLocation("camera"), matrix)
        for layer in (scene.ground, scene.solid, scene.overlay):
            (GL.glEnable if layer is scene.solid else GL.glDisable)(GL.GL_DEPTH_TEST)
            for group in layer:
                if len(group.corners):
                    self._draw_shapes(group, ratio, camera)
        painter.drawImage(area, target.toImage())

    def release(self) -> None:
        """Free what lives in the context while that still exists."""
        if self._context.makeCurrent(self._surface):
            self._target = None
            self._buffer.destroy()
            self._program.removeAllShaders()
            self._context.doneCurrent()

    def _bound_target(self, size: QSize) -> QOpenGLFramebufferObject:
        if not self._context.makeCurrent(self._surface):
            raise NoOpenGL("the context was lost")
        if self._target is None or self._target.size() != size:
            wanted = QOpenGLFramebufferObjectFormat()
            wanted.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            wanted.setSamples(4)
            self._target = QOpenGLFramebufferObject(size, wanted)
        if not self._target.bind():
            raise NoOpenGL("no frame buffer")
        return self._target

    def _draw_shapes(self, group: Shapes, ratio: float, camera: Camera) -> None:
        count, corners, _ = group.corners.shape
        places = group.corners
        if corners == 1:  # along the line of sight, so that dots cover the lines that end in them
            places = places + 0.01 * (camera.target + camera.distance * camera.axes[2] - places)
        colours = np.broadcast_to(group.colours[:, None], (count, corners, 4))
        data = np.concatenate([places, colours], axis=2, dtype=np.float32).tobytes()
        self._buffer.allocate(data, len(data))
        for location, offset, width in ((0, 0, 3), (1, 12, 4)):
            self._program.enableAttributeArray(location)
            self._program.setAttributeBuffer(location, int(GL.GL_FLOAT), offset, width, 28)
        size = group.size * ratio
        GL.glUniform1f(self._program.uniformLocation("dotSize"), size + 1 if corners == 1 else 0)
        GL.glPointSize(size + 1)
        GL.glLineWidth(size)
        GL.glDrawArrays((GL.GL_POINTS, GL.GL_LINES, GL.GL_TRIANGLES)[corners - 1], 0, count * corners)
