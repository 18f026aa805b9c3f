"""The axis gizmo in the view's top right corner. It shows the take's own axes, and a click looks along one."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unocclude.numerics.arrays import Floats, length
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import BACKGROUND

_AXES = "XYZ"
_COLOURS = ("#e5605c", "#7fbf4d", "#4f80f0")
_NEGATIVE_DARKNESS = 230  # percent

# Pixels
_ARM = 24
_KNOB_RADIUS = 7
_MARGIN = 38


def knobs(area: QRect, camera: Camera, rotation: Floats) -> Floats:
    """(6, 3): x and y in the widget, and nearness, for +X, +Y, +Z, -X, -Y and -Z. `rotation` is the stage's."""
    in_camera_axes = _directions(rotation) @ camera.axes.T
    placed: Floats = in_camera_axes * [_ARM, -_ARM, 1] + [area.right() - _MARGIN, area.top() + _MARGIN, 0]
    return placed


def direction_at(position: QPointF, area: QRect, camera: Camera, rotation: Floats) -> Floats | None:
    """(3,) on the stage, of the knob at this position. Of two that overlap the far one counts, so the view flips."""
    placed = knobs(area, camera, rotation)
    hits = np.flatnonzero(length(placed[:, :2] - [position.x(), position.y()]) <= _KNOB_RADIUS)
    return _directions(rotation)[hits[placed[hits, 2].argmin()]] if len(hits) else None


def paint_gizmo(painter: QPainter, area: QRect, camera: Camera, rotation: Floats) -> None:
    placed = knobs(area, camera, rotation)
    centre = QPointF(*placed[:, :2].mean(axis=0))
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for index in np.argsort(placed[:, 2]).tolist():
        is_negative, axis = divmod(index, len(_AXES))
        colour = QColor(_COLOURS[axis])
        knob = QPointF(*placed[index, :2])
        if not is_negative:
            painter.setPen(QPen(colour, 2))
            painter.drawLine(centre, knob)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour.darker(_NEGATIVE_DARKNESS) if is_negative else colour)
        painter.drawEllipse(knob, _KNOB_RADIUS, _KNOB_RADIUS)
        if not is_negative:
            corner = QPointF(_KNOB_RADIUS, _KNOB_RADIUS)
            painter.setPen(QColor(BACKGROUND))
            painter.drawText(QRectF(knob - corner, knob + corner), Qt.AlignmentFlag.AlignCenter, _AXES[axis])
    painter.restore()


def _directions(rotation: Floats) -> Floats:
    return np.concatenate([rotation.T, -rotation.T])
