"""The cells of one line of a table, and the numbers in them."""

import math
import re
from collections.abc import Sequence

BLANKS = " "  # as a separator: any run of white space
_WORD_FOR_MISSING = re.compile(
    r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1[.,]#(?:[qs]nan|ind|inf|j|r|io?)\d*)|#?n/?a|null|none|#num!|#div/0!|-|", re.I
)
_CELL = r'\s*"(?:[^"]|"")*"\s*(?=SEP|$)|[^SEP]*'  # quoted, or up to the next separator
BLANKS_CELL = r'"(?:[^"]|"")*"(?!\S)|\S+'
_NOT_CONTENT = ' \t\r\n,;|"\xa0'


def raw_cells(line: str, separator: str) -> list[str]:
    """A line's cells with their padding and quotes, without the line end."""
    line = line.rstrip("\r\n")
    if separator == BLANKS:
        return re.findall(BLANKS_CELL, line) if '"' in line else line.split()
    if '"' not in line:
        return line.split(separator)
    padding = r"[^\S\t]" if separator == "\t" else r"\s"
    cell = _CELL.replace("SEP", separator).replace(r"\s", padding)
    return re.findall(f"{separator}({cell})", separator + line)


def cells(line: str, separator: str) -> list[str]:
    """A line's cells as plain text, without the empty ones at its end.

    >>> cells('1, "a,b" ,,2,,', ",")
    ['1', 'a,b', '', '2']
    """
    texts = [unquoted(cell) for cell in raw_cells(line, separator)]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def cell_count(line: str, separator: str) -> int:
    """How many cells `cells` would give, found more quickly."""
    if separator == BLANKS or '"' in line:
        return len(cells(line, separator))
    content = line.rstrip(separator + " \r\n")
    return content.count(separator) + 1 if content else 0


def cell_at(row: Sequence[str], column: int) -> str:
    """The row's cell in this column; empty beyond the row's end."""
    return row[column] if column < len(row) else ""


def quoted(text: str, separator: str) -> str:
    """The text as a cell: in quotes if it holds one, or the separator."""
    return '"' + text.replace('"', '""') + '"' if separator in text or '"' in text else text


def unquoted(cell: str) -> str:
    cell = cell.strip()
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').strip() if is_quoted else cell


def number(cell: str, decimal: str = ".") -> float:
    """A cell's value; NaN for each way that programs write "missing". Raises ValueError for other text.

    >>> number("1,5", decimal=","), number("-nan(ind)")
    (1.5, nan)
    """
    cell = unquoted(cell).replace("−", "-")
    try:
        if "_" in cell or (decimal == "," and "." in cell):
            raise ValueError(cell)
        return float(cell.replace(decimal, "."))
    except ValueError:
        if _WORD_FOR_MISSING.fullmatch(cell):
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
    return [row for row in range(start, len(lines) if stop is None else stop) if lines[row].strip(_NOT_CONTENT)]
