"""The heatmap's usual layer: a bar for every entry, in the colour of its state.

Bars are drawn from the entries and not averaged from the samples, so that no gap can fade away in a long take.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.numerics.arrays import Ints, Mask
from unocclude_app.shell import theme
from unocclude_app.state.entries import State, TrackEntries
from unocclude_app.views.descriptions import colour_of, is_previewed
from unocclude_app.views.heatmap.layout import HeatmapLayout
from unocclude_app.views.time_axis import MIN_BAR_WIDTH

_NO_WORK_STATES = (State.ABSENT, State.OUT_OF_VIEW)
_DRAWING_ORDER = (*_NO_WORK_STATES, State.EDITED, State.FILLED, State.SUSPECT, State.MISSING)  # the last is on top
_BAR = np.dtype([("z_order", int), ("track", int), ("start", int), ("stop", int), ("colour", "u4"), ("is_fill", bool)])

_LINES_PER_ROW = 4  # of the image. A committed fill is dark on the first and the last, which shows to every eye


class _TrackBars(NamedTuple):
    """One track's bars, and what they were made from."""

    row: TrackEntries
    previewed: list[Fill | Gap]  # the fill of an open gap sets its shade; of other samples only the span shows
    table: np.ndarray  # a `_BAR` for each entry


class StatusLayer:
    """Holds all bars in one array, in the order of drawing. Call `update` before the other methods."""

    def __init__(self, layout: HeatmapLayout) -> None:
        self._layout = layout
        self._document = layout.document
        self._bars_of_track: dict[int, _TrackBars] = {}

    def update(self) -> None:
        """Follow the document's entries and preview. Only the tracks that changed are coloured anew."""
        rows = self._document.entries.rows
        self._bars_of_track = {track: self._track_bars(track, row) for track, row in enumerate(rows)}
        bars = np.concatenate([each.table for each in self._bars_of_track.values()], dtype=_BAR)
        self._bars = bars[bars["z_order"].argsort(kind="stable")]
        row_of_track = np.full(len(rows), -1)
        row_of_track[self._layout.track_of_row] = np.arange(len(self._layout.track_of_row))
        self._rows = row_of_track[self._bars["track"]]
        no_work_colours = [_rgb(theme.STATES[state]) for state in _NO_WORK_STATES]
        self._matters = (self._rows >= 0) & ~np.isin(self._bars["colour"], no_work_colours)

    def rows_with_bars(self) -> set[int]:
        """The rows that have a bar in view, other than an absent or out-of-view one."""
        return set(np.unique(self._rows[self._in_view(self._matters)]).tolist())

    def image(self, rows: range) -> QImage:
        """These rows, over the frames in view."""
        width = self._layout.image_width
        bars, columns = self._pixels_of((self._rows >= rows.start) & (self._rows < rows.stop))
        colours = self._bars["colour"][bars]
        darkened = 0xFF000000 | ((colours >> 1) & 0x7F7F7F)  # halves red, green and blue

        middles = np.full((len(rows), width), _rgb(theme.MEASURED), np.uint32)
        edges = middles.copy()
        middles[self._rows[bars] - rows.start, columns] = colours
        edges[self._rows[bars] - rows.start, columns] = np.where(self._bars["is_fill"][bars], darkened, colours)
        pixels = np.stack([edges, *[middles] * (_LINES_PER_ROW - 2), edges], axis=1)
        return QImage(pixels.data, width, _LINES_PER_ROW * len(rows), QImage.Format.Format_RGB32).copy()

    def summary(self) -> QImage:
        """One line with the bars of all rows, also of those that are scrolled out of sight. Open gaps are on top."""
        bars, columns = self._pixels_of(self._matters)
        pixels = np.full(self._layout.image_width, _rgb(theme.PANEL), np.uint32)
        pixels[columns] = self._bars["colour"][bars]
        return QImage(pixels.data, len(pixels), 1, QImage.Format.Format_RGB32).copy()

    def _in_view(self, chosen: Mask) -> Ints:
        first, last = self._document.timeline.view
        return np.flatnonzero(chosen & (self._bars["stop"] > first) & (self._bars["start"] < last))

    def _pixels_of(self, chosen: Mask) -> tuple[Ints, Ints]:
        """For every pixel that the chosen bars cover, in the order of drawing: its bar, and its column."""
        bars = self._in_view(chosen)
        first, last = self._document.timeline.view
        width = self._layout.image_width
        scale = width / (last - first)
        min_width = min(width, round(MIN_BAR_WIDTH * self._layout.devicePixelRatioF()))
        left = np.clip(((self._bars["start"][bars] - first) * scale).round(), 0, width - min_width).astype(int)
        right = np.clip(((self._bars["stop"][bars] - first) * scale).round(), left + min_width, width).astype(int)
        widths = right - left
        pixels_before = np.cumsum(widths) - widths
        columns = np.arange(widths.sum()) + np.repeat(left - pixels_before, widths)
        return np.repeat(bars, widths), columns

    def _track_bars(self, track: int, row: TrackEntries) -> _TrackBars:
        previews = self._document.previews
        previewed = previews[0].by_track.get(row.track.name, []) if previews else []
        cached = self._bars_of_track.get(track)
        shown = [fill if fill.gap in row.open_gaps else fill.gap for fill in previewed]
        if cached and cached.row is row and cached.previewed == shown:
            return cached
        return _TrackBars(row, shown, self._table(track, row, previewed))

    def _table(self, track: int, row: TrackEntries, previewed: list[Fill]) -> np.ndarray:
        measured = (fill.gap for fill in previewed if fill.gap not in row.entries)  # an edit may change any samples
        table = [(-1, track, span.start, span.stop, _rgb(theme.PREVIEW), False) for span in measured]
        for entry in row.entries.values():
            z_order = 2 * _DRAWING_ORDER.index(entry.state)
            if is_previewed(self._document, entry):
                z_order -= 1  # just under the gaps of the same state that have no preview
            colour = _rgb(colour_of(self._document, entry))
            is_fill = entry.state is State.FILLED
            table.append((z_order, entry.row, entry.gap.start, entry.gap.stop, colour, is_fill))
        return np.array(table, _BAR)


@cache
def _rgb(colour: str) -> int:
    """As 0xAARRGGBB."""
    return QColor(colour).rgb()
