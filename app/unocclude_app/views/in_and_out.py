"""The in and out points, as the heatmap and the curves show them."""

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from unocclude_app.shell import theme
from unocclude_app.state.timeline import Timeline
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeScale

_VEIL_OPACITY = 0.68
_BRACKET_WIDTH = 6  # pixels


def paint_in_and_out(painter: QPainter, axis: TimeScale, timeline: Timeline, height: float, ruler: float = 0) -> None:
    """Veil the frames that lie outside, below the `ruler` pixels, and draw a bracket at each point that is set."""
    start, stop = timeline.frame_range
    left = LEFT_MARGIN
    right = LEFT_MARGIN + axis.width
    veil = theme.tinted(theme.BASE, _VEIL_OPACITY)
    for frame, is_set, edge, inward in ((start, start > 0, left, 1), (stop, stop < timeline.frames, right, -1)):
        if not is_set:
            continue
        x = axis.x_of(frame)
        painter.fillRect(QRectF(edge, ruler, min(max(x, left), right) - edge, height).normalized(), veil)
        if left <= x <= right:
            tip = x + inward * _BRACKET_WIDTH
            painter.setPen(QPen(QColor(theme.WARNING), 2))
            painter.drawLines([QLineF(x, 0, x, height), QLineF(x, 1, tip, 1), QLineF(x, height - 1, tip, height - 1)])
