"""A text file of cells, before it is known what they mean."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from unocclude.data.errors import FormatError
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cells, filled_rows, number
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.limits import MOST_HEADER_LINES

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_UNAMBIGUOUS_SEPARATORS = "\t;|"  # commas and blanks also occur inside cells
_JUDGED_LINES = 20
_JUDGED_CHARACTERS = 5000  # of each line
_LEAST_NUMBERS = 0.3  # set by hand: the share of a table's cells that are numbers, even with columns of text


class HeaderLine(NamedTuple):
    row: int  # its index among the file's lines
    cells: list[str]

    @property
    def lower(self) -> list[str]:
        return [cell.lower() for cell in self.cells]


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
        for place, line in enumerate(self.head):
            if [cell.lower() for cell in line.cells[: len(words)]] == list(words):
                return place
        return None

    def table(self, start: int, stop: int | None = None) -> Table:
        """Of the lines from `start` up to `stop`."""
        return Table(
            self.text.lines, filled_rows(self.text.lines, start, stop), self.separator, None, self.stated_decimal
        )


def _fit(separator: str, lines: list[str]) -> tuple[bool, bool, float]:
    """Whether the separator splits these lines at all, whether into many numbers, and how well."""
    texts = [cell for line in lines for cell in cells(line, separator) if cell]
    split_lines = sum(len(line.strip("\r\n").split(None if separator == BLANKS else separator)) > 1 for line in lines)
    splits = 2 * split_lines >= len(lines) and any(map(is_number, texts))
    has_many_numbers = sum(map(means_number, texts)) > _LEAST_NUMBERS * len(texts)
    share_of_numbers = sum(map(is_number, texts)) / max(1, len(texts))
    return splits, splits and has_many_numbers, 1.0 if separator in _UNAMBIGUOUS_SEPARATORS else share_of_numbers


def first_data_place(head: list[HeaderLine]) -> int:
    """Of the first line with numbers and with no more words than those further down. A title may hold a number too."""
    numbers = [sum(is_number(cell) for cell in line.cells if cell not in ("", "-")) for line in head]
    words = [sum(not means_number(cell) for cell in line.cells) for line in head]
    with_numbers = [place for place, count in enumerate(numbers) if count]
    if not with_numbers:
        raise FormatError("it holds no rows of numbers")
    later = with_numbers[len(with_numbers) // 2 :]
    usual_words = min(words[place] for place in later)
    first = next(place for place in with_numbers if words[place] <= usual_words)
    last_row = head[later[-1]].cells
    counter = next(column for column, cell in enumerate(last_row) if cell and is_number(cell))

    def is_data(place: int) -> bool:
        """A row with a bad cell is reported, not taken for a header. A row of a point may be all but empty."""
        is_like_numbers = numbers[place] > max(2, words[place]) and words[place] <= usual_words + 1
        has_counter = cell_at(head[place].cells, counter).isdecimal()
        return is_like_numbers or (usual_words > 0 and has_counter and len(head[place].cells) > usual_words)

    while first and is_data(first - 1):
        first -= 1
    return first + 1 if _numbers_the_columns(head, first) else first


def _numbers_the_columns(head: list[HeaderLine], place: int) -> bool:
    """0, 1, 2 and so on, which pandas writes for columns without names, perhaps after that of its index."""
    titles = head[place].cells
    numbering = [str(column) for column in range(len(titles))]
    fractions_follow = len(head) > place + 1 and "." in "".join(head[place + 1].cells)
    is_after_index = not is_number(titles[0]) or not titles[0]
    return (
        place == 0 and fractions_follow and (titles == numbering or (is_after_index and titles[1:] == numbering[:-1]))
    )


def is_number(cell: str) -> bool:
    """Or one of the words for a missing one."""
    try:
        number(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def means_number(cell: str) -> bool:
    """Also a number that we refuse, such as "1,234.5", "(3)" or "12 mm". Those are reported, not taken for text."""
    if is_number(cell):
        return True
    begins_like_one = re.match(r"[(\-+−]?[.,]?\d", cell)
    is_date_or_time = re.search(r"\d[:/\-]\d", cell)
    return bool(begins_like_one and not is_date_or_time)
