"""Reading a TRC file: its header, its markers' names, and its rows."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading, is_rate
from unocclude.data.take import Take
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.text_tables.cells import BLANKS, cell_count, filled_rows
from unocclude.io.formats.text_tables.clock import Clock
from unocclude.io.formats.text_tables.delimited import Cell, DelimitedText
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.layout import ClockColumns, Layout, TrackColumns
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.limits import MOST_HEADER_LINES, require_size
from unocclude.runtime.progress import Progress

_NAMES_ROW = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)  # its group is the separator
_AXES_ROW = re.compile(r"x\s*\d*\W+y", re.I)
_FIRST_MARKER_COLUMN = 2  # after the frame number and the time
_SNIFFED_BYTES = 65_536  # a spreadsheet pads the first line to the full width


@dataclass(kw_only=True)
class TrcLayout(Layout):
    stated: dict[str, Cell]  # the header's values by their keys, such as "datarate"
    names_row: int
    axes_row: int | None  # X1, Y1, Z1 and so on


def trc_layout(data: bytes, reading: Reading, progress: Progress) -> TrcLayout:
    text = Text.decode(data)
    progress.check()
    names_row, separator = _find_names(text.lines)
    header = DelimitedText(text, separator)
    above = pairwise(map(header.line, filled_rows(text.lines, 0, names_row)))
    keys, values = next((pair for pair in above if "datarate" in pair[0].lower), (None, None))
    stated = {key: values.cell(keys.lower.index(key)) for key in keys.lower} if keys and values else {}
    rows = filled_rows(text.lines, names_row + 1)
    axes_row = rows.pop(0) if rows and _AXES_ROW.search(text.lines[rows[0]]) else None
    layout = TrcLayout(
        Table(text, rows, separator, reading.decimal, text.warnings),
        clock=ClockColumns(frame=0, time=1),
        never_repeated=[0, 1],
        frame_count=stated.get("numframes"),
        rate_cell=stated.get("datarate"),
        units=stated["units"].text if "units" in stated else "",
        stated=stated,
        names_row=names_row,
        axes_row=axes_row,
    )
    layout.table = layout.table.whole_rows(layout.declared_frames)

    names = header.line(names_row).cells[_FIRST_MARKER_COLUMN:]
    stand_above_x = not any(names[1::3] + names[2::3])
    labels = names[::3] if stand_above_x else [name for name in names if name]
    labels += [""] * _count_unnamed(layout.table, len(labels))
    require_size(len(layout.table.rows), len(labels), 3 * len(labels))
    layout.tracks = [TrackColumns(label, columns_of(marker)) for marker, label in enumerate(labels)]
    layout.width = columns_of(len(labels))[0]
    layout.require_filled()
    progress.check()
    return layout


def _find_names(lines: list[str]) -> tuple[int, str]:
    """The line of the markers' names, and the file's separator."""
    for row, line in enumerate(lines[:MOST_HEADER_LINES]):
        if match := _NAMES_ROW.match(line):
            return row, match[1] or BLANKS
    raise FormatError("it is not a TRC file: no row begins with 'Frame#' and 'Time'")


def _count_unnamed(table: Table, named: int) -> int:
    """How many markers follow the named ones, as Cortex appends them. Rows whose markers would shift are refused."""
    separator = table.separator
    most = named
    for row in table.rows:
        coordinates = cell_count(table.text.lines[row], separator) - _FIRST_MARKER_COLUMN
        if (coordinates > 3 * named and coordinates % 3) or (separator == BLANKS and coordinates != 3 * named):
            raise FormatError(f"line {row + 1} has {coordinates} coordinates, but {named} markers need {3 * named}")
        most = max(most, coordinates // 3)
    if unnamed := most - named:
        markers = counted(unnamed, "marker")
        table.warnings.append(f"Its rows hold {markers} without a name, shown as *{named + 1} onward.")
    return unnamed


def columns_of(marker: int) -> tuple[int, ...]:
    return tuple(_FIRST_MARKER_COLUMN + 3 * marker + axis for axis in range(3))


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = trc_layout(data, reading, progress)
    clock = Clock(layout, progress.part(0, 0.1))
    warnings = layout.table.warnings + layout.table.notation.warnings
    values = clock.spread(layout.table.numbers(range(_FIRST_MARKER_COLUMN, layout.width), progress.part(0.1, 0.9)))
    labels = [track.label for track in layout.tracks]
    tracks = marker_tracks(labels, values.reshape(len(values), -1, 3), warnings, progress.part(0.9, 1))
    rate = layout.rate
    if not is_rate(rate):
        rate = reading.rate or clock.rate or 0
        if not rate:
            raise FormatError("neither its DataRate nor its Time column gives a frame rate; state one with --rate")
        if not reading.rate:
            warnings.append(f"It states no DataRate; {rate:g} Hz taken from the Time column.")
    take = marker_take(tracks, rate, warnings, reading, units=layout.units)
    return replace(take, first_frame=1 if clock.first_frame is None else clock.first_frame, start_time=clock.start_time)


def is_trc(data: bytes) -> bool:
    """Whether these bytes begin like a TRC file, whatever their extension."""
    start = data[:_SNIFFED_BYTES].replace(b"\0", b"").lower()
    return b"datarate" in start and b"nummarkers" in start and b"frame" in start
