"""What an exporter's header says of a table's columns, and where it says so."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from unocclude.data.errors import FormatError
from unocclude.data.reading import is_rate
from unocclude.io.formats.sheets.delimited import Line
from unocclude.io.formats.text.cells import cell_at, loose_number
from unocclude.io.formats.text.table import Table


class Cell(NamedTuple):
    row: int
    column: int


class NameCell(NamedTuple):
    """A cell of the header that holds a track's name, or one side of its `Subject:Marker`, between other text."""

    row: int
    column: int
    before: str = ""
    after: str = ""
    side: Literal["", "subject", "marker"] = ""


@dataclass(frozen=True)
class TrackColumns:
    label: str
    values: tuple[int, ...]  # one column for a scalar series, and two or three for a marker
    names: tuple[NameCell, ...] = ()
    likelihood: int | None = None
    residual: int | None = None

    @property
    def all(self) -> list[int]:
        return sorted(column for column in (*self.values, self.likelihood, self.residual) if column is not None)


@dataclass
class Header:
    """Where the header states what an edit may change. Rows are lines of the file."""

    column_rows: list[int] = field(default_factory=list)  # with a cell above each column
    id_rows: list[int] = field(default_factory=list)  # those of them that no two tracks may share a text in
    names_list: int | None = None  # a row of a key, and then each track's name
    other_lists: list[int] = field(default_factory=list)  # likewise, with something else about each track
    frame_count: Cell | None = None
    marker_count: Cell | None = None
    rate: Cell | None = None
    units: list[Cell] = field(default_factory=list)
    unit_words: dict[str, str] | None = None  # if it does not write "mm" and the like: its words for those it knows


@dataclass
class Unshown:
    """What a table holds beside its tracks. It passes through, and follows the tracks where it can."""

    positions: list[tuple[int, ...]] = field(default_factory=list)  # columns of X, Y and Z
    quaternions: list[tuple[int, ...]] = field(default_factory=list)  # columns of X, Y and Z; W needs no turning
    lengths: list[int] = field(default_factory=list)  # such as errors
    has_euler_angles: bool = False
    sections: dict[str, range] = field(default_factory=dict)  # other tables of the file, by title, with their lines


@dataclass
class Sheet:
    table: Table
    tracks: list[TrackColumns]
    width: int  # cells that a row may have
    rate: float = math.nan
    units: str = ""
    up: str = ""
    frame_column: int | None = None
    time_column: int | None = None
    seconds_per_tick: float = 1.0  # of the time column
    declared_frames: float = math.nan
    missing: str = ""  # how a missing value is written
    header: Header = field(default_factory=Header)
    unshown: Unshown = field(default_factory=Unshown)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def other_columns(self) -> set[int]:
        """Those that belong to no track and do not tell the time."""
        of_tracks = {column for track in self.tracks for column in track.all}
        return set(range(self.width)) - of_tracks - {self.frame_column, self.time_column}


def under_names(names: Line, axes: Line) -> list[TrackColumns]:
    """Markers whose X, Y and perhaps Z stand side by side, with the name above the X, or above each."""
    letters = axes.lower
    markers = []
    for first, letter in enumerate(letters):
        if letter == "x" and cell_at(letters, first + 1) == "y":
            columns = tuple(range(first, first + (3 if cell_at(letters, first + 2) == "z" else 2)))
            label = cell_at(names.cells, first)
            named = [column for column in columns if cell_at(names.cells, column) == label]
            markers.append(TrackColumns(label, columns, tuple(NameCell(names.row, column) for column in named)))
    return markers


def rate_in(line: Line, column: int) -> float:
    """Raises unless that cell holds a frame rate."""
    cell = cell_at(line.cells, column)
    if not is_rate(rate := loose_number(cell)):
        raise FormatError(f"line {line.row + 1}: {cell[:30]!r} is no frame rate")
    return rate
