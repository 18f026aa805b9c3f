"""Draws a scene with OpenGL.

It renders into a frame buffer and hands QPainter the image. The window itself never depends on OpenGL, so a broken
driver costs only this renderer, and one context serves any number of views.
Qt owns the context, the shaders and the buffers. PyOpenGL draws, and raises if a call fails.
"""

import numpy as np
from OpenGL import GL
from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext, QPainter, QSurfaceFormat
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLFramebufferObjectFormat,
    QOpenGLShader,
    QOpenGLShaderProgram,
)

from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND, DOT, LINE, TRIANGLE, Scene, Shapes, rgba

_VERTEX_SHADER = """#version 120
attribute vec3 position;
attribute vec4 colour;
uniform mat4 camera;
uniform float dotSize;
varying vec4 vertexColour;
void main() {
    gl_Position = camera * vec4(position, 1.0);
    gl_PointSize = max(dotSize, 1.0);
    vertexColour = colour;
}
"""
# A dot is cut round with a soft edge, and shaded like a ball. For lines and triangles, dotSize is 0.
_FRAGMENT_SHADER = """#version 120
uniform float dotSize;
varying vec4 vertexColour;
const float HIGHLIGHT_BRIGHTNESS = 1.08;
const float HIGHLIGHT_FALLOFF = 0.25;
const float HIGHLIGHT_OFFSET = 0.3;
void main() {
    gl_FragColor = vertexColour;
    if (dotSize > 0.0) {
        vec2 fromCentre = 2.0 * gl_PointCoord - 1.0;
        float coverage = clamp((1.0 - length(fromCentre)) * dotSize * 0.5, 0.0, 1.0);
        if (coverage == 0.0) discard;
        float brightness = HIGHLIGHT_BRIGHTNESS - HIGHLIGHT_FALLOFF * length(fromCentre + HIGHLIGHT_OFFSET);
        gl_FragColor = vec4(vertexColour.rgb * brightness, vertexColour.a * coverage);
    }
}
"""


_BYTES_PER_VERTEX = 28  # a position and then a colour, in 32-bit floats
_DRAW_MODES = {DOT: GL.GL_POINTS, LINE: GL.GL_LINES, TRIANGLE: GL.GL_TRIANGLES}
_ANTIALIASING_SAMPLES = 4
_SOFTWARE_RENDERERS = (b"llvmpipe", b"softpipe", b"GDI Generic")  # on these, multisampling takes half of a frame's time
_DOT_DEPTH_BIAS = 0.01  # dots move this fraction of the way to the camera, to cover the lines that end in them


class OpenGLRenderer:
    """Owns an off-screen context. Raises `RuntimeError` if there can be none, or when it is lost."""

    def __init__(self) -> None:
        desktop = QSurfaceFormat.defaultFormat()
        desktop.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)  # under Wayland, Qt may pick OpenGL ES
        self._context = QOpenGLContext()
        self._context.setFormat(desktop)
        self._surface = QOffscreenSurface()
        self._surface.setFormat(desktop)
        self._surface.create()
        if not (self._context.create() and self._context.makeCurrent(self._surface)) or self._context.isOpenGLES():
            raise RuntimeError("no desktop OpenGL context")

        self._program = QOpenGLShaderProgram()
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Vertex, _VERTEX_SHADER)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Fragment, _FRAGMENT_SHADER)
        self._program.bindAttributeLocation("position", 0)  # some drivers draw nothing unless attribute 0 is in use
        self._vertex_buffer = QOpenGLBuffer()
        if not (self._program.link() and self._vertex_buffer.create()):
            raise RuntimeError(self._program.log())
        self._is_software = any(name in (GL.glGetString(GL.GL_RENDERER) or b"") for name in _SOFTWARE_RENDERERS)
        self._frame_buffer: QOpenGLFramebufferObject | None = None

    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        pixel_ratio = painter.device().devicePixelRatioF()
        frame_buffer = self._bind_frame_buffer(area.size() * pixel_ratio)
        GL.glViewport(0, 0, frame_buffer.width(), frame_buffer.height())
        GL.glClearColor(*rgba(BACKGROUND))
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        GL.glEnable(GL.GL_POINT_SPRITE)
        GL.glEnable(GL.GL_VERTEX_PROGRAM_POINT_SIZE)
        if self._is_software:
            GL.glEnable(GL.GL_LINE_SMOOTH)

        self._program.bind()
        self._vertex_buffer.bind()
        self._program.setUniformValue(
            self._program.uniformLocation("camera"), camera.matrix(area.width(), area.height())
        )
        for layer in (scene.ground, scene.solid, scene.overlay):
            (GL.glEnable if layer is scene.solid else GL.glDisable)(GL.GL_DEPTH_TEST)
            for shapes in layer:
                if len(shapes.corners):
                    self._draw_shapes(shapes, pixel_ratio, camera)
        painter.drawImage(area, frame_buffer.toImage())

    def release(self) -> None:
        """Free the buffers and shaders while their context still exists."""
        if self._context.makeCurrent(self._surface):
            self._frame_buffer = None
            self._vertex_buffer.destroy()
            self._program.removeAllShaders()
            self._context.doneCurrent()

    def _bind_frame_buffer(self, size: QSize) -> QOpenGLFramebufferObject:
        if not self._context.makeCurrent(self._surface):
            raise RuntimeError("the context was lost")
        if self._frame_buffer is None or self._frame_buffer.size() != size:
            buffer_format = QOpenGLFramebufferObjectFormat()
            buffer_format.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            buffer_format.setSamples(0 if self._is_software else _ANTIALIASING_SAMPLES)
            self._frame_buffer = QOpenGLFramebufferObject(size, buffer_format)
        if not self._frame_buffer.bind():
            raise RuntimeError("no frame buffer")
        return self._frame_buffer

    def _draw_shapes(self, shapes: Shapes, pixel_ratio: float, camera: Camera) -> None:
        shape_count, corner_count, _ = shapes.corners.shape
        positions = shapes.corners
        if corner_count == DOT:
            positions = positions + _DOT_DEPTH_BIAS * camera.to_viewer(positions)
        colours = np.broadcast_to(shapes.colours[:, None], (shape_count, corner_count, 4))
        vertices = np.concatenate([positions, colours], axis=2, dtype=np.float32).tobytes()
        self._vertex_buffer.allocate(vertices, len(vertices))
        for name, byte_offset, float_count in (("position", 0, 3), ("colour", 12, 4)):
            location = self._program.attributeLocation(name)
            self._program.enableAttributeArray(location)
            self._program.setAttributeBuffer(location, int(GL.GL_FLOAT), byte_offset, float_count, _BYTES_PER_VERTEX)

        size = shapes.size * pixel_ratio
        dot_size = size + 1  # a pixel more, for the soft edge
        GL.glUniform1f(self._program.uniformLocation("dotSize"), dot_size if corner_count == DOT else 0)
        GL.glLineWidth(size)
        GL.glDrawArrays(_DRAW_MODES[corner_count], 0, shape_count * corner_count)
