"""The heatmap's pixels. They are drawn from the entries, not averaged from the samples, so no gap can fade away."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.arrays import Ints, Mask
from unocclude_app import theme
from unocclude_app.descriptions import colour_of, is_previewed
from unocclude_app.document import Document
from unocclude_app.entries import State

_LEAST_PIXELS = 2
_LAYERS = (State.ABSENT, State.EDITED, State.FILLED, State.SUSPECT, State.MISSING)  # later ones cover earlier ones


@cache
def _pixel(colour: str) -> int:
    return QColor(colour).rgb()


@dataclass(frozen=True)
class Bars:
    """The entries as arrays, in the order of drawing."""

    rows: Ints
    starts: Ints
    stops: Ints
    colours: Ints
    dashed: Mask

    @classmethod
    def of(cls, document: Document, row_of_track: Sequence[int]) -> Bars:
        table = []
        for entry in document.entries.values():
            previewed = is_previewed(document, entry)
            colour = _pixel(colour_of(document, entry))
            layer = 2 * _LAYERS.index(entry.state) - previewed
            table.append(
                (layer, row_of_track[entry.row], entry.gap.start, entry.gap.stop, colour, entry.state is State.FILLED)
            )
        columns = np.array(sorted(table), np.int64).reshape(-1, 6).T
        return cls(columns[1], columns[2], columns[3], columns[4], columns[5] > 0)

    def image(self, rows: range, view: tuple[float, float], width: int, ratio: float) -> QImage:
        """One line of `width` device pixels for each of these rows."""
        shown = (self.rows >= rows.start) & (self.rows < rows.stop) & (self.stops > view[0]) & (self.starts < view[1])
        scale, least = width / (view[1] - view[0]), min(width, round(_LEAST_PIXELS * ratio))
        left = np.clip(((self.starts[shown] - view[0]) * scale).round(), 0, width - least).astype(int)
        right = np.clip(((self.stops[shown] - view[0]) * scale).round(), left + least, width).astype(int)
        bar = np.repeat(np.arange(len(left)), right - left)
        along = np.arange(len(bar)) - (np.cumsum(right - left) - (right - left))[bar]
        colours = self.colours[shown][bar].astype(np.uint32)
        dark = self.dashed[shown][bar] & (along % round(6 * ratio) >= 4 * ratio)
        colours[dark] = 0xFF000000 | ((colours[dark] >> 1) & 0x7F7F7F)
        pixels = np.full((len(rows), width), _pixel(theme.MEASURED), np.uint32)
        pixels[self.rows[shown][bar] - rows.start, left[bar] + along] = colours
        return QImage(pixels.data, width, len(rows), QImage.Format.Format_RGB32).copy()
