"""Reading a TRC file: its header, its markers' names, and its rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading, is_rate
from unocclude.data.take import Take
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cell_count, cells, filled_rows, loose_number
from unocclude.io.formats.text_tables.clock import ClockColumns
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.grid import RowGrid
from unocclude.io.formats.text_tables.table import Table, require_filled, warn_of_count, warn_of_notation, whole_rows
from unocclude.io.limits import MOST_HEADER_LINES, require_size
from unocclude.runtime.progress import Progress

_NAMES_ROW = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)  # its group is the separator
_AXES_ROW = re.compile(r"x\s*\d*\W+y", re.I)
FRAME_COLUMN, TIME_COLUMN, _FIRST_MARKER_COLUMN = range(3)
_SNIFFED_BYTES = 65_536  # a spreadsheet pads the first line to the full width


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

    @property
    def rate(self) -> float:
        return loose_number(self.get("datarate"))


@dataclass(frozen=True)
class TrcLayout:
    text: Text
    header: _Header
    names_row: int
    axes_row: int | None  # X1, Y1, Z1 and so on
    labels: list[str]
    table: Table
    grid: RowGrid
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes, reading: Reading, progress: Progress) -> TrcLayout:
        text = Text.decode(data)
        progress.check()
        lines = text.lines
        warnings = text.warnings
        names_row, separator = _find_names(lines)
        header = _Header.find(lines, names_row, separator)
        rows = filled_rows(lines, names_row + 1)
        axes_row = rows.pop(0) if rows and _AXES_ROW.search(lines[rows[0]]) else None
        declared = loose_number(header.get("numframes"))
        table = whole_rows(Table(lines, rows, separator, stated_decimal=reading.decimal), declared, warnings)

        names = cells(lines[names_row], separator)[_FIRST_MARKER_COLUMN:]
        stand_above_x = not any(names[1::3] + names[2::3])
        labels = names[::3] if stand_above_x else [name for name in names if name]
        labels += [""] * _count_unnamed(table, len(labels), warnings)
        require_size(len(table.rows), len(labels), 3 * len(labels))
        require_filled(table, columns_of(len(labels)).start)
        progress.check()
        clock_columns = ClockColumns(FRAME_COLUMN, TIME_COLUMN)
        grid = RowGrid.of(table, clock_columns, 3 * len(labels), warnings, progress, stated_rate=header.rate)
        warn_of_count(table, declared, warnings, frames=grid.frames)
        warn_of_notation(table, warnings)
        return cls(text, header, names_row, axes_row, labels, table, grid, warnings)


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
    for row in table.rows:
        coordinates = cell_count(table.lines[row], separator) - _FIRST_MARKER_COLUMN
        if (coordinates > 3 * named and coordinates % 3) or (separator == BLANKS and coordinates != 3 * named):
            raise FormatError(f"line {row + 1} has {coordinates} coordinates, but {named} markers need {3 * named}")
        most = max(most, coordinates // 3)
    if unnamed := most - named:
        warnings.append(f"Its rows hold {counted(unnamed, 'marker')} without a name, shown as *{named + 1} onward.")
    return unnamed


def columns_of(marker: int) -> range:
    return range(_FIRST_MARKER_COLUMN + 3 * marker, _FIRST_MARKER_COLUMN + 3 * marker + 3)


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = TrcLayout.of(data, reading, progress.part(0, 0.1))
    warnings = layout.warnings
    columns = range(_FIRST_MARKER_COLUMN, columns_of(len(layout.labels)).start)
    values = layout.grid.spread(layout.table.numbers(columns, progress.part(0.1, 0.9)))
    tracks = marker_tracks(layout.labels, values.reshape(len(values), -1, 3), warnings, progress.part(0.9, 1))
    clock = layout.grid.clock
    rate = layout.header.rate
    if not is_rate(rate):
        rate = reading.rate or clock.rate or 0
        if not rate:
            raise FormatError("neither its DataRate nor its Time column gives a frame rate; state one with --rate")
        if not reading.rate:
            warnings.append(f"It states no DataRate; {rate:g} Hz taken from the Time column.")
    take = marker_take(tracks, rate, warnings, reading, units=layout.header.get("units"))
    return replace(take, first_frame=1 if clock.first_frame is None else clock.first_frame, start_time=clock.start_time)


def is_trc(data: bytes) -> bool:
    """Whether these bytes begin like a TRC file, whatever their extension."""
    start = data[:_SNIFFED_BYTES].replace(b"\0", b"").lower()
    return b"datarate" in start and b"nummarkers" in start and b"frame" in start
