"""Changing a table cell by cell, so that all other text stays as it was; and the rows of a new one."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch
from unocclude.io.formats.text.cells import BLANKS, cell_at, cells, loose_number, quoted, raw_cells
from unocclude.io.formats.text.clock import time_decimals
from unocclude.io.formats.text.encoding import is_ended
from unocclude.io.formats.text.table import CELLS_AT_ONCE, Table
from unocclude.numerics.arrays import Floats, Ints
from unocclude.numerics.progress import Progress

_SMALL = 1e-4  # under this, a file that uses exponents gets one


class _Numbers(NamedTuple):
    frames: Ints  # ascending
    columns: Sequence[int]
    values: Floats  # (frames, columns)
    decimals: int


class TableEditor:
    """Collects changes to a table and to the header above it. `finish` makes them.

    Rows are lines of the source and columns are its columns, whatever is dropped. Frames are those of the take.
    """

    def __init__(self, table: Table, changes: Changes, missing: str) -> None:
        """`missing` is how the file writes a missing value."""
        self.lines = list(table.lines)
        self.decimals = table.digits + max(0, math.ceil(-math.log10(changes.derivation.scale) - 1e-9))
        self._table = table
        self._changes = changes
        self._missing = missing
        self._numbers: list[_Numbers] = []
        self._dropped_columns: set[int] = set()

    def cell(self, row: int, column: int) -> str:
        return cell_at(cells(self.lines[row], self._table.separator), column)

    def set_cell(self, row: int, column: int, text: str) -> None:
        """Put this text into a line of the header."""
        self.lines[row] = self._with_cells(self.lines[row], [(column, self._as_cell(text))], padding="")

    def set_row(self, row: int, texts: Sequence[str]) -> None:
        """Replace a line of the header."""
        self.lines[row] = self._table.separator.join(map(self._as_cell, texts)) + _line_end(self.lines[row])

    def drop_cells(self, row: int, columns: Collection[int]) -> None:
        """Take these cells out of a line of the header. Later cells move up at once."""
        self.lines[row] = self._without_cells(self.lines[row], columns)

    def drop_columns(self, columns: Iterable[int]) -> None:
        """Take these cells out of every frame's row."""
        self._dropped_columns.update(columns)

    def set_numbers(self, frames: Ints, columns: Sequence[int], values: Floats, decimals: int | None = None) -> None:
        """Give these ascending frames new values (frames, columns). Columns may lie beyond the rows' ends."""
        if len(frames):
            self._numbers.append(_Numbers(frames, columns, values, self.decimals if decimals is None else decimals))

    def set_clock(self, frame_column: int | None, time_column: int | None, seconds_per_tick: float = 1.0) -> None:
        """Number and time the frames that are new. All others keep their own cells."""
        take = self._changes.take
        tick_step = 1 / (take.rate * seconds_per_tick)
        self._count_on(frame_column, take.first_frame, 1, decimals=0)
        self._count_on(time_column, take.start_time / seconds_per_tick, tick_step, time_decimals(tick_step))

    def finish(self, progress: Progress) -> list[str]:
        """The file's lines."""
        table = self._table
        rows = self._frame_rows()
        width = max([1, *(max(numbers.columns) for numbers in self._numbers)])
        step = max(1, CELLS_AT_ONCE // width)
        for start in progress.each(range(0, len(rows), step)):
            for frame, new_cells in self._cells_on(start, start + step).items():
                rows[frame] = self._with_cells(rows[frame], new_cells, self._missing)
            if self._dropped_columns:
                block = rows[start : start + step]
                rows[start : start + step] = [self._without_cells(row, self._dropped_columns) for row in block]

        lines = list(self.lines)
        if table.cut_row is not None and not self._changes.take.has_source_structure:
            lines[table.cut_row] = ""
        if self._changes.keeps_frames:
            for index, row in zip(table.rows, rows, strict=True):
                lines[index] = row
        else:
            lines[table.rows[0] : table.rows[-1] + 1] = rows
        return lines

    def _count_on(self, column: int | None, first: float, step: float, decimals: int) -> None:
        if column is None:
            return
        changes = self._changes
        frames = np.arange(changes.take.frames)
        values = first + step * frames
        if not changes.derivation.is_resampled:
            last = len(changes.source_frames) - 1
            frames = frames[last + 1 :]
            if last >= 0:  # go on from the last row's own cell, since the source may have skipped frames
                last_value = loose_number(cell_at(self._table.cells(changes.source_frames[last]), column))
                values = values if math.isnan(last_value) else values - values[last] + last_value
        self.set_numbers(frames, [column], values[frames, None], decimals)

    def _frame_rows(self) -> list[str]:
        """A line for each frame of the take: the source's nearest, or a new one."""
        table = self._table
        rows = [table.lines[table.rows[frame]] for frame in self._changes.source_frames.tolist()]
        if self._changes.keeps_frames:
            return rows
        line_end = _line_end(table.lines[table.rows[0]]) or _line_end(table.lines[0]) or "\n"
        rows = [row if is_ended(row) else row + line_end for row in rows]
        return rows + [self._new_row() + line_end] * self._changes.added_frames

    def _new_row(self) -> str:
        """Cells that never vary, such as a subject's name, are repeated. The others are missing."""
        sample = self._table.sampled_rows
        texts = []
        for column in range(max(map(len, sample))):
            distinct = {cell_at(row, column) for row in sample}
            texts.append(self._as_cell(distinct.pop()) if len(distinct) == 1 else self._missing)
        if self._table.separator == BLANKS:
            texts = [text or "nan" for text in texts]
        return self._table.separator.join(texts)

    def _cells_on(self, start: int, stop: int) -> dict[int, list[tuple[int, str]]]:
        """For those of these frames that get new numbers: each one's column and text."""
        by_frame: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for numbers in self._numbers:
            first, last = numbers.frames.searchsorted((start, stop))
            if first < last:
                texts = iter(self._spelled(numbers.values[first:last].ravel(), numbers.decimals))
                for frame in numbers.frames[first:last].tolist():
                    by_frame[frame] += zip(numbers.columns, texts, strict=False)
        return by_frame

    def _spelled(self, values: Floats, decimals: int) -> list[str]:
        table = self._table
        text = "\n".join([f"{{:z.{decimals}f}}"] * len(values)).format(*values.tolist())
        texts = text.replace(".", table.decimal).split("\n")
        if table.uses_exponents:
            for index in np.flatnonzero((abs(values) < _SMALL) & (values != 0)):
                texts[index] = f"{values[index]:.{decimals}e}".replace(".", table.decimal)
        if table.decimal == table.separator:
            texts = [f'"{text}"' for text in texts]
        for index in np.flatnonzero(np.isnan(values)):
            texts[index] = self._missing
        return texts

    def _as_cell(self, text: str) -> str:
        if self._table.separator == BLANKS and BLANKS in text:
            raise CannotPatch(f"spaces separate the source's columns, and {text!r} has one")
        return quoted(text, self._table.separator)

    def _with_cells(self, line: str, new_cells: list[tuple[int, str]], padding: str) -> str:
        """`padding` fills the cells between a short line's end and a new one."""
        body = line.rstrip("\r\n")
        separator = self._table.separator
        if separator == BLANKS:
            pieces = re.split(r"(\S+)", body)  # cells are the odd pieces, and the space between them the even ones
            for column, text in sorted(new_cells):
                while 2 * column + 1 >= len(pieces):
                    pieces[-1:] = [pieces[-1] or " ", "nan", ""]
                pieces[2 * column + 1] = text or "nan"
            return "".join(pieces) + _line_end(line)
        pieces = raw_cells(body, separator)
        pieces += [padding] * (max(new_cells)[0] + 1 - len(pieces))
        for column, text in new_cells:
            pieces[column] = text
        return separator.join(pieces) + _line_end(line)

    def _without_cells(self, line: str, columns: Collection[int]) -> str:
        separator = self._table.separator
        kept = [cell for column, cell in enumerate(raw_cells(line, separator)) if column not in columns]
        return separator.join(kept) + _line_end(line)


def _line_end(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :]


def spelled_rows(values: Floats, formats: Sequence[str], separator: str, missing: str, progress: Progress) -> list[str]:
    """The lines of a new file: (frames, columns) with a `%` format for each column."""
    pattern = separator.join(formats) + "\n"
    step = max(1, CELLS_AT_ONCE // len(formats))
    lines: list[str] = []
    for start in progress.each(range(0, len(values), step)):
        lines += ((pattern % tuple(row)).replace("nan", missing) for row in values[start : start + step].tolist())
    return lines
