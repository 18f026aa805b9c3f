"""TRC: Motion Analysis' table of markers. Read loosely; written strictly, as OpenSim wants it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading, is_rate
from unocclude.data.take import Take
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded, Format
from unocclude.io.formats.markers import as_points, marker_take, marker_tracks, off_origin
from unocclude.io.formats.text.cells import BLANKS, cell_at, cells, filled_rows, loose_number, quoted
from unocclude.io.formats.text.clock import first_frame, rate_from_times, start_time
from unocclude.io.formats.text.editing import TableEditor, spelled_rows
from unocclude.io.formats.text.encoding import Text
from unocclude.io.formats.text.table import Table, whole_rows
from unocclude.io.limits import MOST_HEADER_LINES, require_size
from unocclude.numerics.progress import Progress

_NAMES_ROW = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)  # its group is the separator
_AXES_ROW = re.compile(r"x\s*\d*\W+y", re.I)
_FRAME_COLUMN, _TIME_COLUMN, _FIRST_MARKER_COLUMN = range(3)


@dataclass(frozen=True)
class _Header:
    """The row of keys, such as DataRate, and the row of their values."""

    keys: list[str]  # in lower case
    values: list[str]
    values_row: int

    @classmethod
    def find(cls, lines: list[str], stop: int, separator: str) -> _Header:
        for keys_row, values_row in pairwise(filled_rows(lines, 0, stop)):
            keys = [key.lower() for key in cells(lines[keys_row], separator)]
            if "datarate" in keys:
                return cls(keys, cells(lines[values_row], separator), values_row)
        return cls([], [], 0)

    def get(self, key: str) -> str:
        return cell_at(self.values, self.keys.index(key)) if key in self.keys else ""


@dataclass(frozen=True)
class _Layout:
    text: Text
    header: _Header
    names_row: int
    axes_row: int | None  # X1, Y1, Z1 and so on
    labels: list[str]
    table: Table
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes) -> _Layout:
        text = Text.decode(data)
        lines = text.lines
        warnings = text.warnings
        names_row, separator = _find_names(lines)
        header = _Header.find(lines, names_row, separator)
        rows = filled_rows(lines, names_row + 1)
        axes_row = rows.pop(0) if rows and _AXES_ROW.search(lines[rows[0]]) else None
        table = whole_rows(Table(lines, rows, separator), loose_number(header.get("numframes")), warnings)

        names = cells(lines[names_row], separator)[_FIRST_MARKER_COLUMN:]
        stand_above_x = not any(names[1::3] + names[2::3])
        labels = names[::3] if stand_above_x else [name for name in names if name]
        labels += [""] * _count_unnamed(table, len(labels), warnings)
        require_size(len(table.rows), len(labels), 3 * len(labels))
        return cls(text, header, names_row, axes_row, labels, table, warnings)


def _find_names(lines: list[str]) -> tuple[int, str]:
    """The line of the markers' names, and the file's separator."""
    for row, line in enumerate(lines[:MOST_HEADER_LINES]):
        if match := _NAMES_ROW.match(line):
            return row, match[1] or BLANKS
    raise FormatError("it is not a TRC file: no row begins with 'Frame#' and 'Time'")


def _count_unnamed(table: Table, named: int, warnings: list[str]) -> int:
    """How many markers follow the named ones, as Cortex appends them. Rows whose markers would shift are refused."""
    separator = table.separator
    most = named
    for frame, row in enumerate(table.rows):
        line = table.lines[row].rstrip(separator + " \r\n")
        width = len(table.cells(frame)) if separator == BLANKS or '"' in line else line.count(separator) + 1
        coordinates = width - _FIRST_MARKER_COLUMN
        if (coordinates > 3 * named and coordinates % 3) or (separator == BLANKS and coordinates != 3 * named):
            raise FormatError(f"line {row + 1} has {coordinates} coordinates, but {named} markers need {3 * named}")
        most = max(most, coordinates // 3)
    if unnamed := most - named:
        warnings.append(f"Its rows hold {counted(unnamed, 'marker')} without a name, shown as *{named + 1} onward.")
    return unnamed


def _columns_of(marker: int) -> range:
    return range(_FIRST_MARKER_COLUMN + 3 * marker, _FIRST_MARKER_COLUMN + 3 * marker + 3)


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = _Layout.of(data)
    warnings = layout.warnings
    values = layout.table.numbers(range(_FIRST_MARKER_COLUMN + 3 * len(layout.labels)), progress.part(0, 0.9))
    first = first_frame(layout.table, values[:, _FRAME_COLUMN], warnings)
    times = values[:, _TIME_COLUMN]
    points = values[:, _FIRST_MARKER_COLUMN:].reshape(len(values), -1, 3)
    tracks = marker_tracks(layout.labels, points, warnings, progress.part(0.9, 1))
    rate = loose_number(layout.header.get("datarate"))
    if not is_rate(rate):
        rate = reading.rate or rate_from_times(times, warnings) or 0
        if not rate:
            raise FormatError("neither its DataRate nor its Time column gives a frame rate; state one with --rate")
        if not reading.rate:
            warnings.append(f"It states no DataRate; {rate:g} Hz taken from the Time column.")
    take = marker_take(tracks, rate, warnings, reading, units=layout.header.get("units"))
    return replace(take, first_frame=first, start_time=start_time(times))


def patch(changes: Changes, progress: Progress) -> Encoded:
    layout = _Layout.of(changes.source.data)
    editor = TableEditor(layout.table, changes, missing="")
    markers = {**changes.kept, **dict(enumerate(changes.added, len(layout.labels)))}
    for marker, track in markers.items():
        frames = changes.frames_to_write(track)
        editor.set_numbers(frames, _columns_of(marker), off_origin(track.values[frames], 10.0**-editor.decimals))
    editor.drop_columns(column for marker in changes.deleted for column in _columns_of(marker))
    editor.set_clock(_FRAME_COLUMN, _TIME_COLUMN)
    _patch_header(editor, layout, changes)
    return Encoded(layout.text.encode(editor.finish(progress)))


def _patch_header(editor: TableEditor, layout: _Layout, changes: Changes) -> None:
    take = changes.take
    header = layout.header
    values = {}
    if not changes.keeps_frames and "numframes" in header.keys:
        values["numframes"] = str(take.frames)
    if changes.derivation.is_resampled:
        values["datarate"] = f"{take.rate:.9g}"
    if not changes.keeps_space and take.units:
        values["units"] = take.units
    if not changes.keeps_tracks:
        if "nummarkers" in header.keys:
            values["nummarkers"] = str(len(take.tracks))
        labels = [changes.renamed.get(origin) or layout.labels[origin] or t.name for origin, t in changes.kept.items()]
        labels += [track.name for track in changes.added]
        titles = [editor.cell(layout.names_row, column) for column in (_FRAME_COLUMN, _TIME_COLUMN)]
        editor.set_row(layout.names_row, [*titles, *_name_cells(labels)])
        if layout.axes_row is not None:
            editor.set_row(layout.axes_row, _axis_cells(len(labels)))
    for key, value in values.items():
        if key not in header.keys:
            raise CannotPatch(f"the source's header has no place for its {key}")
        editor.set_cell(header.values_row, header.keys.index(key), value)


def write(take: Take, progress: Progress) -> Encoded:
    markers = as_points(take, "TRC")
    count = len(markers.names)
    decimals = 8 if markers.units == "m" else 5
    rate = f"{take.rate:.9g}"
    header = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": str(take.frames),
        "NumMarkers": str(count),
        "Units": markers.units,
        "OrigDataRate": rate,
        "OrigDataStartFrame": str(take.first_frame),
        "OrigNumFrames": str(take.frames),
    }
    head = [
        ["PathFileType", "4", "(X/Y/Z)", "".join(filter(str.isprintable, take.name)) + ".trc"],
        list(header),
        list(header.values()),
        ["Frame#", "Time", *_name_cells([quoted(name, "\t") for name in markers.names])],
        _axis_cells(count),
        [],
    ]
    frames = np.arange(take.frames)
    points = off_origin(markers.points, 10.0**-decimals).reshape(take.frames, -1)
    rows = np.column_stack([take.first_frame + frames, take.start_time + frames / take.rate, points])
    body = spelled_rows(rows, ["%d", "%.6f"] + [f"%.{decimals}f"] * 3 * count, "\t", "", progress)
    lines = ["\t".join(row) + "\n" for row in head] + body
    return Encoded("".join(lines).encode(), markers.notes, markers.losses)


def _name_cells(names: Sequence[str]) -> list[str]:
    return [cell for name in names for cell in (name, "", "")]


def _axis_cells(markers: int) -> list[str]:
    return ["", "", *(f"{axis}{number}" for number in range(1, markers + 1) for axis in "XYZ")]


FORMAT = Format("trc", "TRC markers", (".trc",), read, patch, write)
