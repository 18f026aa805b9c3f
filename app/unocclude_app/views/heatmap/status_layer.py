"""The heatmap's pixels. They are drawn from the entries, not averaged from the samples, so no gap can fade away."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.data.fills import Fill
from unocclude.numerics.arrays import Ints
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Row, State
from unocclude_app.views.descriptions import colour_of, is_previewed

_LEAST_PIXELS = 2
_NO_WORK = (State.ABSENT, State.OUT_OF_VIEW)
_LAYERS = (*_NO_WORK, State.EDITED, State.FILLED, State.SUSPECT, State.MISSING)  # later ones cover earlier ones


@cache
def _pixel(colour: str) -> int:
    return QColor(colour).rgb()


class Bars:
    """The entries as arrays, in the order of drawing. Only the rows that changed are coloured anew."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._tables: dict[int, tuple[tuple[Row, list[Fill]], Ints]] = {}

    def update(self, row_of_track: Sequence[int]) -> None:
        document, tables = self._document, {}
        for number, row in enumerate(document.entries.rows):
            key = row, document.previews[0].by_track.get(row.track.name, []) if document.previews else []
            known = self._tables.get(number)
            tables[number] = known if known and known[0] == key else (key, self._table(row))
        self._tables, table = tables, np.concatenate([own for _, own in tables.values()])
        _, tracks, self.starts, self.stops, self.colours, self.dashed = table[table[:, 0].argsort(kind="stable")].T
        self.rows = np.array(row_of_track)[tracks]

    def _table(self, row: Row) -> Ints:
        table = []
        for entry in row.entries.values():
            layer = 2 * _LAYERS.index(entry.state) - is_previewed(self._document, entry)
            colour = _pixel(colour_of(self._document, entry))
            table.append((layer, entry.row, entry.gap.start, entry.gap.stop, colour, entry.state is State.FILLED))
        return np.array(table, np.int64).reshape(-1, 6)

    def rows_within(self, first: float, last: float) -> set[int]:
        """Those that have an entry to show on these frames."""
        no_work = np.isin(self.colours, [_pixel(theme.STATES[state]) for state in _NO_WORK])
        shown = (self.stops > first) & (self.starts < last) & ~no_work
        return set(np.unique(self.rows[shown]).tolist())

    def image(self, rows: range, view: tuple[float, float], width: int, ratio: float) -> QImage:
        """One line of `width` device pixels for each of these rows."""
        shown = (self.rows >= rows.start) & (self.rows < rows.stop) & (self.stops > view[0]) & (self.starts < view[1])
        scale, least = width / (view[1] - view[0]), min(width, round(_LEAST_PIXELS * ratio))
        left = np.clip(((self.starts[shown] - view[0]) * scale).round(), 0, width - least).astype(int)
        right = np.clip(((self.stops[shown] - view[0]) * scale).round(), left + least, width).astype(int)
        bar = np.repeat(np.arange(len(left)), right - left)
        along = np.arange(len(bar)) - (np.cumsum(right - left) - (right - left))[bar]
        colours = self.colours[shown][bar].astype(np.uint32)
        dark = (self.dashed[shown][bar] > 0) & (along % round(6 * ratio) >= 4 * ratio)
        colours[dark] = 0xFF000000 | ((colours[dark] >> 1) & 0x7F7F7F)
        pixels = np.full((len(rows), width), _pixel(theme.MEASURED), np.uint32)
        pixels[self.rows[shown][bar] - rows.start, left[bar] + along] = colours
        return QImage(pixels.data, width, len(rows), QImage.Format.Format_RGB32).copy()
