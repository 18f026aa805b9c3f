"""The heatmap's geometry: which track is in which row, how tall the rows are, and how far they are scrolled."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QScrollBar, QWidget

from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.views.time_axis import MIN_BAR_WIDTH, RIGHT_MARGIN, TimeAxis

# Sizes in pixels.
RULER_HEIGHT = 18
MIN_ROW_HEIGHT = 2.0
_MAX_ROW_HEIGHT = 26.0


class HeatmapLayout:
    """Rows stretch to fill the widget, and scroll where they do not fit. Coordinates are the widget's pixels."""

    def __init__(self, widget: QWidget, document: Document) -> None:
        self._widget = widget
        self._document = document
        self._requested_row_height = MIN_ROW_HEIGHT
        self.track_of_row: list[int] = []
        self.row_of_track: list[int] = []
        self.scroll_bar = QScrollBar(widget)
        self.axis = TimeAxis(widget, document, self.tracks_between, ruler_height=RULER_HEIGHT, scroll_by=self.scroll_by)

    @property
    def row_count(self) -> int:
        return len(self._document.take.tracks) if self._document.is_open else 1

    @property
    def row_height(self) -> float:
        height_to_fill = (self._widget.height() - RULER_HEIGHT) / self.row_count
        return min(_MAX_ROW_HEIGHT, max(self._requested_row_height, height_to_fill))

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

    def name_of(self, row: int) -> str:
        return self._document.take.tracks[self.track_of_row[row]].name

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn."""
        width = max(MIN_BAR_WIDTH, span.length * self.axis.pixels_per_frame)
        return QRectF(self.axis.x_of(span.start), self._top_of_track(span.track), width, self.row_height)

    def order_rows(self) -> None:
        """Put the rows in order of performer, with the tracks that belong to none last."""
        grouped = [track for group in self._document.overview.groups.members for track in group]
        self.track_of_row = list(dict.fromkeys([*grouped, *range(self.row_count)]))
        self.row_of_track = sorted(range(self.row_count), key=self.track_of_row.__getitem__)

    def request_row_height(self, height: float) -> None:
        """Make the rows at least this tall, within their limits."""
        self._requested_row_height = min(_MAX_ROW_HEIGHT, max(MIN_ROW_HEIGHT, height))
        self.fit_scroll_bar()

    def fit_scroll_bar(self) -> None:
        """Call it when the widget's size or the number of rows has changed."""
        page = self._widget.height() - RULER_HEIGHT
        self.scroll_bar.setGeometry(self._widget.width() - RIGHT_MARGIN + 1, RULER_HEIGHT, RIGHT_MARGIN - 2, page)
        self.scroll_bar.setRange(0, max(0, round(self.row_count * self.row_height - page)))
        self.scroll_bar.setPageStep(page)
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)

    def scroll_by(self, pixels: float) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() + round(pixels))

    def scroll_to_track(self, track: str) -> None:
        """Centre the track's row, unless it is in sight."""
        top = self._top_of_track(track)
        height = self._widget.height()
        if not RULER_HEIGHT - self.row_height < top < height - self.row_height / 2:
            self._scroll_from(top, to=(height + RULER_HEIGHT) / 2)

    def zoom_rows(self, factor: float, y: float) -> None:
        """Scale the rows' height, and keep what is at `y` in its place."""
        row = self.row_at(y)
        self.request_row_height(self.row_height * factor)
        self._scroll_from(self.y_of(row), to=y)

    def _scroll_from(self, y: float, *, to: float) -> None:
        self.scroll_bar.setValue(round(self.scroll_bar.value() + y - to))

    def _top_of_track(self, track: str) -> float:
        return self.y_of(self.row_of_track[self._document.take.index(track)])

    def _rows_between(self, top: float, bottom: float) -> range:
        first = math.floor(self.row_at(max(top, RULER_HEIGHT)))
        last = math.floor(self.row_at(bottom))
        return range(max(0, first), min(self.row_count, last + 1))
