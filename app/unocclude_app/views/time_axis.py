"""The time axis that the heatmap, the curves and the strip share: where frames lie, and the playhead over them.

Frame f covers f to f + 1 on the axis.
"""

import math
from collections.abc import Sequence

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QToolTip, QWidget

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document

# Sizes in pixels.
LEFT_MARGIN = 132  # left of the frames, for labels
RIGHT_MARGIN = 12  # right of the frames, for a scroll bar
MIN_BAR_WIDTH = 2  # of a range of frames, so that the shortest gap shows at any zoom
_BRACKET_WIDTH = 6
_PLAYHEAD_MARGIN = 6  # repainted on either side of the playhead, which is more than half of its triangle

_VEIL_OPACITY = 0.68


class TimeAxis(QWidget):
    """A view of the frames that the timeline shows. Those outside the in and out points are veiled.

    It keeps what `draw` paints until `redraw` is called, so that playback repaints only a strip around the playhead.
    """

    ruler_height = 0  # pixels at the top, which the veil and the playhead's line leave free

    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.ClickFocus)
        self.document = document
        self._picture = QPixmap()
        self._painted_playhead = QRect()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        document.restructured.connect(self.redraw)
        document.selection_changed.connect(self.redraw)
        document.timeline.view_changed.connect(self.redraw)
        document.timeline.playhead_moved.connect(self._move_playhead)

    def draw(self, painter: QPainter) -> None:
        """Paint the picture behind the playhead."""
        raise NotImplementedError

    def draw_over(self, painter: QPainter) -> None:
        """Paint what moves too often to be in the picture."""

    def tooltip_at(self, point: QPointF) -> str:
        return ""

    @property
    def frames_width(self) -> int:
        """In pixels, between the margins."""
        return max(1, self.width() - LEFT_MARGIN - RIGHT_MARGIN)

    @property
    def pixels_per_frame(self) -> float:
        first, last = self.document.timeline.view
        return self.frames_width / (last - first)

    @property
    def playhead_x(self) -> float:
        return self.x_of(self.document.timeline.playhead + 0.5)

    def x_of(self, frame: float) -> float:
        first, _ = self.document.timeline.view
        return LEFT_MARGIN + (frame - first) * self.pixels_per_frame

    def frame_at(self, x: float) -> float:
        """In a margin, this is the nearer end of the visible range."""
        first, _ = self.document.timeline.view
        clamped = min(max(x, LEFT_MARGIN), LEFT_MARGIN + self.frames_width)
        return first + (clamped - LEFT_MARGIN) / self.pixels_per_frame

    def redraw(self) -> None:
        """Several changes often come together, so the picture is drawn only when next painted."""
        self._picture = QPixmap()
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self.tooltip_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture.size() != self.size() * self.devicePixelRatioF():
            self._draw_picture()
        self._painted_playhead = self._playhead_strip()
        x = self._painted_playhead.center().x()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setClipRect(LEFT_MARGIN, 0, self.frames_width, self.height())
            painter.setPen(QColor(theme.PLAYHEAD))
            painter.drawLine(x, self.ruler_height, x, self.height())
            self.draw_over(painter)

    def _draw_picture(self) -> None:
        self._picture = QPixmap(self.size() * self.devicePixelRatioF())
        self._picture.setDevicePixelRatio(self.devicePixelRatioF())
        self._picture.fill(QColor(theme.BASE))
        with QPainter(self._picture) as painter:
            painter.setFont(self.font())
            self.draw(painter)
            painter.setClipping(False)
            self._paint_in_and_out(painter)

    def _move_playhead(self) -> None:
        self.update(self._painted_playhead)
        self.update(self._playhead_strip())

    def _playhead_strip(self) -> QRect:
        x = round(min(max(self.playhead_x, 0), self.width()))  # zoomed in, it outgrows Qt's integers
        return QRect(x - _PLAYHEAD_MARGIN, 0, 2 * _PLAYHEAD_MARGIN + 1, self.height())

    def _paint_in_and_out(self, painter: QPainter) -> None:
        """A veil below the ruler, and a bracket at each point that is set."""
        start, stop = self.document.timeline.frame_range
        left = LEFT_MARGIN
        right = LEFT_MARGIN + self.frames_width
        height = self.height()
        points = (start, start > 0, left, 1), (stop, stop < self.document.timeline.frames, right, -1)
        for frame, is_set, edge, inward in points:
            if not is_set:
                continue
            x = self.x_of(frame)
            outside = QRectF(edge, self.ruler_height, min(max(x, left), right) - edge, height)
            painter.fillRect(outside.normalized(), theme.tinted(theme.BASE, _VEIL_OPACITY))
            if left <= x <= right:
                end = x + inward * _BRACKET_WIDTH
                bottom = height - 1
                painter.setPen(QPen(QColor(theme.WARNING), 2))
                painter.drawLines([QLineF(x, 0, x, height), QLineF(x, 1, end, 1), QLineF(x, bottom, end, bottom)])


def round_step(least: float, factors: Sequence[float] = (1, 2, 5)) -> float:
    """Between ticks: the smallest of these factors times a power of ten that is no less than `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (*factors, 10) if factor * decade >= least)
