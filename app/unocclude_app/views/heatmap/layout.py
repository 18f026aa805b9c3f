"""The heatmap's geometry: which track is in which row, how tall the rows are, and how far they are scrolled."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.views.heatmap.scroll_bar import MarkedScrollBar
from unocclude_app.views.time_axis import MIN_BAR_WIDTH, RIGHT_MARGIN, TimeAxis

# Sizes in pixels.
RULER_HEIGHT = 22
_MIN_ROW_HEIGHT = 12  # or what a name needs, if that is more
_MAX_ROW_HEIGHT = 32.0


class HeatmapLayout:
    """Rows stretch to fill the widget, and scroll where they do not fit. Coordinates are the widget's pixels."""

    def __init__(self, widget: QWidget, document: Document) -> None:
        self._widget = widget
        self._document = document
        self._min_row_height = max(_MIN_ROW_HEIGHT, widget.fontMetrics().ascent() + 1)
        self._requested_row_height = 0.0
        self.scroll_bar = MarkedScrollBar(widget)
        self.axis = TimeAxis(widget, document, self.tracks_between, ruler_height=RULER_HEIGHT, scroll_by=self.scroll_by)

    @property
    def track_of_row(self) -> list[int]:
        return self._document.track_view.rows

    @property
    def row_count(self) -> int:
        return len(self.track_of_row)

    @property
    def row_height(self) -> float:
        height_to_fill = (self._widget.height() - RULER_HEIGHT) / max(1, self.row_count)
        return max(self._min_row_height, min(_MAX_ROW_HEIGHT, max(self._requested_row_height, height_to_fill)))

    @property
    def visible_rows(self) -> range:
        return self._rows_between(RULER_HEIGHT, self._widget.height())

    def y_of(self, row: float) -> float:
        """The top of a row. Add 0.5 to the row for its middle."""
        return RULER_HEIGHT + row * self.row_height - self.scroll_bar.value()

    def row_at(self, y: float) -> float:
        """The inverse of `y_of`."""
        return (y - self.y_of(0)) / self.row_height

    def tracks_between(self, top: float, bottom: float) -> list[str]:
        """The names of the tracks whose rows lie between these y coordinates."""
        return [self.name_of(row) for row in self._rows_between(top, bottom)]

    def track_at(self, y: float) -> str:
        """Its name; an empty string on the ruler and below the last row."""
        return next(iter(self.tracks_between(y, y)), "") if y >= RULER_HEIGHT else ""

    def name_of(self, row: int) -> str:
        return self._document.take.tracks[self.track_of_row[row]].name

    def row_of(self, track: str) -> int | None:
        """None if the track is hidden or filtered out."""
        try:
            return self.track_of_row.index(self._document.take.index(track))
        except ValueError:
            return None

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn, which may be scrolled out of sight. Null if it has no row."""
        row = self.row_of(span.track)
        if row is None:
            return QRectF()
        width = max(MIN_BAR_WIDTH, span.length * self.axis.pixels_per_frame)
        return QRectF(self.axis.x_of(span.start), self.y_of(row), width, self.row_height)

    def request_row_height(self, height: float) -> None:
        """Make the rows at least this tall, within their limits."""
        self._requested_row_height = height
        self.fit_scroll_bar()

    def fit_scroll_bar(self) -> None:
        """Call it when the widget's size or the number of rows has changed."""
        page = self._widget.height() - RULER_HEIGHT
        self.scroll_bar.setGeometry(self._widget.width() - RIGHT_MARGIN + 1, RULER_HEIGHT, RIGHT_MARGIN - 2, page)
        self.scroll_bar.setRange(0, max(0, round(self.row_count * self.row_height - page)))
        self.scroll_bar.setPageStep(page)
        self.scroll_bar.setSingleStep(round(self.row_height))
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)

    def scroll_by(self, pixels: float) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() + round(pixels))

    def scroll_to_track(self, track: str) -> None:
        """Centre the track's row if it is out of sight. One that is cut off is only moved in, as it may be clicked."""
        row = self.row_of(track)
        if row is None:
            return
        top = self.y_of(row)
        lowest_top = self._widget.height() - self.row_height
        if row in self.visible_rows:
            self._scroll_from(top, to=min(max(top, RULER_HEIGHT), lowest_top))
        else:
            self._scroll_from(top, to=(RULER_HEIGHT + lowest_top) / 2)

    def zoom_rows(self, factor: float, y: float) -> None:
        """Scale the rows' height, and keep what is at `y` in its place."""
        row = self.row_at(y)
        self.request_row_height(self.row_height * factor)
        self._scroll_from(self.y_of(row), to=y)

    def _scroll_from(self, y: float, *, to: float) -> None:
        self.scroll_bar.setValue(round(self.scroll_bar.value() + y - to))

    def _rows_between(self, top: float, bottom: float) -> range:
        first = math.floor(self.row_at(max(top, RULER_HEIGHT)))
        last = math.floor(self.row_at(bottom))
        return range(max(0, first), min(self.row_count, last + 1))
