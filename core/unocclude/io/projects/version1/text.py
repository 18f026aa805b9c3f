"""Lines, cells and numbers, as version 1 read them."""

import codecs
import math
import re
from collections.abc import Sequence

import numpy as np

from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

BLANKS = " "  # as a separator: any run of white space
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_MISSING = re.compile(
    r"[-+]?(?:[qs]?nan(?:\(\w*\))?|1[.,]#(?:[qs]nan|ind|inf|j|r|io?)\d*)|#?n/?a|null|none|#num!|#div/0!|-|", re.I
)


def lines_of(data: bytes) -> list[str]:
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    encoding = "utf-8"
    if max(even, odd) > len(start) / 3 > 8 * min(even, odd):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        content = codecs.getincrementaldecoder(_MARKS.get(mark, encoding))().decode(data[len(mark) :])
    except UnicodeDecodeError:
        content = data[len(mark) :].decode("cp1252", "surrogateescape")
    content = content.rstrip("\0\x1a")
    if re.search("[\v\f\x1c\x1d\x1e\x85\u2028\u2029]", content):
        return re.findall(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+", content)
    return content.splitlines(keepends=True)


def is_filled(line: str) -> bool:
    return bool(line.strip(' \t\r\n,;|"\xa0'))


def filled(lines: Sequence[str]) -> list[str]:
    return list(filter(is_filled, lines))


def raw_cells(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n")
    if separator == BLANKS:
        return line.split()
    if '"' not in line:
        return line.split(separator)
    padding = r"[^\S\t]" if separator == "\t" else r"\s"
    cell = rf'{padding}*"(?:[^"]|"")*"{padding}*(?={separator}|$)|[^{separator}]*'
    return re.findall(f"{separator}({cell})", separator + line)


def cells(line: str, separator: str) -> list[str]:
    texts = [_unquoted(cell) for cell in raw_cells(line, separator)]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def number(cell: str, decimal: str = ".") -> float:
    """Raises ValueError for text that is neither a number nor a word for a missing one."""
    cell = _unquoted(cell).replace("−", "-")
    if _MISSING.fullmatch(cell):
        return math.nan
    if "_" in cell or (decimal == "," and "." in cell):
        raise ValueError(cell)
    return float(cell.replace(decimal, "."))


def is_number(cell: str) -> bool:
    try:
        number(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def loose_number(cell: str) -> float:
    value = number(cell.replace(",", ".")) if is_number(cell) else math.nan
    return value if math.isfinite(value) else math.nan


def numbers(rows: Sequence[str], separator: str, columns: Sequence[int], progress: Progress) -> Floats:
    """(rows, columns)."""
    sample = "".join(cell for row in spaced_indices(len(rows), 40) for cell in cells(rows[row], separator)[:400])
    decimal = "," if sample.count(",") > sample.count(".") else "."
    values = np.empty((len(rows), len(columns)))
    for frame, row in enumerate(progress.each(rows)):
        texts = raw_cells(row, separator)
        try:
            values[frame] = [float(texts[column] or "nan") for column in columns]
        except (ValueError, IndexError):
            values[frame] = [number(cell_at(texts, column), decimal) for column in columns]
    return values


def whole_rows(rows: list[str], frames: int) -> list[str]:
    """Without a last row that was left out as cut off, which the manifest's number of frames tells."""
    return rows[:frames] if len(rows) == frames + 1 else rows


def first_frame(frame_numbers: Floats) -> int:
    return int(frame_numbers[0]) if abs(frame_numbers[0]) < 2**30 else 1


def start_time(times: Floats) -> float:
    return float(times[0]) if abs(times[0]) < 1e15 else 0.0


def mean_rate(times: Floats) -> float | None:
    rows = np.flatnonzero(abs(times) < 1e15)
    if len(rows) < 2:
        return None
    duration = times[rows[-1]] - times[rows[0]]
    step = duration / (rows[-1] - rows[0])
    if not 1e-6 < step < 1e6:
        return None
    jitter = abs(np.diff(times[rows]) - step * np.diff(rows)).max()
    tolerance = 1e-8 + 2 * min(jitter, step) / duration
    rate = float(1 / step)
    roundings = (float(f"{rate:.{digits}g}") for digits in range(2, 9))
    return next((rounded for rounded in roundings if abs(rounded / rate - 1) <= tolerance), rate)


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
