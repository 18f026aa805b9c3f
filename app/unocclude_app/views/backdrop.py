"""The picture behind the playhead, in the heatmap and the curves."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from unocclude_app.shell import theme
from unocclude_app.state.timeline import Timeline
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeAxis

_VEIL_OPACITY = 0.68
# Sizes in pixels.
_BRACKET_WIDTH = 6
_PLAYHEAD_MARGIN = 6  # repainted on either side of the playhead, which is more than half of its triangle


class Backdrop:
    """It keeps what `draw` paints until it is invalidated, so that playback repaints only a strip of the widget.

    The frames outside the in and out points are veiled.
    """

    def __init__(self, widget: QWidget, axis: TimeAxis, timeline: Timeline, draw: Callable[[QPainter], None]) -> None:
        self._widget = widget
        self._axis = axis
        self._timeline = timeline
        self._draw = draw
        self._picture = QPixmap()
        self._painted_playhead = QRect()

    def invalidate(self) -> None:
        """Several changes often come together, so the picture is drawn only when next painted."""
        self._picture = QPixmap()
        self._widget.update()

    def move_playhead(self) -> None:
        self._widget.update(self._painted_playhead)
        self._widget.update(self._playhead_strip())

    def paint(self, painter: QPainter) -> None:
        """With the playhead's line over it. The painter is left clipped to the frames."""
        widget = self._widget
        pixel_ratio = widget.devicePixelRatioF()
        if self._picture.size() != widget.size() * pixel_ratio:
            self._picture = QPixmap(widget.size() * pixel_ratio)
            self._picture.setDevicePixelRatio(pixel_ratio)
            self._picture.fill(QColor(theme.BASE))
            with QPainter(self._picture) as on_picture:
                on_picture.setFont(widget.font())
                self._draw(on_picture)
                on_picture.setClipping(False)
                self._paint_in_and_out(on_picture)
        painter.drawPixmap(0, 0, self._picture)
        painter.setClipRect(LEFT_MARGIN, 0, self._axis.width, widget.height())
        self._painted_playhead = self._playhead_strip()
        x = self._painted_playhead.center().x()
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.drawLine(x, self._axis.ruler_height, x, widget.height())

    def _playhead_strip(self) -> QRect:
        x = round(min(max(self._axis.playhead_x, 0), self._widget.width()))  # zoomed in, it outgrows Qt's integers
        return QRect(x - _PLAYHEAD_MARGIN, 0, 2 * _PLAYHEAD_MARGIN + 1, self._widget.height())

    def _paint_in_and_out(self, painter: QPainter) -> None:
        """A veil below the ruler, and a bracket at each point that is set."""
        start, stop = self._timeline.frame_range
        left = LEFT_MARGIN
        right = LEFT_MARGIN + self._axis.width
        height = self._widget.height()
        points = (start, start > 0, left, 1), (stop, stop < self._timeline.frames, right, -1)
        for frame, is_set, edge, inward in points:
            if not is_set:
                continue
            x = self._axis.x_of(frame)
            outside = QRectF(edge, self._axis.ruler_height, min(max(x, left), right) - edge, height)
            painter.fillRect(outside.normalized(), theme.tinted(theme.BASE, _VEIL_OPACITY))
            if left <= x <= right:
                tip = x + inward * _BRACKET_WIDTH
                bottom = height - 1
                painter.setPen(QPen(QColor(theme.WARNING), 2))
                painter.drawLines([QLineF(x, 0, x, height), QLineF(x, 1, tip, 1), QLineF(x, bottom, tip, bottom)])
