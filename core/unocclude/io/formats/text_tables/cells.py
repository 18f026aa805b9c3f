"""The cells of one line of a table, and the numbers in them.

Version 1 projects are read with these too, so what they return must not change.
"""

import math
import re
from collections.abc import Collection, Sequence

BLANKS = " "  # as a separator: any run of white space
ALL_BLANKS = ""  # likewise, even between quotes
_WORD_FOR_MISSING = re.compile(
    r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1[.,]#(?:[qs]nan|ind|inf|j|r|io?)\d*)|#?n/?a|null|none|#num!|#div/0!|-|", re.I
)
_CELL = r'\s*"(?:[^"]|"")*"\s*(?=SEP|$)|[^SEP]*'  # quoted, or up to the next separator
_BLANKS_CELL = r'"(?:[^"]|"")*"(?!\S)|\S+'
_NOT_CONTENT = ' \t\r\n,;|"\xa0'


def raw_cells(line: str, separator: str) -> list[str]:
    """A line's cells with their padding and quotes, without the line end."""
    line = line.rstrip("\r\n")
    if separator in (BLANKS, ALL_BLANKS):
        return re.findall(_BLANKS_CELL, line) if separator == BLANKS and '"' in line else line.split()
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


def with_cells(line: str, new_cells: Sequence[tuple[int, str]], separator: str, padding: str) -> str:
    """The line with these texts in these columns. `padding` fills the cells between a short line's end and them."""
    body = line.rstrip("\r\n")
    if separator == BLANKS:
        cell = _BLANKS_CELL if '"' in body else r"\S+"
        pieces = re.split(f"({cell})", body)  # cells are the odd pieces, and the space between them the even ones
        for column, text in sorted(new_cells):
            while 2 * column + 1 >= len(pieces):
                pieces[-1:] = [pieces[-1] or " ", "nan", ""]
            pieces[2 * column + 1] = text or "nan"
        return "".join(pieces) + line_end(line)
    pieces = raw_cells(body, separator)
    pieces += [padding] * (max(new_cells)[0] + 1 - len(pieces))
    for column, text in new_cells:
        pieces[column] = text
    return separator.join(pieces) + line_end(line)


def without_cells(line: str, columns: Collection[int], separator: str) -> str:
    kept = [cell for column, cell in enumerate(raw_cells(line, separator)) if column not in columns]
    return separator.join(kept) + line_end(line)


def line_end(line: str) -> str:
    return line[len(line.rstrip("\r\n")) :]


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


def is_number(cell: str) -> bool:
    """Whether the cell is a number, or one of the words for a missing one."""
    try:
        number(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def means_number(cell: str) -> bool:
    """Whether the cell is meant as a number, as "1,234.5", "(3)" and "12 mm" are. Such cells are no text."""
    if is_number(cell):
        return True
    begins_like_one = re.match(r"[(\-+−]?[.,]?\d", cell)
    is_date_or_time = re.search(r"\d[:/\-]\d", cell)
    return bool(begins_like_one and not is_date_or_time)


def loose_number(cell: str) -> float:
    """A header's number, with either decimal sign; NaN if it is none."""
    value = number(cell.replace(",", ".")) if is_number(cell) else math.nan
    return value if math.isfinite(value) else math.nan


def filled_rows(lines: Sequence[str], start: int, stop: int | None = None) -> list[int]:
    """The indices of the lines that hold more than separators."""
    return [row for row in range(start, len(lines) if stop is None else stop) if lines[row].strip(_NOT_CONTENT)]
