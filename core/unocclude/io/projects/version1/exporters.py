"""TRC files and exporters' tables, as version 1 read them. An exporter's function gives None for another's."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from unocclude.io.formats.text_tables.cells import ALL_BLANKS, filled_rows, is_number, loose_number, means_number
from unocclude.io.formats.text_tables.delimited import DelimitedText
from unocclude.io.formats.text_tables.encoding import Text

Columns = tuple[int, ...]  # of one track
_TRC_NAMES = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)


@dataclass
class Sheet:
    file: DelimitedText
    rows: list[int]  # the line of each frame
    tracks: list[Columns]
    rate: float = math.nan
    units: str = ""
    up: str = ""
    frame_column: int | None = None
    time_column: int | None = None
    seconds_per_tick: float = 1.0
    likelihoods: dict[Columns, int] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)


def trc(text: Text, markers: int, users_rate: float | None) -> Sheet:
    names_row, match = next((row, match) for row, line in enumerate(text.lines) if (match := _TRC_NAMES.match(line)))
    file = DelimitedText(text, match[1] or ALL_BLANKS)
    above = pairwise(line.lower for line in file.head if line.row < names_row)
    stated = next((dict(zip(keys, values, strict=False)) for keys, values in above if "datarate" in keys), {})
    rows = filled_rows(text.lines, names_row + 1)
    if re.search(r"(?i)x\s*\d*\W+y", text.lines[rows[0]]):
        del rows[0]
    tracks: list[Columns] = [(start, start + 1, start + 2) for start in range(2, 2 + 3 * markers, 3)]
    rate = loose_number(stated.get("datarate", ""))
    rate = rate if 1e-6 < rate < 1e6 else users_rate or math.nan
    return Sheet(file, rows, tracks, rate, stated.get("units", ""), frame_column=0, time_column=1)


def motive(file: DelimitedText) -> Sheet | None:
    first = file.find("format version")
    if first is None:
        return None
    keys, *_, quantities, axes = header = file.head[first : (file.find("frame") or 0) + 1]
    types = next(line for line in header if {"marker", "rigid body", "bone"} & set(line.lower))
    positions = [columns for columns in axes.axis_columns if quantities.at(columns[0]).lower() == "position"]
    tracks = [columns for columns in positions if types.at(columns[0]).lower() == "marker"] or positions
    stated = {key: keys.at(keys.lower.index(key) + 1) for key in keys.lower}
    rate = loose_number(stated.get("export frame rate", stated.get("capture frame rate", "")))
    rows = filled_rows(file.text.lines, axes.row + 1)
    return Sheet(file, rows, tracks, rate, stated.get("length units", ""), "Y", 0, 1, assumed=["up"])


def nexus(file: DelimitedText) -> Sheet | None:
    if file.find("frame", "sub frame") is None:
        return None
    lines = file.text.lines
    title = next(row for row, line in enumerate(lines) if re.match(r'(?i)\W*trajectories[\s",;|]*$', line))
    rows = filled_rows(lines, title + 1)
    place = [file.line(row).lower[0] for row in rows[:10]].index("frame")
    rate, _, axes, units = map(file.line, rows[place - 2 : place + 2])
    model_output = ("deg", "n", "n.mm", "nmm", "w")
    tracks = [columns for columns in axes.axis_columns if units.at(columns[0]).lower() not in model_output]

    def is_no_title(row: int) -> bool:
        return not (lines[row].lstrip('" ')[:1].isalpha() and len(file.line(row).cells) == 1)

    rows = list(takewhile(is_no_title, rows[place + 2 :]))
    return Sheet(file, rows, tracks, loose_number(rate.at(0)), units.at(tracks[0][0]), frame_column=0)


def qualisys(file: DelimitedText) -> Sheet | None:
    named = file.find("marker_names")
    if named is None:
        return None
    below = enumerate(file.head[named + 1 :], named + 1)
    first = next(place for place, line in below if 2 * sum(map(means_number, line.cells)) > len(line.cells))
    rate = loose_number({line.lower[0]: line.at(1) for line in file.head[:first]}.get("frequency", ""))
    markers = len(file.head[named].cells) - 1
    rows = filled_rows(file.text.lines, file.head[first].row)
    starts = [column for column, title in enumerate(file.head[first - 1].lower) if title.endswith(" x")]
    if len(starts) != markers:
        width = max(len(file.line(row).cells) for row in rows[:50])
        each = next(count for count in (3, 4) if width - count * markers in (0, 1, 2))
        starts = list(range(width - each * markers, width, each))
    tracks: list[Columns] = [(start, start + 1, start + 2) for start in starts]
    return Sheet(file, rows, tracks, rate, "mm", frame_column=0 if starts[0] else None)


def deeplabcut(file: DelimitedText) -> Sheet | None:
    parts, coords, individuals = map(file.line_with, ("bodyparts", "coords", "individuals"))
    if coords is None or parts is None:
        return None
    points: dict[str, dict[str, int]] = defaultdict(dict)
    for column, quantity in enumerate(coords.lower[1:], 1):
        points[(individuals.at(column) + ":" if individuals else "") + parts.at(column)][quantity] = column
    sheet = Sheet(file, filled_rows(file.text.lines, coords.row + 1), [])
    for columns in points.values():
        if "x" in columns and "y" in columns:
            sheet.tracks.append(tuple(columns[axis] for axis in "xyz" if axis in columns))
            if "likelihood" in columns:
                sheet.likelihoods[sheet.tracks[-1]] = columns["likelihood"]
    if all(len(columns) == 2 for columns in sheet.tracks):
        sheet.units = "px"
        sheet.up = "-Y"
    if is_number(file.line(sheet.rows[0]).cells[0]):
        sheet.frame_column = 0
    return sheet
