"""A text file of cells, before it is known what they mean."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cells, filled_rows, is_number, means_number
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.limits import MOST_HEADER_LINES

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_UNAMBIGUOUS_SEPARATORS = "\t;|"  # commas and blanks also occur inside cells
_JUDGED_LINES = 20
_JUDGED_CHARACTERS = 5000  # of each line
_LEAST_NUMBERS = 0.3  # set by hand: the share of a table's cells that are numbers, even with columns of text


class Cell(NamedTuple):
    row: int
    column: int
    text: str = ""


class HeaderLine(NamedTuple):
    row: int  # its index among the file's lines
    cells: list[str]

    @property
    def lower(self) -> list[str]:
        return [cell.lower() for cell in self.cells]

    def at(self, column: int) -> str:
        """The cell in this column; empty beyond the line's end."""
        return cell_at(self.cells, column)

    def cell(self, column: int) -> Cell:
        return Cell(self.row, column, self.at(column))

    @property
    def axis_columns(self) -> list[tuple[int, ...]]:
        """The columns of every X, Y and perhaps Z that stand side by side."""
        letters = [*self.lower, "", ""]
        starts = [column for column in range(len(self.cells)) if letters[column : column + 2] == ["x", "y"]]
        return [tuple(range(start, start + (3 if letters[start + 2] == "z" else 2))) for start in starts]


@dataclass(frozen=True)
class DelimitedText:
    text: Text
    separator: str
    stated_decimal: str | None = None  # the user's word for its decimal sign

    @classmethod
    def of(cls, data: bytes, stated_decimal: str | None = None) -> DelimitedText:
        """The separator is the one under which the most cells of the last lines are numbers."""
        text = Text.decode(data)
        rows = filled_rows(text.lines, max(0, len(text.lines) - MOST_HEADER_LINES)) or filled_rows(text.lines, 0)
        sample = [text.lines[row][:_JUDGED_CHARACTERS] for row in rows[-_JUDGED_LINES:]]
        return cls(text, max(_SEPARATORS, key=lambda separator: _fit(separator, sample)), stated_decimal)

    def line(self, row: int) -> HeaderLine:
        return HeaderLine(row, cells(self.text.lines[row], self.separator))

    @cached_property
    def head(self) -> list[HeaderLine]:
        """The first lines that hold anything."""
        lines = self.text.lines
        return [self.line(row) for row in filled_rows(lines, 0, min(len(lines), MOST_HEADER_LINES))]

    def find(self, *words: str) -> int | None:
        """The place in `head` of the first line that begins with these cells, in any letter case."""
        beginnings = [tuple(cell.lower() for cell in line.cells[: len(words)]) for line in self.head]
        return beginnings.index(words) if words in beginnings else None

    def line_with(self, *words: str) -> HeaderLine | None:
        """The line at the place that `find` gives."""
        place = self.find(*words)
        return None if place is None else self.head[place]

    def table(self, start: int, stop: int | None = None) -> Table:
        """The table that the lines from `start` up to `stop` make."""
        return Table(self.text, filled_rows(self.text.lines, start, stop), self.separator, self.stated_decimal)


def _fit(separator: str, lines: list[str]) -> tuple[bool, bool, float]:
    """Whether the separator splits these lines at all, whether into many numbers, and how well."""
    texts = [cell for line in lines for cell in cells(line, separator) if cell]
    split_lines = sum(len(line.strip("\r\n").split(None if separator == BLANKS else separator)) > 1 for line in lines)
    splits = 2 * split_lines >= len(lines) and any(map(is_number, texts))
    has_many_numbers = sum(map(means_number, texts)) > _LEAST_NUMBERS * len(texts)
    share_of_numbers = sum(map(is_number, texts)) / max(1, len(texts))
    return splits, splits and has_many_numbers, 1.0 if separator in _UNAMBIGUOUS_SEPARATORS else share_of_numbers
