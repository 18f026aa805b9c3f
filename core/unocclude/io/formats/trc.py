"""TRC: Motion Analysis' table of markers. Read loosely; written strictly, as OpenSim wants it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.formats.base import Encoded, Format, as_cloud, changes, marker_take, marker_tracks, off_origin
from unocclude.io.formats.table import (
    BLANKS,
    Table,
    cells,
    filled_rows,
    first_frame,
    loose_number,
    quoted,
    rate_from_times,
    spelled_rows,
    whole_rows,
)
from unocclude.io.formats.text import Text
from unocclude.io.limits import require_size
from unocclude.numerics.progress import Progress

_NAMES_ROW = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)
_KEYS = "DataRate CameraRate NumFrames NumMarkers Units OrigDataRate OrigDataStartFrame OrigNumFrames"


@dataclass(frozen=True)
class _Layout:
    text: Text
    table: Table
    labels: list[str]
    header: dict[str, str]  # by lower-case key
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes) -> _Layout:
        text = Text.decode(data)
        lines, warnings = text.lines, text.warnings
        found = next(((row, match) for row, line in enumerate(lines[:200]) if (match := _NAMES_ROW.match(line))), None)
        if found is None:
            raise FormatError("it is not a TRC file: no row begins with 'Frame#' and 'Time'")
        names_row, separator = found[0], found[1][1] or BLANKS
        header = _header([cells(lines[row], separator) for row in filled_rows(lines, 0, names_row)])
        rows = filled_rows(lines, names_row + 1)
        if rows and re.search(r"(?i)x\s*\d*\W+y", lines[rows[0]]):
            del rows[0]
        table = whole_rows(Table(lines, rows, separator), loose_number(header.get("numframes", "")), warnings)

        named = cells(lines[names_row], separator)[2:]
        labels = named[::3] if not any(named[1::3] + named[2::3]) else [name for name in named if name]
        labels += [""] * _unnamed(table, len(labels), warnings)
        require_size(len(table.rows), len(labels), 3 * len(labels))
        return cls(text, table, labels, header, warnings)


def _header(rows: list[list[str]]) -> dict[str, str]:
    for keys, values in pairwise(rows):
        if "datarate" in (key.lower() for key in keys):
            return {key.lower(): value for key, value in zip(keys, values, strict=False)}
    return {}


def _unnamed(table: Table, named: int, warnings: list[str]) -> int:
    """How many markers follow the named ones, as Cortex appends them. Rows whose markers would shift are refused."""
    most, separator = named, table.separator
    for frame, row in enumerate(table.rows):
        line = table.lines[row].rstrip(separator + " \r\n")
        found = len(table.cells(frame)) - 2 if separator == BLANKS or '"' in line else line.count(separator) - 1
        if (found > 3 * named and found % 3) or (separator == BLANKS and found != 3 * named):
            raise FormatError(f"line {row + 1} has {found} coordinates, but {named} markers need {3 * named}")
        most = max(most, found // 3)
    if most > named:
        warnings.append(
            f"Its rows hold {counted(most - named, 'marker')} without a name, shown as *{named + 1} onward."
        )
    return most - named


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = _Layout.of(data)
    table, warnings, count = layout.table, layout.warnings, len(layout.labels)
    values = table.numbers(range(2 + 3 * count), progress.part(0, 0.9))
    first = first_frame(table, values[:, 0], warnings)
    tracks = marker_tracks(layout.labels, values[:, 2:].reshape(len(values), count, 3), warnings, progress.part(0.9, 1))
    rate = loose_number(layout.header.get("datarate", ""))
    if not 1e-6 < rate < 1e6:
        rate = reading.rate or rate_from_times(values[:, 1], warnings) or 0
        if not rate:
            raise FormatError("neither its DataRate nor its Time column gives a frame rate; state one with --rate")
        warnings += [f"It states no DataRate; {rate:g} Hz taken from the Time column."] * (not reading.rate)
    return marker_take(tracks, rate, layout.header.get("units", ""), first, warnings, reading)


def patch(take: Take, progress: Progress) -> Encoded:
    assert take.source is not None
    layout = _Layout.of(take.source.data)
    step = 10.0**-layout.table.digits
    changed = (
        (frames, range(2 + 3 * index, 5 + 3 * index), off_origin(values, step))
        for index, frames, values in changes(take)
    )
    return Encoded(layout.text.encode(layout.table.patched(changed, "", progress)))


def write(take: Take, progress: Progress) -> Encoded:
    cloud = as_cloud(take, "TRC")
    frames, count, _ = cloud.points.shape
    digits, rate = 8 if cloud.units == "m" else 5, f"{take.rate:.9g}"
    names = [quoted(name, "\t") for name in cloud.names]
    head = [
        ["PathFileType", "4", "(X/Y/Z)", "".join(filter(str.isprintable, take.name)) + ".trc"],
        _KEYS.split(),
        [rate, rate, str(frames), str(count), cloud.units, rate, str(take.first_frame), str(frames)],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{number}" for number in range(1, count + 1) for axis in "XYZ")],
        [],
    ]
    steps = np.arange(frames)
    points = off_origin(cloud.points, 10.0**-digits).reshape(frames, -1)
    rows = np.column_stack([steps + take.first_frame, steps / take.rate, points])
    body = spelled_rows(rows, ["%d", "%.6f"] + [f"%.{digits}f"] * 3 * count, "\t", "", progress)
    return Encoded("".join(["\t".join(row) + "\n" for row in head] + body).encode(), cloud.notes)


FORMAT = Format("trc", "TRC markers", (".trc",), read, patch, write)
