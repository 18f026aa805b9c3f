"""The strip above the heatmap that shows the take's segments (its actions) as labelled blocks."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from unocclude import Gap, Segment
from unocclude.data.wording import frame_range
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.views.time_axis import LABEL_ALIGNMENT, LABEL_RIGHT, LEFT_MARGIN, TimeScale

# Sizes in pixels.
_EXTRA_HEIGHT = 6  # beyond that of a line of text
_BLOCK_INSET = 2  # above and below a block
_CORNER_RADIUS = 3
_TEXT_PADDING = 4

_BLOCK_OPACITY = 0.45


class SegmentStrip(QWidget):
    """Hidden while there are no segments or highlights. A click selects a segment; a left click also plays it."""

    rename_asked = Signal()  # by a double click, or by F2, which elsewhere renames the track

    def __init__(self, document: Document) -> None:
        super().__init__(accessibleName="Actions", contextMenuPolicy=Qt.ContextMenuPolicy.PreventContextMenu)
        self._document = document
        self.axis = TimeScale(self, document)
        self.setFixedHeight(self.fontMetrics().height() + _EXTRA_HEIGHT)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.hide()

        document.restructured.connect(self._refresh)
        document.marks_changed.connect(self._refresh)
        document.selection_changed.connect(self.update)
        document.timeline.view_changed.connect(self.update)

    def _refresh(self) -> None:
        self.setVisible(bool(self._document.segments or self._document.highlights))
        self.update()

    def _segment_at(self, point: QPointF) -> Segment | None:
        """Highlights are drawn over the segments, and so come first."""
        if point.x() < LEFT_MARGIN:
            return None
        frame = self.axis.frame_at(point.x())
        segments = (*self._document.highlights, *self._document.segments)
        return next((segment for segment in segments if segment.start <= frame < segment.stop), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        segment = self._segment_at(event.position())
        document = self._document
        is_right_click = event.button() == Qt.MouseButton.RightButton
        if segment is None or (is_right_click and segment == document.selected_segment):
            return
        document.select(region=[Gap(track.name, segment.start, segment.stop) for track in document.take.tracks])
        document.timeline.stretch = segment.start, segment.stop
        document.timeline.seek(segment.start)
        document.timeline.play(event.button() == Qt.MouseButton.LeftButton)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._document.menu_asked.emit(self, event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._document.timeline.play(False)
        self.rename_asked.emit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_F2 and self._document.selected_segment:
            if event.type() == QEvent.Type.KeyPress:
                self.rename_asked.emit()
            event.accept()
            return True
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            segment = self._segment_at(QPointF(event.pos()))
            if segment:
                QToolTip.showText(event.globalPos(), tip(self._describe(segment)))
                return True
        return super().event(event)

    def _describe(self, segment: Segment) -> str:
        frames = frame_range(self._document.take, Gap("", segment.start, segment.stop))
        text = f"{segment.label}, {frames}"
        if segment.similarity:
            text += f"\nSimilarity {segment.similarity:.2f}"
        return text

    def paintEvent(self, event: QPaintEvent) -> None:
        segments = self._document.segments
        labels = list(dict.fromkeys(segment.label for segment in segments))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BASE))
            painter.setPen(QColor(theme.DIM))
            painter.drawText(QRectF(0, 0, LABEL_RIGHT, self.height()), LABEL_ALIGNMENT, "Actions")
            for segment in segments:
                colour = theme.group_colour(labels.index(segment.label))
                self._paint_block(painter, segment, theme.tinted(colour, _BLOCK_OPACITY))
            for highlight in self._document.highlights:
                self._paint_block(painter, highlight, QColor(theme.CHOSEN))

    def _paint_block(self, painter: QPainter, segment: Segment, colour: QColor) -> None:
        top_left = QPointF(self.axis.x_of(segment.start) + 1, _BLOCK_INSET)
        bottom_right = QPointF(self.axis.x_of(segment.stop) - 1, self.height() - _BLOCK_INSET)
        visible = QRectF(LEFT_MARGIN, 0, self.axis.width, self.height())
        area = QRectF(top_left, bottom_right) & visible

        outlined = segment == self._document.selected_segment or segment in self._document.highlights
        painter.setPen(QPen(QColor(theme.PLAYHEAD)) if outlined else Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRoundedRect(area, _CORNER_RADIUS, _CORNER_RADIUS)

        text_width = int(area.width()) - _TEXT_PADDING
        text = self.fontMetrics().elidedText(segment.label, Qt.TextElideMode.ElideRight, text_width)
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
