"""Rows of numbers in a text file: read fast, and patched cell by cell so that all other text stays."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.decimals import plain_decimals
from unocclude.io.formats.text import is_ended
from unocclude.numerics.arrays import Floats, Ints, spaced
from unocclude.numerics.progress import Progress

BLANKS = " "  # as a separator: any run of white space
_CELLS_AT_ONCE = 60_000
_NO_NUMBER = re.compile(
    r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1[.,]#(?:[qs]nan|ind|inf|j|r|io?)\d*)|#?n/?a|null|none|#num!|#div/0!|-|", re.I
)
_FRACTION = re.compile(r"[.,](\d+)")
_QUOTED = r'\s*"(?:[^"]|"")*"\s*(?=SEP|$)|[^SEP]*'


def raw_cells(line: str, separator: str) -> list[str]:
    """A line's cells with their padding and quotes, without the line end."""
    line = line.rstrip("\r\n")
    if separator == BLANKS:
        return line.split()
    if '"' not in line:
        return line.split(separator)
    padding = r"[^\S\t]" if separator == "\t" else r"\s"
    cell = _QUOTED.replace("SEP", separator).replace(r"\s", padding)
    return re.findall(f"{separator}({cell})", separator + line)


def cells(line: str, separator: str) -> list[str]:
    """A line's cells as plain text, without the empty ones at its end."""
    found = [_unquoted(cell) for cell in raw_cells(line, separator)]
    while found and not found[-1]:
        found.pop()
    return found


def quoted(text: str, separator: str) -> str:
    return '"' + text.replace('"', '""') + '"' if separator in text or '"' in text else text


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def number(cell: str, decimal: str = ".") -> float:
    """A cell's value; NaN for each way that programs write "missing". Raises ValueError for other text."""
    cell = _unquoted(cell).replace("−", "-")
    try:
        if "_" in cell or (decimal == "," and "." in cell):
            raise ValueError(cell)
        return float(cell.replace(decimal, "."))
    except ValueError:
        if _NO_NUMBER.fullmatch(cell):
            return math.nan
        raise


