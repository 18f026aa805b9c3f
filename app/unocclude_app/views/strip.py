"""The take's actions, as labelled blocks on the shared time axis. It shows only while there are any."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from unocclude import Gap, Segment
from unocclude.data.wording import frame_range
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.views.time_axis import GUTTER, TimeScale


class Strip(QWidget):
    double_clicked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(accessibleName="Actions", contextMenuPolicy=Qt.ContextMenuPolicy.ActionsContextMenu)
        self._document, self.axis = document, TimeScale(self, document)
        self.setFixedHeight(self.fontMetrics().height() + 6)
        self.hide()
        for signal in (document.restructured, document.marks_changed):
            signal.connect(self._refresh)
        for signal in (document.selection_changed, document.timeline.view_changed):
            signal.connect(self.update)

    def _refresh(self) -> None:
        self.setVisible(bool(self._document.segments or self._document.highlights))
        self.update()

    def _at(self, point: QPointF) -> Segment | None:
        frame, blocks = self.axis.frame_at(point.x()), (*self._document.highlights, *self._document.segments)
        return next((block for block in blocks if block.start <= frame < block.stop and point.x() >= GUTTER), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if block := self._at(event.position()):
            document = self._document
            document.select(region=[Gap(track.name, block.start, block.stop) for track in document.take.tracks])
            document.timeline.stretch = block.start, block.stop
            document.timeline.seek(block.start)
            document.timeline.play(event.button() == Qt.MouseButton.LeftButton)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._document.timeline.play(False)
        self.double_clicked.emit()

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QHelpEvent)
            and event.type() == QEvent.Type.ToolTip
            and (block := self._at(QPointF(event.pos())))
        ):
            words = f"{block.label}, {frame_range(self._document.take, Gap('', block.start, block.stop))}"
            QToolTip.showText(
                event.globalPos(), tip(words + (f"\nSimilarity {block.similarity:.2f}" if block.similarity else ""))
            )
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        document = self._document
        labels, limits = (
            list(dict.fromkeys(each.label for each in document.segments)),
            QRectF(GUTTER, 0, self.axis.width, self.height()),
        )
        blocks = [
            (each, theme.tinted(theme.group_colour(labels.index(each.label)), 0.45)) for each in document.segments
        ]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BASE))
            painter.setPen(QColor(theme.DIM))
            painter.drawText(
                QRectF(0, 0, GUTTER - 10, self.height()),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                "Actions",
            )
            for block, colour in blocks + [(each, QColor(theme.CHOSEN)) for each in document.highlights]:
                area = (
                    QRectF(
                        QPointF(self.axis.x_of(block.start) + 1, 2),
                        QPointF(self.axis.x_of(block.stop) - 1, self.height() - 2),
                    )
                    & limits
                )
                outlined = block == document.selected_segment or block in document.highlights
                painter.setPen(QPen(QColor(theme.PLAYHEAD)) if outlined else Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawRoundedRect(area, 3, 3)
                painter.setPen(QColor(theme.PLAYHEAD))
                text = self.fontMetrics().elidedText(block.label, Qt.TextElideMode.ElideRight, int(area.width()) - 4)
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
