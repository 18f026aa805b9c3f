"""Rows of numbers in a text file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cells, line_end, raw_cells, unquoted
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.notation import Notation, decimals_of
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

_CELLS_AT_ONCE = 60_000  # a few hundredths of a second of work between reports of progress
_SAMPLED_ROWS = 40  # to tell how the file writes numbers
_FEW_COLUMNS = 8  # to read only these first ones, it pays to cut the rest off a long line
_LONG_LINE = 200  # characters
_ROWS_BEFORE_A_CUT = 50  # that a last row is judged by


@dataclass(frozen=True)
class Table:
    text: Text  # of the whole file
    rows: list[int]  # the lines that hold its data
    separator: str
    stated_decimal: str | None = None  # the user's word for its decimal sign
    warnings: list[str] = field(default_factory=list)  # to which every step of reading adds
    cut_row: int | None = None  # a last line that was cut off, and is no frame

    def line(self, index: int) -> str:
        """The text of the table's row with this index."""
        return self.text.lines[self.rows[index]]

    def cells(self, index: int) -> list[str]:
        return cells(self.line(index), self.separator)

    @cached_property
    def sampled_rows(self) -> list[list[str]]:
        """The cells of some rows from all over the table."""
        return [self.cells(index) for index in spaced_indices(len(self.rows), _SAMPLED_ROWS)]

    def sampled_column(self, column: int) -> list[str]:
        return [cell_at(row, column) for row in self.sampled_rows]

    def holds_anything(self, column: int) -> bool:
        """Other than empty cells and zeros."""
        return any(cell.strip("0") for cell in self.sampled_column(column))

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.sampled_rows, self.separator, self.stated_decimal)

    def numbers(self, columns: Sequence[int], progress: Progress) -> Floats:
        """(rows, columns). Empty cells, and those past the end of a short row, are NaN."""
        values = np.empty((len(self.rows), len(columns)))
        for batch in batches(len(self.rows), max(columns) + 1, progress):
            try:
                values[batch] = self._parsed_by_numpy(self.rows[batch], columns)
            except ValueError:
                values[batch] = self._parsed_cell_by_cell(self.rows[batch], columns)
        return values

    def texts(self, columns: Sequence[int], progress: Progress) -> list[tuple[str, ...]]:
        """Each row's cells in these columns, as plain text."""
        texts: list[tuple[str, ...]] = []
        plain_text = cache(unquoted)  # names repeat
        for batch in batches(len(self.rows), _FEW_COLUMNS, progress):
            rows = (raw_cells(self.text.lines[row], self.separator) for row in self.rows[batch])
            texts += (tuple([plain_text(cell_at(row, column)) for column in columns]) for row in rows)
        return texts

    def whole_rows(self, declared: float) -> Table:
        """The table without a last row that was cut off. `declared` is the header's count of frames, or NaN."""
        return self.without_last_row() if self.rows and not line_end(self.line(-1)) and self._is_cut(declared) else self

    def without_last_row(self) -> Table:
        """The table without a last row in which the file was cut off, and a warning of that."""
        self.warnings.append(f"The file seems cut off in line {self.rows[-1] + 1}, which is left out.")
        return replace(self, rows=self.rows[:-1], cut_row=self.rows[-1])

    def warn_of_count(self, declared: float, frames: int | None = None) -> None:
        """The header may count the rows, or the `frames` with those that are skipped."""
        if not math.isnan(declared) and declared not in (len(self.rows), frames):
            self.warnings.append(f"The header declares {declared:,.0f} frames, but there are {len(self.rows):,}.")

    def _is_cut(self, declared: float) -> bool:
        """Rows may end early, and a file without a line end, so the last row is judged by those before it."""
        *others, last = (raw_cells(self.text.lines[row], self.separator) for row in self.rows[-_ROWS_BEFORE_A_CUT:])
        if not others:
            return declared > 1
        if len({len(row) for row in others}) == 1 and len(last) < len(others[0]):
            return len(self.cells(-1)) < max(len(self.cells(-back)) for back in range(2, len(others) + 2))
        decimals = [decimals_of(row[-1]) for row in others if row[-1].strip()]
        always_as_many = len(decimals) >= 5 and len(set(decimals)) == 1
        if always_as_many and last[-1].strip() and len(last) == len(others[-1]):
            return decimals_of(last[-1]) < decimals[0]
        return len(self.rows) < declared

    def _parsed_by_numpy(self, rows: list[int], columns: Sequence[int]) -> Floats:
        """Parse full rows of numbers and empty cells, quickly. Raises ValueError for other rows."""
        separator = self.separator
        delimiter = None if separator == BLANKS else separator
        lines = [self.text.lines[row].rstrip("\r\n") for row in rows]
        needed = max(columns) + 1
        if needed <= _FEW_COLUMNS and len(lines[0]) > _LONG_LINE and not any('"' in line for line in lines):
            lines = [separator.join(line.split(delimiter, needed)[:needed]) for line in lines]
        text = "\n".join(lines) + "\n"
        if self.notation.decimal == ",":
            if "." in text or separator == ",":
                raise ValueError
            text = text.replace(",", ".")
        if separator != BLANKS:
            nan_cell = f"{separator}nan{separator}"
            text = text.replace(2 * separator, nan_cell).replace(2 * separator, nan_cell)  # twice, for neighbours
            text = text.replace(separator + "\n", nan_cell + "\n")
        if not text.strip():
            raise ValueError
        lines = text.split("\n")[:-1]
        values = np.loadtxt(lines, delimiter=delimiter, usecols=columns, comments=None, quotechar='"', ndmin=2)
        return values.reshape(len(rows), len(columns))

    def _parsed_cell_by_cell(self, rows: list[int], columns: Sequence[int]) -> Floats:
        """Parse any rows, slowly. Columns beyond a row's end cost no time."""
        from_the_left = sorted(enumerate(columns), key=lambda pair: pair[1])
        values = np.full((len(rows), len(columns)), np.nan)
        for row, row_values in zip(rows, values, strict=True):
            texts = raw_cells(self.text.lines[row], self.separator)
            for place, column in from_the_left:
                if column >= len(texts):
                    break
                if texts[column]:
                    try:
                        row_values[place] = self.notation.number(texts[column])
                    except ValueError as error:
                        raise FormatError(f"line {row + 1}, column {column + 1}: {error}") from None
        return values


def batches(rows: int, width: int, progress: Progress) -> Iterator[slice]:
    """So many rows of `width` cells, in parts, with a report of progress before each."""
    step = max(1, _CELLS_AT_ONCE // max(_FEW_COLUMNS, width))
    return (slice(start, start + step) for start in progress.each(range(0, rows, step)))


def spelled_rows(values: Floats, formats: Sequence[str], separator: str, missing: str, progress: Progress) -> list[str]:
    """The lines of a new file: (frames, columns) with a `%` format for each column."""
    pattern = separator.join(formats) + "\n"
    rows = (row for batch in batches(len(values), len(formats), progress) for row in values[batch].tolist())
    return [(pattern % tuple(row)).replace("nan", missing) for row in rows]
