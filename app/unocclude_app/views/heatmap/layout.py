"""The heatmap's geometry: which track is in which row, how tall the rows are, and how far they are scrolled."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from unocclude.data.gaps import Gap
from unocclude_app.shell.widgets import scaled_font
from unocclude_app.state.document import Document
from unocclude_app.views.mouse import wheel_notches
from unocclude_app.views.time_axis import LEFT_MARGIN, MIN_BAR_WIDTH, RIGHT_MARGIN
from unocclude_app.views.track_axis import TrackAxis

# Sizes in pixels.
RULER_HEIGHT = 22
_MIN_ROW_HEIGHT = 12  # or what a name needs, if that is more
_MAX_ROW_HEIGHT = 32.0
_TALL_ROW_HEIGHT = 22
_SCROLL_PER_NOTCH = 40

_ROW_ZOOM_PER_NOTCH = 1.25
_FONT_SCALE = 0.88


class HeatmapLayout(TrackAxis):
    """Rows stretch to fill the view, and scroll where they do not fit."""

    ruler_height = RULER_HEIGHT

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setFont(scaled_font(self, _FONT_SCALE))
        self._min_row_height = max(_MIN_ROW_HEIGHT, self.fontMetrics().ascent() + 1)
        self._requested_row_height = 0.0
        self.scroll_bar = QScrollBar(self)
        self.scroll_bar.valueChanged.connect(self.redraw)

    @property
    def track_of_row(self) -> list[int]:
        return self.document.track_view.rows

    @property
    def row_height(self) -> float:
        height_to_fill = (self.height() - RULER_HEIGHT) / max(1, len(self.track_of_row))
        return max(self._min_row_height, min(_MAX_ROW_HEIGHT, max(self._requested_row_height, height_to_fill)))

    @property
    def image_width(self) -> int:
        """That of the frames, in the screen's own pixels."""
        return round(self.frames_width * self.devicePixelRatioF())

    @property
    def visible_rows(self) -> range:
        return self._rows_between(RULER_HEIGHT, self.height())

    def y_of(self, row: float) -> float:
        """The top of a row. Add 0.5 to the row for its middle."""
        return RULER_HEIGHT + row * self.row_height - self.scroll_bar.value()

    def row_at(self, y: float) -> float:
        """The inverse of `y_of`."""
        return (y - self.y_of(0)) / self.row_height

    def tracks_between(self, top: float, bottom: float) -> list[str]:
        return [self.name_of(row) for row in self._rows_between(top, bottom)]

    def name_of(self, row: int) -> str:
        return self.document.take.tracks[self.track_of_row[row]].name

    def row_of(self, track: str) -> int | None:
        """None if the track is hidden or filtered out."""
        try:
            return self.track_of_row.index(self.document.take.index(track))
        except ValueError:
            return None

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn, which may be scrolled out of sight. Null if it has no row."""
        row = self.row_of(span.track)
        if row is None:
            return QRectF()
        width = max(MIN_BAR_WIDTH, span.length * self.pixels_per_frame)
        return QRectF(self.x_of(span.start), self.y_of(row), width, self.row_height)

    def set_tall_rows(self, tall: bool) -> None:
        """Make the rows tall, or else fit as many as can have their names."""
        self._requested_row_height = _TALL_ROW_HEIGHT if tall else 0
        self.fit_scroll_bar()
        self.scroll_to_current_track()

    def fit_scroll_bar(self) -> None:
        """Call it when the view's size, or the number or height of the rows, has changed."""
        page = self.height() - RULER_HEIGHT
        self.scroll_bar.setGeometry(self.width() - RIGHT_MARGIN + 1, RULER_HEIGHT, RIGHT_MARGIN - 2, page)
        self.scroll_bar.setRange(0, max(0, round(len(self.track_of_row) * self.row_height - page)))
        self.scroll_bar.setPageStep(page)
        self.scroll_bar.setSingleStep(round(self.row_height))
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
        self.redraw()

    def scroll_by(self, pixels: float) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() + round(pixels))

    def scroll_to_current_track(self) -> None:
        """Centre the track's row if it is out of sight. One that is cut off is only moved in, as it may be clicked."""
        row = self.row_of(self.document.selection.track)
        if row is None:
            return
        top = self.y_of(row)
        lowest_top = self.height() - self.row_height
        if row in self.visible_rows:
            self.scroll_by(top - min(max(top, RULER_HEIGHT), lowest_top))
        else:
            self.scroll_by(top - (RULER_HEIGHT + lowest_top) / 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.fit_scroll_bar()
        growth = event.size().height() - event.oldSize().height()
        if self.document.is_open and growth:
            if self.scroll_bar.value():
                self.scroll_by(-growth / 2)  # keeps the middle row in the middle
            self.scroll_to_current_track()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """With Ctrl the wheel sizes the rows about the pointer, and over the names it scrolls them."""
        point = event.position()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            row = self.row_at(point.y())
            self._requested_row_height = self.row_height * _ROW_ZOOM_PER_NOTCH ** wheel_notches(event)
            self.fit_scroll_bar()
            self.scroll_by(self.y_of(row) - point.y())
        elif point.x() < LEFT_MARGIN:
            self.scroll_by(-_SCROLL_PER_NOTCH * wheel_notches(event))
        else:
            super().wheelEvent(event)

    def _rows_between(self, top: float, bottom: float) -> range:
        first = math.floor(self.row_at(max(top, RULER_HEIGHT)))
        last = math.floor(self.row_at(bottom))
        return range(max(0, first), min(len(self.track_of_row), last + 1))
