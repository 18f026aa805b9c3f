"""The strip above the heatmap: the take's actions as labelled blocks, and under them what Find similar found."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen

from unocclude.analysis.segments import Segment
from unocclude.data.gaps import Gap
from unocclude.data.wording import frame_range
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import RIGHT
from unocclude_app.state.document import Document
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeAxis

# Sizes in pixels.
_EXTRA_HEIGHT = 6  # beyond that of a line of text
_BLOCK_INSET = 2  # above and below a block
_CORNER_RADIUS = 3
_TEXT_PADDING = 4
_TITLE_RIGHT = LEFT_MARGIN - 10

_BLOCK_OPACITY = 0.45

_SIMILAR = "Similar"


class SegmentStrip(TimeAxis):
    """Hidden while there are no segments or highlights. A click selects a segment; a left click also plays it."""

    rename_asked = Signal()  # by a double click, or by F2, which elsewhere renames the track

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._lanes: dict[str, Sequence[Segment]] = {}  # by title, from the top
        self._lane_height = self.fontMetrics().height() + _EXTRA_HEIGHT
        self.setAccessibleName("Actions")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.hide()
        document.restructured.connect(self._refresh)
        document.marks_changed.connect(self._refresh)

    def _refresh(self) -> None:
        lanes = {"Actions": self.document.segments, _SIMILAR: self.document.highlights}
        self._lanes = {title: segments for title, segments in lanes.items() if segments}
        self.setFixedHeight(len(self._lanes) * self._lane_height)
        self.setVisible(bool(self._lanes))
        self.redraw()

    def _segment_at(self, point: QPointF) -> Segment | None:
        """Where two overlap, the later one, which is drawn on top."""
        lanes = list(self._lanes.values())
        lane_number = int(point.y() // self._lane_height)
        if point.x() < LEFT_MARGIN or not 0 <= lane_number < len(lanes):
            return None
        frame = self.frame_at(point.x())
        return next((each for each in reversed(lanes[lane_number]) if each.start <= frame < each.stop), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        segment = self._segment_at(event.position())
        document = self.document
        is_right_click = event.button() == Qt.MouseButton.RightButton
        if segment is None or (is_right_click and segment == document.selected_segment):
            return
        document.select(region=[Gap(track.name, segment.start, segment.stop) for track in document.take.tracks])
        document.timeline.looped_frames = segment.start, segment.stop
        document.timeline.seek(segment.start)
        document.timeline.play(event.button() == Qt.MouseButton.LeftButton)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.document.timeline.play(False)
            self.rename_asked.emit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_F2 and self.document.selected_segment:
            if event.type() == QEvent.Type.KeyPress:
                self.rename_asked.emit()
            event.accept()
            return True
        return super().event(event)

    def tooltip_at(self, point: QPointF) -> str:
        segment = self._segment_at(point)
        if segment is None:
            return ""
        frames = frame_range(self.document.take, Gap("", segment.start, segment.stop))
        text = f"{segment.label}, {frames}"
        if segment.similarity:
            text += f"\nSimilarity {segment.similarity:.2f}, where 1 is the same motion"
        return text

    def draw(self, painter: QPainter) -> None:
        for title, segments in self._lanes.items():
            self._paint_lane(painter, title, segments)
            painter.translate(0, self._lane_height)
        painter.resetTransform()

    def _paint_lane(self, painter: QPainter, title: str, segments: Sequence[Segment]) -> None:
        painter.setPen(QColor(theme.DIM))
        painter.drawText(QRectF(0, 0, _TITLE_RIGHT, self._lane_height), RIGHT, title)
        labels = list(dict.fromkeys(segment.label for segment in segments))
        for segment in segments:
            if title == _SIMILAR:
                short_figure = f"{segment.similarity:.2f}".removeprefix("0").replace("1.00", "1")
                self._paint_block(painter, segment, short_figure, QColor(theme.CHOSEN))
            else:
                colour = theme.tinted(theme.group_colour(labels.index(segment.label)), _BLOCK_OPACITY)
                self._paint_block(painter, segment, segment.label, colour)

    def _paint_block(self, painter: QPainter, segment: Segment, text: str, colour: QColor) -> None:
        top_left = QPointF(self.x_of(segment.start) + 1, _BLOCK_INSET)
        bottom_right = QPointF(self.x_of(segment.stop) - 1, self._lane_height - _BLOCK_INSET)
        visible = QRectF(LEFT_MARGIN, 0, self.frames_width, self._lane_height)
        area = QRectF(top_left, bottom_right) & visible

        region = self.document.selection.region
        is_selected = bool(region) and (region[0].start, region[0].stop) == (segment.start, segment.stop)
        painter.setPen(QPen(QColor(theme.PLAYHEAD if is_selected else theme.BASE)))
        painter.setBrush(colour)
        painter.drawRoundedRect(area, _CORNER_RADIUS, _CORNER_RADIUS)

        text_width = int(area.width()) - _TEXT_PADDING
        elided = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, text_width)
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "" if elided == "…" else elided)
