"""Numbers and cells as a table's text: in the lines of a file that is patched, and in the rows of a new one."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from unocclude.io.formats.format import CannotPatch
from unocclude.io.formats.text_tables.cells import BLANKS, BLANKS_CELL, quoted, raw_cells
from unocclude.io.formats.text_tables.table import CELLS_AT_ONCE, Table
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_SMALL = 1e-4  # under this, a file that uses exponents gets one


def spelled(values: Floats, decimals: int, table: Table, missing: str) -> list[str]:
    """Values (n,) as cells in the table's own notation."""
    decimal = table.notation.decimal
    text = "\n".join([f"{{:z.{decimals}f}}"] * len(values)).format(*values.tolist())
    texts = text.replace(".", decimal).split("\n")
    if table.uses_exponents:
        for index in np.flatnonzero((abs(values) < _SMALL) & (values != 0)):
            texts[index] = f"{values[index]:.{decimals}e}".replace(".", decimal)
    if decimal == table.separator and decimals:
        texts = [f'"{text}"' for text in texts]
    for index in np.flatnonzero(np.isnan(values)):
        texts[index] = missing
    return texts


def as_cell(text: str, separator: str) -> str:
    if separator == BLANKS and BLANKS in text:
        raise CannotPatch(f"spaces separate the source's columns, and {text!r} has one")
    return quoted(text, separator)


def with_cells(line: str, new_cells: Sequence[tuple[int, str]], separator: str, padding: str) -> str:
    """The line with these texts in these columns. `padding` fills the cells between a short line's end and them."""
    body = line.rstrip("\r\n")
    if separator == BLANKS:
        cell = BLANKS_CELL if '"' in body else r"\S+"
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


def spelled_rows(values: Floats, formats: Sequence[str], separator: str, missing: str, progress: Progress) -> list[str]:
    """The lines of a new file: (frames, columns) with a `%` format for each column."""
    pattern = separator.join(formats) + "\n"
    step = max(1, CELLS_AT_ONCE // len(formats))
    lines: list[str] = []
    for start in progress.each(range(0, len(values), step)):
        lines += ((pattern % tuple(row)).replace("nan", missing) for row in values[start : start + step].tolist())
    return lines
