"""Rows of numbers in a text file, one for each frame."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.text.cells import BLANKS, cell_at, cells, number, raw_cells
from unocclude.io.formats.text.decimals import plain_decimals
from unocclude.io.formats.text.encoding import is_ended
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.numerics.progress import Progress

CELLS_AT_ONCE = 60_000  # a few hundredths of a second of work between reports of progress
_FRACTION = re.compile(r"[.,](\d+)")
_SAMPLED_ROWS = 40  # to tell how the file writes numbers
_SAMPLED_COLUMNS = 400
_USUAL_DECIMALS = 3  # for a file of whole numbers
_MOST_DECIMALS = 17  # all that a float has
_ROWS_BEFORE_A_CUT = 50  # that a last row is judged by


@dataclass(frozen=True)
class Table:
    lines: list[str]  # of the whole file, with their ends
    rows: list[int]  # the line of each frame
    separator: str
    cut_row: int | None = None  # a last line that was cut off, and is no frame

    def cells(self, frame: int) -> list[str]:
        return cells(self.lines[self.rows[frame]], self.separator)

    @cached_property
    def sampled_rows(self) -> list[list[str]]:
        """The cells of some rows from all over the table."""
        return [self.cells(frame) for frame in spaced_indices(len(self.rows), _SAMPLED_ROWS)]

    @cached_property
    def _sampled_cells(self) -> list[str]:
        return [cell for row in self.sampled_rows for cell in row[:_SAMPLED_COLUMNS]]

    @cached_property
    def decimal(self) -> str:
        """The decimal sign: a comma where the cells themselves hold more commas than points."""
        text = "".join(self._sampled_cells)
        return "," if text.count(",") > text.count(".") else "."

    @cached_property
    def digits(self) -> int:
        """The file's precision: the decimals of 95% of its numbers fit in this many."""
        lengths = [count for cell in self._sampled_cells if (count := _decimals(cell))]
        if not lengths:
            return _USUAL_DECIMALS
        return min(int(np.quantile(lengths, 0.95, method="higher")), _MOST_DECIMALS)

    @cached_property
    def uses_exponents(self) -> bool:
        """Whether it writes small numbers as 1.5e-7, so that they keep their digits."""
        return any(re.search(r"\de-\d", cell, re.I) for cell in self._sampled_cells)

    def numbers(self, columns: Sequence[int], progress: Progress) -> Floats:
        """(frames, columns). Empty cells, and those past the end of a short row, are NaN."""
        values = np.empty((len(self.rows), len(columns)))
        step = max(1, CELLS_AT_ONCE // (max(columns) + 1))
        for start in progress.each(range(0, len(self.rows), step)):
            rows = self.rows[start : start + step]
            try:
                values[start : start + step] = self._parsed_by_numpy(rows, columns)
            except ValueError:
                values[start : start + step] = [self._parsed_cell_by_cell(row, columns) for row in rows]
        return values

    def without_last_row(self, warnings: list[str]) -> Table:
        """For a file that was cut off in that row."""
        warnings.append(f"The file seems cut off in line {self.rows[-1] + 1}, which is left out.")
        return replace(self, rows=self.rows[:-1], cut_row=self.rows[-1])

    def _parsed_by_numpy(self, rows: list[int], columns: Sequence[int]) -> Floats:
        """For rows of full length with nothing but numbers and empty cells. Raises ValueError for others."""
        text = "".join(self.lines[row].rstrip("\r\n") + "\n" for row in rows)
        separator = self.separator
        if '"' in text or (self.decimal == "," and "." in text):
            raise ValueError
        if self.decimal == ",":
            text = text.replace(",", ".")
        if separator != BLANKS:
            nan_cell = f"{separator}nan{separator}"
            text = text.replace(2 * separator, nan_cell).replace(2 * separator, nan_cell)  # twice, for neighbours
            text = text.replace(separator + "\n", nan_cell + "\n")
        elif (plain := plain_decimals(text)) is not None and plain.shape[1] > max(columns):
            return plain[:, columns]
        delimiter = None if separator == BLANKS else separator
        values = np.loadtxt(text.split("\n")[:-1], delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        return values.reshape(len(rows), len(columns))

    def _parsed_cell_by_cell(self, row: int, columns: Sequence[int]) -> list[float]:
        texts = raw_cells(self.lines[row], self.separator)
        values = []
        for column in columns:
            try:
                values.append(number(cell_at(texts, column), self.decimal))
            except ValueError:
                cell = texts[column].strip()[:30]
                raise FormatError(f"line {row + 1}, column {column + 1}: {cell!r} is not a number") from None
        return values


def whole_rows(table: Table, declared: float, warnings: list[str]) -> Table:
    """The table without a last row that was cut off. `declared` is the header's count of frames, or NaN."""
    if table.rows and not is_ended(table.lines[table.rows[-1]]) and _is_cut(table, declared):
        table = table.without_last_row(warnings)
    warn_of_count(table, declared, warnings)
    return table


def warn_of_count(table: Table, declared: float, warnings: list[str]) -> None:
    if not math.isnan(declared) and declared != len(table.rows):
        warnings.append(f"The header declares {declared:,.0f} frames, but there are {len(table.rows):,}.")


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
