"""The heatmap's scroll bar, which also shows where the rows with work to do are."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QScrollBar

from unocclude_app.shell import theme
from unocclude_app.state.entries import State

_MARK_WIDTH = 4  # pixels
_MARK_HEIGHT = 2


class MarkedScrollBar(QScrollBar):
    _marks: Sequence[float] = ()

    def set_marks(self, marks: Sequence[float]) -> None:
        """From 0 at the top to 1 at the bottom."""
        self._marks = marks
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        left = (self.width() - _MARK_WIDTH) / 2
        travel = self.height() - _MARK_HEIGHT
        with QPainter(self) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.STATES[State.MISSING]))
            painter.drawRects([QRectF(left, mark * travel, _MARK_WIDTH, _MARK_HEIGHT) for mark in self._marks])