def loose_number(cell: str) -> float:
    """A header's number, with either decimal sign; NaN if it is none."""
    try:
        value = number(cell.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def filled_rows(lines: Sequence[str], start: int, stop: int | None = None) -> list[int]:
    """The indices of the lines that hold more than separators."""
    return [row for row in range(start, len(lines) if stop is None else stop) if lines[row].strip(' \t\r\n,;|"\xa0')]


@dataclass(frozen=True)
class Table:
    lines: list[str]  # of the whole file, with their ends
    rows: list[int]  # the line of each frame
    separator: str

    def cells(self, frame: int) -> list[str]:
        return cells(self.lines[self.rows[frame]], self.separator)

    @cached_property
    def _sample(self) -> list[str]:
        return [cell for frame in spaced(len(self.rows), 40) for cell in self.cells(frame)[:400]]

    @cached_property
    def decimal(self) -> str:
        """A comma where the cells themselves hold more commas than points."""
        text = "".join(self._sample)
        return "," if text.count(",") > text.count(".") else "."

    @cached_property
    def digits(self) -> int:
        """The file's precision: the decimals of nearly all its numbers fit in this many."""
        lengths = [len(match[1]) for cell in self._sample if (match := _FRACTION.search(cell))]
        return min(int(np.quantile(lengths, 0.95, method="higher")), 17) if lengths else 3

    @cached_property
    def _scientific(self) -> bool:
        """Numbers written with exponents keep their digits however small they are, and so must a fill."""
        return any(re.search(r"\de-\d", cell, re.I) for cell in self._sample)

    def numbers(self, columns: Sequence[int], progress: Progress) -> Floats:
        """(frames, columns). Empty cells, and those past the end of a short row, are NaN."""
        values, step = np.empty((len(self.rows), len(columns))), max(1, _CELLS_AT_ONCE // (max(columns) + 1))
        for start in progress.each(range(0, len(self.rows), step)):
            rows = self.rows[start : start + step]
            try:
                values[start : start + step] = self._tidy(rows, columns)
            except ValueError:
                values[start : start + step] = [self._untidy(row, columns) for row in rows]
        return values

    def _tidy(self, rows: list[int], columns: Sequence[int]) -> Floats:
        """numpy's parser, for rows of full length with nothing but numbers and empty cells."""
        text, separator = "".join(self.lines[row].rstrip("\r\n") + "\n" for row in rows), self.separator
        if '"' in text or (self.decimal == "," and "." in text):
            raise ValueError
        if self.decimal == ",":
            text = text.replace(",", ".")
        if separator != BLANKS:
            hole = f"{separator}nan{separator}"
            text = text.replace(2 * separator, hole).replace(2 * separator, hole).replace(separator + "\n", hole + "\n")
        elif (plain := plain_decimals(text)) is not None and plain.shape[1] > max(columns):
            return plain[:, columns]
        delimiter = None if separator == BLANKS else separator
        values = np.loadtxt(text.split("\n")[:-1], delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        return values.reshape(len(rows), len(columns))

    def _untidy(self, row: int, columns: Sequence[int]) -> list[float]:
        found, values = raw_cells(self.lines[row], self.separator), []
        for column in columns:
            try:
                values.append(number(found[column], self.decimal) if column < len(found) else math.nan)
            except ValueError:
                cell = found[column].strip()[:30]
                raise FormatError(f"line {row + 1}, column {column + 1}: {cell!r} is not a number") from None
        return values

    def patched(
        self, changes: Iterable[tuple[Ints, Sequence[int], Floats]], missing: str, progress: Progress
    ) -> list[str]:
        """The lines with new values in some cells. Each change is frames, columns, and their (frames, columns)."""
        by_frame: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for frames, columns, values in changes:
            progress.check()
            texts = iter(self._spelled(values.ravel(), missing))
            for frame in frames.tolist():
                by_frame[frame] += zip(columns, texts, strict=False)
        lines = list(self.lines)
        for frame in progress.each(list(by_frame)):
            lines[self.rows[frame]] = self._with_cells(lines[self.rows[frame]], by_frame[frame], missing)
        return lines

    def _spelled(self, values: Floats, missing: str) -> list[str]:
        text = "\n".join([f"{{:z.{self.digits}f}}"] * len(values)).format(*values.tolist())
        texts = text.replace(".", self.decimal).split("\n")
        if self._scientific:
            for at in np.flatnonzero((abs(values) < 1e-4) & (values != 0)):
                texts[at] = f"{values[at]:.{self.digits}e}".replace(".", self.decimal)
        if self.decimal == self.separator:
            texts = [f'"{text}"' for text in texts]
        for at in np.flatnonzero(np.isnan(values)):
            texts[at] = missing
        return texts

    def _with_cells(self, line: str, new: list[tuple[int, str]], missing: str) -> str:
        body = line.rstrip("\r\n")
        if self.separator == BLANKS:
            parts = re.split(r"(\S+)", body)  # cells are the odd parts
            for column, text in sorted(new):
                while 2 * column + 1 >= len(parts):
                    parts[-1:] = [parts[-1] or " ", "nan", ""]
                parts[2 * column + 1] = text or "nan"
            return "".join(parts) + line[len(body) :]
        parts = raw_cells(body, self.separator)
        parts += [missing] * (max(new)[0] + 1 - len(parts))
        for column, text in new:
            parts[column] = text
        return self.separator.join(parts) + line[len(body) :]


def whole_rows(table: Table, declared: float, warnings: list[str]) -> Table:
    """Without a last row that was cut off."""
    if table.rows and not is_ended(table.lines[table.rows[-1]]) and _is_cut(table, declared):
        warnings.append(f"The file seems cut off in line {table.rows[-1] + 1}, which is left out.")
        table = replace(table, rows=table.rows[:-1])
    if not math.isnan(declared) and declared != len(table.rows):
        warnings.append(f"The header declares {declared:,.0f} frames, but there are {len(table.rows):,}.")
    return table


def _is_cut(table: Table, declared: float) -> bool:
    """Rows may end early, and a file without a line end, so the last row is judged by those before it."""
    *others, last = (raw_cells(table.lines[row], table.separator) for row in table.rows[-50:])
    if not others:
        return declared > 1
    if len({len(row) for row in others}) == 1 and len(last) < len(others[0]):
        return len(table.cells(-1)) < max(len(table.cells(-back)) for back in range(2, len(others) + 2))
    decimals = [
        len(match[1]) if (match := _FRACTION.search(row[-1])) else 0 for row in (*others, last) if row[-1].strip()
    ]
    if len(decimals) > 5 and len(set(decimals[:-1])) == 1 and last[-1].strip() and len(last) == len(others[-1]):
        return decimals[-1] < decimals[0]
    return len(table.rows) < declared


def first_frame(table: Table, numbers: Floats, warnings: list[str]) -> int:
    """From the column of frame numbers, which should count up by one."""
    numbers = np.where(abs(numbers) < 2**30, numbers, np.nan)
    if len(odd := np.flatnonzero(np.diff(numbers) != 1)):
        line = table.rows[odd[0] + 1] + 1
        warnings.append(f"Frame numbers skip or repeat at line {line}; the rows are taken as consecutive frames.")
    return 1 if np.isnan(numbers[0]) else int(numbers[0])


def rate_from_times(times: Floats, warnings: list[str]) -> float | None:
    """The mean rate, rounded where the times' own rounding allows it."""
    known = np.flatnonzero(abs(times) < 1e15)
    times, rows = times[known], np.diff(known)
    if len(known) < 2 or not 1e-6 < (step := (times[-1] - times[0]) / rows.sum()) < 1e6:
        return None
    jitter = float(abs(np.diff(times) - step * rows).max())
    if jitter > 0.6 * step:
        warnings.append("Its times are not evenly spaced; the rows are taken as evenly spaced frames.")
    rate, slack = float(1 / step), 1e-8 + 2 * min(jitter, step) / (times[-1] - times[0])
    return next(
        (near for digits in range(2, 9) if abs((near := float(f"{rate:.{digits}g}")) / rate - 1) <= slack), rate
    )


def spelled_rows(values: Floats, formats: Sequence[str], separator: str, missing: str, progress: Progress) -> list[str]:
    """The lines of a new file: (frames, columns) with a `%` format for each column."""
    pattern, step = separator.join(formats) + "\n", max(1, _CELLS_AT_ONCE // len(formats))
    lines: list[str] = []
    for start in progress.each(range(0, len(values), step)):
        lines += ((pattern % tuple(row)).replace("nan", missing) for row in values[start : start + step].tolist())
    return lines
