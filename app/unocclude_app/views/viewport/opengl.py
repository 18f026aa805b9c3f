"""Draws a scene with OpenGL.

It renders into a frame buffer and hands QPainter the image. The window itself never depends on OpenGL, so a broken
driver costs only this renderer, and one context serves any number of views.

It calls OpenGL through Qt, since importing PyOpenGL would stall the first picture for about half a second.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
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


class _GL(IntEnum):
    """From the OpenGL 2.1 specification. Qt's Python bindings have its functions, but not its constants."""

    POINTS = 0x0000
    LINES = 0x0001
    TRIANGLES = 0x0004
    ZERO = 0
    ONE = 1
    SRC_ALPHA = 0x0302
    ONE_MINUS_SRC_ALPHA = 0x0303
    DEPTH_BUFFER_BIT = 0x0100
    COLOR_BUFFER_BIT = 0x4000
    LINE_SMOOTH = 0x0B20
    DEPTH_TEST = 0x0B71
    BLEND = 0x0BE2
    VERTEX_PROGRAM_POINT_SIZE = 0x8642
    POINT_SPRITE = 0x8861
    FLOAT = 0x1406
    RENDERER = 0x1F01


class _VertexAttribute(NamedTuple):
    name: str  # in the vertex shader
    location: int
    byte_offset: int
    float_count: int


_ATTRIBUTES = (
    _VertexAttribute("position", location=0, byte_offset=0, float_count=3),
    _VertexAttribute("colour", location=1, byte_offset=12, float_count=4),
)
_BYTES_PER_VERTEX = 28
_DRAW_MODES = {DOT: _GL.POINTS, LINE: _GL.LINES, TRIANGLE: _GL.TRIANGLES}
_ANTIALIASING_SAMPLES = 4
_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "GDI Generic")  # on these, multisampling takes half of a frame's time
_DOT_DEPTH_BIAS = 0.01  # dots move this fraction of the way to the camera, to cover the lines that end in them


class NoOpenGL(Exception):
    """OpenGL cannot be used here."""


class OpenGLRenderer:
    """Owns an off-screen context. Raises `NoOpenGL` if there can be none, when it is lost, or if drawing fails."""

    def __init__(self) -> None:
        self._context = QOpenGLContext()
        self._surface = QOffscreenSurface()
        self._surface.create()
        if not (self._context.create() and self._context.makeCurrent(self._surface)) or self._context.isOpenGLES():
            raise NoOpenGL("no desktop OpenGL context")

        self._program = QOpenGLShaderProgram()
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Vertex, _VERTEX_SHADER)
        self._program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Fragment, _FRAGMENT_SHADER)
        for attribute in _ATTRIBUTES:
            self._program.bindAttributeLocation(attribute.name, attribute.location)
        self._vertex_buffer = QOpenGLBuffer()
        if not (self._program.link() and self._vertex_buffer.create()):
            raise NoOpenGL(self._program.log())
        self._gl = self._context.functions()
        self._is_software = any(name in str(self._gl.glGetString(_GL.RENDERER)) for name in _SOFTWARE_RENDERERS)
        self._frame_buffer: QOpenGLFramebufferObject | None = None

    def draw(self, painter: QPainter, area: QRect, scene: Scene, camera: Camera) -> None:
        pixel_ratio = painter.device().devicePixelRatioF()
        frame_buffer = self._bind_frame_buffer(area.size() * pixel_ratio)
        self._gl.glViewport(0, 0, frame_buffer.width(), frame_buffer.height())
        self._gl.glClearColor(*rgba(BACKGROUND))
        self._gl.glClear(_GL.COLOR_BUFFER_BIT | _GL.DEPTH_BUFFER_BIT)
        self._gl.glEnable(_GL.BLEND)
        self._gl.glBlendFuncSeparate(_GL.SRC_ALPHA, _GL.ONE_MINUS_SRC_ALPHA, _GL.ZERO, _GL.ONE)
        self._gl.glEnable(_GL.POINT_SPRITE)
        self._gl.glEnable(_GL.VERTEX_PROGRAM_POINT_SIZE)
        if self._is_software:
            self._gl.glEnable(_GL.LINE_SMOOTH)

        self._program.bind()
        self._vertex_buffer.bind()
        matrix = QMatrix4x4(camera.matrix(area.width(), area.height()).ravel().tolist())
        self._program.setUniformValue(self._program.uniformLocation("camera"), matrix)

        self._gl.glDisable(_GL.DEPTH_TEST)
        self._draw_layer(scene.ground, pixel_ratio, camera)
        self._gl.glEnable(_GL.DEPTH_TEST)
        self._draw_layer(scene.solid, pixel_ratio, camera)
        self._gl.glDisable(_GL.DEPTH_TEST)
        self._draw_layer(scene.overlay, pixel_ratio, camera)
        if error := self._gl.glGetError():
            raise NoOpenGL(f"error {error:#06x}")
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
            raise NoOpenGL("the context was lost")
        if self._frame_buffer is None or self._frame_buffer.size() != size:
            buffer_format = QOpenGLFramebufferObjectFormat()
            buffer_format.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            buffer_format.setSamples(0 if self._is_software else _ANTIALIASING_SAMPLES)
            self._frame_buffer = QOpenGLFramebufferObject(size, buffer_format)
        if not self._frame_buffer.bind():
            raise NoOpenGL("no frame buffer")
        return self._frame_buffer

    def _draw_layer(self, layer: list[Shapes], pixel_ratio: float, camera: Camera) -> None:
        for shapes in layer:
            if len(shapes.corners):
                self._draw_shapes(shapes, pixel_ratio, camera)

    def _draw_shapes(self, shapes: Shapes, pixel_ratio: float, camera: Camera) -> None:
        shape_count, corner_count, _ = shapes.corners.shape
        positions = shapes.corners
        if corner_count == DOT:
            positions = positions + _DOT_DEPTH_BIAS * camera.to_viewer(positions)
        colours = np.broadcast_to(shapes.colours[:, None], (shape_count, corner_count, 4))
        vertices = np.concatenate([positions, colours], axis=2, dtype=np.float32).tobytes()
        self._vertex_buffer.allocate(vertices, len(vertices))
        for _, location, byte_offset, float_count in _ATTRIBUTES:
            self._program.enableAttributeArray(location)
            self._program.setAttributeBuffer(location, _GL.FLOAT, byte_offset, float_count, _BYTES_PER_VERTEX)

        size = shapes.size * pixel_ratio
        dot_size = size + 1  # a pixel more, for the soft edge
        self._gl.glUniform1f(self._program.uniformLocation("dotSize"), dot_size if corner_count == DOT else 0)
        self._gl.glLineWidth(size)
        self._gl.glDrawArrays(_DRAW_MODES[corner_count], 0, shape_count * corner_count)
