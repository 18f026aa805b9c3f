"""Separators, numbers and times, as version 1 read them."""

from collections.abc import Sequence

import numpy as np

from unocclude.io.formats.text_tables.cells import (
    ALL_BLANKS,
    cell_at,
    cells,
    filled_rows,
    means_number,
    number,
    raw_cells,
)
from unocclude.io.formats.text_tables.delimited import DelimitedText
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress


def decoded(data: bytes) -> Text:
    return Text.decode(data, code_page="cp1252")


def filled(lines: Sequence[str]) -> list[str]:
    return [lines[row] for row in filled_rows(lines, 0)]


def delimited(data: bytes) -> DelimitedText:
    text = decoded(data)
    last_lines = [line[:5000] for line in (filled(text.lines[-200:]) or filled(text.lines))[-20:]]

    def fit(separator: str) -> tuple[bool, float]:
        texts = [cell for line in last_lines for cell in cells(line, separator) if cell]
        share = sum(map(means_number, texts)) / max(1, len(texts))
        split_lines = sum(len(line.strip("\r\n").split(separator or None)) > 1 for line in last_lines)
        return share > 0.3 and 2 * split_lines >= len(last_lines), share if separator in (",", ALL_BLANKS) else 1.0

    return DelimitedText(text, max(("\t", ";", "|", ",", ALL_BLANKS), key=fit))


def numbers(rows: Sequence[str], separator: str, columns: Sequence[int], progress: Progress) -> Floats:
    """(rows, columns)."""
    sample = "".join(cell for row in spaced_indices(len(rows), 40) for cell in cells(rows[row], separator)[:400])
    decimal = "," if sample.count(",") > sample.count(".") else "."
    values = np.empty((len(rows), len(columns)))
    for frame, row in enumerate(progress.each(rows)):
        texts = raw_cells(row, separator)
        try:
            values[frame] = [float(texts[column] or "nan") for column in columns]
        except (ValueError, IndexError):
            values[frame] = [number(cell_at(texts, column), decimal) for column in columns]
    return values


def whole_rows(rows: list[str], frames: int) -> list[str]:
    """Without a last row that was left out as cut off, which the manifest's number of frames tells."""
    return rows[:frames] if len(rows) == frames + 1 else rows
