"""A delimited text file, and what one exporter's header says of its columns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import cached_property

from unocclude.data.errors import FormatError
from unocclude.io.formats.table import BLANKS, Table, cells, filled_rows, loose_number, number
from unocclude.io.formats.text import Text

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_HEAD_LINES = 200


@dataclass(frozen=True)
class DelimitedText:
    text: Text
    separator: str

    @classmethod
    def of(cls, data: bytes) -> DelimitedText:
        """The separator is the one under which the most cells of the last lines are numbers."""
        text = Text.decode(data)
        rows = filled_rows(text.lines, max(0, len(text.lines) - _HEAD_LINES)) or filled_rows(text.lines, 0)
        sample = [text.lines[row][:5000] for row in rows[-20:]]

        def fit(separator: str) -> tuple[bool, float]:
            found = [cell for line in sample for cell in cells(line, separator) if cell]
            share = sum(map(means_number, found)) / max(1, len(found))
            splits = sum(
                len(line.strip("\r\n").split(None if separator == BLANKS else separator)) > 1 for line in sample
            )
            return share > 0.3 and 2 * splits >= len(sample), 1.0 if separator in "\t;|" else share

        return cls(text, max(_SEPARATORS, key=fit))

    def cells(self, row: int) -> list[str]:
        return cells(self.text.lines[row], self.separator)

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The first lines that hold anything, each with its index."""
        return [
            (row, self.cells(row)) for row in filled_rows(self.text.lines, 0, min(len(self.text.lines), _HEAD_LINES))
        ]

    def find(self, *words: str) -> int | None:
        """The place in `head` of the first line that begins with these cells, in any letter case."""
        starts = ([cell.lower() for cell in found[: len(words)]] for _, found in self.head)
        return next((at for at, start in enumerate(starts) if start == list(words)), None)

    def table(self, start: int, stop: int | None = None) -> Table:
        return Table(self.text.lines, filled_rows(self.text.lines, start, stop), self.separator)


@dataclass(frozen=True)
class Columns:
    """Of one track: one for a scalar series, and two or three for a marker."""

    label: str
    values: tuple[int, ...]
    likelihood: int | None = None


@dataclass
class Sheet:
    table: Table
    tracks: list[Columns]
    width: int  # cells that a row may have
    rate: float = math.nan
    units: str = ""
    up: str = ""
    frame_column: int | None = None
    time_column: int | None = None
    seconds_per_tick: float = 1.0  # of the time column
    declared_frames: float = math.nan
    missing: str = ""  # how a missing value is written
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_number(cell: str) -> bool:
    """Or one of the words for a missing one."""
    try:
        number(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def means_number(cell: str) -> bool:
    """Also a number that we refuse, such as "1,234.5", "(3)" or "12 mm". Those are reported, not taken for text."""
    return is_number(cell) or bool(re.match(r"[(\-+−]?[.,]?\d", cell) and not re.search(r"\d[:/\-]\d", cell))


def at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def after(row: list[str], *keys: str) -> str:
    """The cell that follows the first of these keys in a row of keys and values."""
    lower = [cell.lower() for cell in row]
    return next((at(row, lower.index(key) + 1) for key in keys if key in lower), "")


def under_names(names: list[str], axes: list[str]) -> list[Columns]:
    """Markers whose X, Y and perhaps Z stand side by side, with the name above the X."""
    lower, found = [cell.lower() for cell in axes], []
    for column, axis in enumerate(lower):
        if axis == "x" and at(lower, column + 1) == "y":
            count = 3 if at(lower, column + 2) == "z" else 2
            found.append(Columns(at(names, column), tuple(range(column, column + count))))
    return found


def rate_in(cell: str, row: int) -> float:
    if not 1e-6 < (rate := loose_number(cell)) < 1e6:
        raise FormatError(f"line {row + 1}: {cell[:30]!r} is no frame rate")
    return rate
