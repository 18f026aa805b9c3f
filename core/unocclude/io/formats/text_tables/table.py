"""Rows of numbers in a text file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cell_count, cells, raw_cells, unquoted
from unocclude.io.formats.text_tables.encoding import is_ended
from unocclude.io.formats.text_tables.notation import Notation, notation_of
from unocclude.io.limits import MOST_EMPTY_COLUMNS
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

CELLS_AT_ONCE = 60_000  # a few hundredths of a second of work between reports of progress
_FRACTION = re.compile(r"[.,](\d+)")
_SAMPLED_ROWS = 40  # to tell how the file writes numbers
_SAMPLED_COLUMNS = 400
_USUAL_DECIMALS = 3  # for a file of whole numbers
_MOST_DECIMALS = 17  # all that a float has
_FEW_COLUMNS = 8  # to read only these first ones, it pays to cut the rest off a long line
_LONG_LINE = 200  # characters
_ROWS_BEFORE_A_CUT = 50  # that a last row is judged by


@dataclass(frozen=True)
class Table:
    lines: list[str]  # of the whole file, with their ends
    rows: list[int]  # the lines that hold its data
    separator: str
    cut_row: int | None = None  # a last line that was cut off, and is no frame
    stated_decimal: str | None = None  # the user's word for its decimal sign

    def cells(self, index: int) -> list[str]:
        """The cells of the table's row with this index."""
        return cells(self.lines[self.rows[index]], self.separator)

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
    def _sampled_cells(self) -> list[str]:
        return [self.notation.ungrouped(cell) for row in self.sampled_rows for cell in row[:_SAMPLED_COLUMNS]]

    @cached_property
    def notation(self) -> Notation:
        rows = [row[:_SAMPLED_COLUMNS] for row in self.sampled_rows]
        return notation_of(rows, self.separator, self.stated_decimal)

    @cached_property
    def digits(self) -> int:
        """The file's precision: the decimals of 95% of its numbers fit in this many."""
        lengths = [count for cell in self._sampled_cells if (count := _decimals(cell))]
        if not lengths:
            return 0 if self.notation.doubtful_cell else _USUAL_DECIMALS  # decimals would add to that doubt
        return min(int(np.quantile(lengths, 0.95, method="higher")), _MOST_DECIMALS)

    def decimals_in(self, *columns: int) -> int:
        """The most that a number of these columns has."""
        texts = [self.notation.ungrouped(cell) for column in columns for cell in self.sampled_column(column)]
        return min(max(map(_decimals, texts)), _MOST_DECIMALS)

    @cached_property
    def uses_exponents(self) -> bool:
        """Whether it writes small numbers as 1.5e-7, so that they keep their digits."""
        return any(re.search(r"\de-\d", cell, re.I) for cell in self._sampled_cells)

    def numbers(self, columns: Sequence[int], progress: Progress) -> Floats:
        """(rows, columns). Empty cells, and those past the end of a short row, are NaN."""
        values = np.empty((len(self.rows), len(columns)))
        step = max(1, CELLS_AT_ONCE // max(_FEW_COLUMNS, max(columns) + 1))
        for start in progress.each(range(0, len(self.rows), step)):
            rows = self.rows[start : start + step]
            try:
                values[start : start + step] = self._parsed_by_numpy(rows, columns)
            except ValueError:
                values[start : start + step] = self._parsed_cell_by_cell(rows, columns)
        return values

    def texts(self, columns: Sequence[int], progress: Progress) -> list[tuple[str, ...]]:
        """Each row's cells in these columns, as plain text."""
        texts = []
        last = max(columns)
        plain_text = cache(unquoted)  # names repeat
        step = CELLS_AT_ONCE // _FEW_COLUMNS
        for start in progress.each(range(0, len(self.rows), step)):
            for row in self.rows[start : start + step]:
                pieces = raw_cells(self.lines[row], self.separator)
                pieces += [""] * (last + 1 - len(pieces))
                texts.append(tuple([plain_text(pieces[column]) for column in columns]))
        return texts

    def without_last_row(self, warnings: list[str]) -> Table:
        """The table without a last row in which the file was cut off, and a warning of that."""
        warnings.append(f"The file seems cut off in line {self.rows[-1] + 1}, which is left out.")
        return replace(self, rows=self.rows[:-1], cut_row=self.rows[-1])

    def _parsed_by_numpy(self, rows: list[int], columns: Sequence[int]) -> Floats:
        """Parse full rows of numbers and empty cells, quickly. Raises ValueError for other rows."""
        separator = self.separator
        delimiter = None if separator == BLANKS else separator
        lines = [self.lines[row].rstrip("\r\n") for row in rows]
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
        notation = self.notation
        from_the_left = sorted(enumerate(columns), key=lambda pair: pair[1])
        values = np.full((len(rows), len(columns)), np.nan)
        for row, row_values in zip(rows, values, strict=True):
            texts = raw_cells(self.lines[row], self.separator)
            for place, column in from_the_left:
                if column >= len(texts):
                    break
                if texts[column]:
                    try:
                        row_values[place] = notation.number(texts[column])
                    except ValueError:
                        raise FormatError(self._no_number(row, column, texts[column])) from None
        return values

    def _no_number(self, row: int, column: int, cell: str) -> str:
        message = f"line {row + 1}, column {column + 1}: {cell.strip()[:30]!r} is not a number"
        may_be_grouped = any(Notation(thousands=sign).ungrouped(cell) != cell for sign in ".,")
        advice = "; if it has a thousands sign, state the decimal one with --decimal"
        return message + advice if may_be_grouped else message


def whole_rows(table: Table, declared: float, warnings: list[str]) -> Table:
    """The table without a last row that was cut off. `declared` is the header's count of frames, or NaN."""
    if table.rows and not is_ended(table.lines[table.rows[-1]]) and _is_cut(table, declared):
        table = table.without_last_row(warnings)
    return table


def require_filled(table: Table, width: int) -> None:
    """Refuse a header of this many columns over rows that leave thousands of them empty: it is damaged."""
    if width > MOST_EMPTY_COLUMNS:
        widest = max(cell_count(table.lines[row], table.separator) for row in table.rows)
        if width - widest > MOST_EMPTY_COLUMNS:
            raise FormatError(f"its header is for {width:,} columns, but no row has more than {widest:,}")


def warn_of_count(table: Table, declared: float, warnings: list[str], *, frames: int | None = None) -> None:
    """The header may count the rows, or the `frames` with those that are skipped."""
    if not math.isnan(declared) and declared not in (len(table.rows), frames):
        warnings.append(f"The header declares {declared:,.0f} frames, but there are {len(table.rows):,}.")


def warn_of_notation(table: Table, warnings: list[str]) -> None:
    if cell := table.notation.doubtful_cell:
        whole = table.notation.ungrouped(cell)
        warnings.append(f"Among whole numbers, {cell} is assumed to mean {whole}. If not, state the decimal sign.")


def _is_cut(table: Table, declared: float) -> bool:
    """Rows may end early, and a file without a line end, so the last row is judged by those before it."""
    *others, last = (raw_cells(table.lines[row], table.separator) for row in table.rows[-_ROWS_BEFORE_A_CUT:])
    if not others:
        return declared > 1
    if len({len(row) for row in others}) == 1 and len(last) < len(others[0]):
        return len(table.cells(-1)) < max(len(table.cells(-back)) for back in range(2, len(others) + 2))
    decimals = [_decimals(row[-1]) for row in others if row[-1].strip()]
    always_as_many = len(decimals) >= 5 and len(set(decimals)) == 1
    if always_as_many and last[-1].strip() and len(last) == len(others[-1]):
        return _decimals(last[-1]) < decimals[0]
    return len(table.rows) < declared


def _decimals(cell: str) -> int:
    match = _FRACTION.search(cell)
    return len(match[1]) if match else 0
