"""The tables of Motive, Nexus, Qualisys and DeepLabCut, as version 1 read them. Each gives None for another's."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

from unocclude.io.projects.version1 import text
from unocclude.io.projects.version1.text import BLANKS, cell_at

Columns = tuple[int, ...]  # of one track


@dataclass
class Sheet:
    rows: list[str]  # one for each frame
    tracks: list[Columns]
    rate: float = math.nan
    units: str = ""
    up: str = ""
    frame_column: int | None = None
    time_column: int | None = None
    seconds_per_tick: float = 1.0
    likelihoods: dict[Columns, int] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)


class Cells:
    """A file's lines, its separator, and the cells of its first lines that hold anything."""

    def __init__(self, lines: list[str]) -> None:
        self.lines = lines
        self._last_lines = [line[:5000] for line in (text.filled(lines[-200:]) or text.filled(lines))[-20:]]
        self.separator = max(("\t", ";", "|", ",", BLANKS), key=self._fit)
        self.head_rows = [row for row, line in enumerate(lines[:200]) if text.is_filled(line)]
        self.head = [self.split(lines[row]) for row in self.head_rows]

    def split(self, line: str) -> list[str]:
        return text.cells(line, self.separator)

    def find(self, *words: str) -> int | None:
        return next((place for place, row in enumerate(self.head) if lower(row[: len(words)]) == list(words)), None)

    def rows_from(self, place: int) -> list[str]:
        return text.filled(self.lines[self.head_rows[place] :])

    def _fit(self, separator: str) -> tuple[bool, float]:
        texts = [cell for line in self._last_lines for cell in text.cells(line, separator) if cell]
        share = sum(map(means_number, texts)) / max(1, len(texts))
        pieces = (line.strip("\r\n").split(None if separator == BLANKS else separator) for line in self._last_lines)
        splits = 2 * sum(len(line) > 1 for line in pieces) >= len(self._last_lines)
        return share > 0.3 and splits, 1.0 if separator in "\t;|" else share


def lower(row: list[str]) -> list[str]:
    return [cell.lower() for cell in row]


def means_number(cell: str) -> bool:
    return text.is_number(cell) or bool(re.match(r"[(\-+−]?[.,]?\d", cell) and not re.search(r"\d[:/\-]\d", cell))


def side_by_side(axes: list[str]) -> list[Columns]:
    """Every X, Y and perhaps Z."""
    letters = lower(axes)
    starts = [column for column, letter in enumerate(letters) if letter == "x" and cell_at(letters, column + 1) == "y"]
    return [tuple(range(start, start + (3 if cell_at(letters, start + 2) == "z" else 2))) for start in starts]


def motive(file: Cells) -> Sheet | None:
    first = file.find("format version")
    if first is None:
        return None
    last = file.find("frame") or 0
    types = next(lower(row) for row in file.head[first:last] if {"marker", "rigid body", "bone"} & set(lower(row)))
    quantities = lower(file.head[last - 1])
    positions = [columns for columns in side_by_side(file.head[last]) if cell_at(quantities, columns[0]) == "position"]
    tracks = [columns for columns in positions if cell_at(types, columns[0]) == "marker"] or positions

    def value(*keys: str) -> str:
        row = file.head[first]
        return next((cell_at(row, lower(row).index(key) + 1) for key in keys if key in lower(row)), "")

    rate = text.loose_number(value("export frame rate", "capture frame rate"))
    return Sheet(file.rows_from(last)[1:], tracks, rate, value("length units"), "Y", 0, 1, assumed=["up"])


def nexus(file: Cells) -> Sheet | None:
    if file.find("frame", "sub frame") is None:
        return None
    title = next(row for row, line in enumerate(file.lines) if re.match(r'(?i)\W*trajectories[\s",;|]*$', line))
    rows = text.filled(file.lines[title + 1 :])
    place = [file.split(row)[0].lower() for row in rows[:10]].index("frame")
    rate, _, axes, units = map(file.split, rows[place - 2 : place + 2])
    model_output = ("deg", "n", "n.mm", "nmm", "w")
    tracks = [columns for columns in side_by_side(axes) if cell_at(units, columns[0]).lower() not in model_output]

    def is_no_title(row: str) -> bool:
        return not (row.lstrip('" ')[:1].isalpha() and len(file.split(row)) == 1)

    rows = list(takewhile(is_no_title, rows[place + 2 :]))
    return Sheet(rows, tracks, text.loose_number(rate[0]), cell_at(units, tracks[0][0]), frame_column=0)


def qualisys(file: Cells) -> Sheet | None:
    named = file.find("marker_names")
    if named is None:
        return None
    below = enumerate(file.head[named + 1 :], named + 1)
    first = next(place for place, row in below if 2 * sum(map(means_number, row)) > len(row))
    keys = {row[0].lower(): cell_at(row, 1) for row in file.head[:first]}
    markers = len(file.head[named]) - 1
    rows = file.rows_from(first)
    starts = [column for column, title in enumerate(lower(file.head[first - 1])) if title.endswith(" x")]
    if len(starts) != markers:
        width = max(len(file.split(row)) for row in rows[:50])
        each = next(count for count in (3, 4) if width - count * markers in (0, 1, 2))
        starts = list(range(width - each * markers, width, each))
    tracks: list[Columns] = [(start, start + 1, start + 2) for start in starts]
    return Sheet(
        rows, tracks, text.loose_number(keys.get("frequency", "")), "mm", frame_column=0 if starts[0] else None
    )


def deeplabcut(file: Cells) -> Sheet | None:
    parts, coords, individuals = map(file.find, ("bodyparts", "coords", "individuals"))
    if coords is None or parts is None:
        return None
    points: dict[str, dict[str, int]] = defaultdict(dict)
    for column, quantity in enumerate(lower(file.head[coords])[1:], 1):
        prefix = "" if individuals is None else cell_at(file.head[individuals], column) + ":"
        points[prefix + cell_at(file.head[parts], column)][quantity] = column
    sheet = Sheet(file.rows_from(coords)[1:], [])
    for columns in points.values():
        if "x" in columns and "y" in columns:
            sheet.tracks.append(tuple(columns[axis] for axis in "xyz" if axis in columns))
            if "likelihood" in columns:
                sheet.likelihoods[sheet.tracks[-1]] = columns["likelihood"]
    if all(len(columns) == 2 for columns in sheet.tracks):
        sheet.units = "px"
        sheet.up = "-Y"
    if text.is_number(file.split(sheet.rows[0])[0]):
        sheet.frame_column = 0
    return sheet
