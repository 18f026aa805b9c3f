"""The heatmap's usual layer: a bar for every entry, in the colour of its state.

Bars are drawn from the entries and not averaged from the samples, so that no gap can fade away in a long take.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.data.fills import Fill
from unocclude.numerics.arrays import Ints
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State, TrackEntries
from unocclude_app.views.descriptions import colour_of, is_previewed
from unocclude_app.views.time_axis import MIN_BAR_WIDTH

_NO_WORK_STATES = (State.ABSENT, State.OUT_OF_VIEW)
_DRAWING_ORDER = (*_NO_WORK_STATES, State.EDITED, State.FILLED, State.SUSPECT, State.MISSING)  # the last is on top
_TABLE_COLUMNS = ("z order", "track", "start", "stop", "colour", "dashed")

# The dashes on a committed fill, in pixels.
_DASH_PERIOD = 6
_DASH_LENGTH = 4


class _TrackBars(NamedTuple):
    """One track's bars, and what they were made from."""

    row: TrackEntries
    previewed: list[Fill]
    table: Ints  # (entries, _TABLE_COLUMNS)


class StatusLayer:
    """Holds all bars as arrays, in the order of drawing. Call `update` before the other methods."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._bars_of_track: dict[int, _TrackBars] = {}

    def update(self, row_of_track: Sequence[int]) -> None:
        """Follow the document's entries and preview. Only the tracks that changed are coloured anew."""
        rows = self._document.entries.rows
        self._bars_of_track = {track: self._track_bars(track, row) for track, row in enumerate(rows)}
        table = np.concatenate([bars.table for bars in self._bars_of_track.values()])
        z_order, tracks, starts, stops, colours, dashed = table.T
        order = z_order.argsort(kind="stable")
        self._rows = np.array(row_of_track)[tracks[order]]
        self._starts = starts[order]
        self._stops = stops[order]
        self._colours = colours[order]
        self._dashed = dashed[order] > 0

    def rows_with_bars(self, first: float, last: float) -> set[int]:
        """The rows that have a bar between these frames, other than an absent or out-of-view one."""
        no_work = np.isin(self._colours, [_rgb(theme.STATES[state]) for state in _NO_WORK_STATES])
        in_view = (self._stops > first) & (self._starts < last)
        return set(np.unique(self._rows[in_view & ~no_work]).tolist())

    def image(self, rows: range, view: tuple[float, float], width: int, pixel_ratio: float) -> QImage:
        """One line of `width` device pixels for each of these rows, over the range of frames in `view`."""
        first, last = view
        in_rows = (self._rows >= rows.start) & (self._rows < rows.stop)
        visible = in_rows & (self._stops > first) & (self._starts < last)

        scale = width / (last - first)
        min_width = min(width, round(MIN_BAR_WIDTH * pixel_ratio))
        left = np.clip(((self._starts[visible] - first) * scale).round(), 0, width - min_width).astype(int)
        right = np.clip(((self._stops[visible] - first) * scale).round(), left + min_width, width).astype(int)
        widths = right - left

        # For every pixel to colour: which bar it is of, and how far it is from that bar's left end.
        bar = np.repeat(np.arange(len(widths)), widths)
        offset = np.arange(len(bar)) - (np.cumsum(widths) - widths)[bar]

        colours = self._colours[visible][bar].astype(np.uint32)
        between_dashes = offset % round(_DASH_PERIOD * pixel_ratio) >= _DASH_LENGTH * pixel_ratio
        dark = self._dashed[visible][bar] & between_dashes
        colours[dark] = 0xFF000000 | ((colours[dark] >> 1) & 0x7F7F7F)  # halves red, green and blue

        pixels = np.full((len(rows), width), _rgb(theme.MEASURED), np.uint32)
        pixels[self._rows[visible][bar] - rows.start, left[bar] + offset] = colours
        return QImage(pixels.data, width, len(rows), QImage.Format.Format_RGB32).copy()

    def _track_bars(self, track: int, row: TrackEntries) -> _TrackBars:
        previews = self._document.previews
        previewed = previews[0].by_track.get(row.track.name, []) if previews else []
        cached = self._bars_of_track.get(track)
        if cached and cached.row is row and cached.previewed == previewed:
            return cached
        return _TrackBars(row, previewed, self._table(track, row, previewed))

    def _table(self, track: int, row: TrackEntries, previewed: list[Fill]) -> Ints:
        table = []
        if self._document.shows_only_trial:  # the samples that it moves are measured ones, and so have no entry
            table = [(-1, track, fill.gap.start, fill.gap.stop, _rgb(theme.PREVIEW), False) for fill in previewed]
        for entry in row.entries.values():
            z_order = 2 * _DRAWING_ORDER.index(entry.state)
            if is_previewed(self._document, entry):
                z_order -= 1  # just under the gaps of the same state that have no preview
            colour = _rgb(colour_of(self._document, entry))
            dashed = entry.state is State.FILLED
            table.append((z_order, entry.row, entry.gap.start, entry.gap.stop, colour, dashed))
        return np.array(table, np.int64).reshape(-1, len(_TABLE_COLUMNS))


@cache
def _rgb(colour: str) -> int:
    """As 0xAARRGGBB."""
    return QColor(colour).rgb()
