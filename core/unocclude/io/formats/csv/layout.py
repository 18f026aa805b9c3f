"""What an exporter's header says of a table's columns, and where it says so."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from unocclude.data.errors import FormatError
from unocclude.data.reading import is_rate
from unocclude.io.formats.csv.delimited import Cell, HeaderLine
from unocclude.io.formats.text_tables.cells import cell_at, loose_number
from unocclude.io.formats.text_tables.clock import ClockColumns
from unocclude.io.formats.text_tables.grid import RowGroups
from unocclude.io.formats.text_tables.table import Table

IN_ITS_ROWS = -1  # in place of a row of the header: the name stands in each of the track's own rows
QUATERNION = "quaternion"


class NameCell(NamedTuple):
    """A cell that holds a track's name, or one side of its `Subject:Marker`, between other text."""

    row: int
    column: int
    before: str = ""
    after: str = ""
    side: Literal["", "subject", "marker"] = ""
    omitted: str = ""  # the name's beginning, which another cell holds
    unwritten: str = ""  # the name's end, which the table does not hold


@dataclass(frozen=True)
class TrackColumns:
    label: str
    values: tuple[int, ...]  # one column for a scalar series, and two or three for a marker
    names: tuple[NameCell, ...] = ()
    likelihood: int | None = None  # a low one makes the sample missing, and a fill gets 1
    residual: int | None = None
    score: int | None = None  # a low one makes the sample missing only if the user says how low
    others: tuple[int, ...] = ()  # that tell of this track and pass through, with its score
    rotation: str = ""  # of a rotation: `QUATERNION` for columns of X, Y, Z and W, or the order of its Euler angles
    groups: tuple[int, ...] = ()  # of each of its `values`, in a table with several rows for a frame

    @property
    def is_point(self) -> bool:
        return len(self.values) > 1 and not self.rotation

    @property
    def cells(self) -> list[tuple[int, int]]:
        """The group and the column of each of its channels."""
        return list(zip(self.groups or (0,) * len(self.values), self.values, strict=True))

    @property
    def all(self) -> list[int]:
        columns = (*self.values, *self.others, self.likelihood, self.residual)
        return sorted(column for column in columns if column is not None)


@dataclass
class HeaderPlaces:
    """Where the header states what an edit may change. Rows are lines of the file."""

    column_rows: list[int] = field(default_factory=list)  # with a cell above each column
    shifts: dict[int, int] = field(default_factory=dict)  # by row: how far right of its column a cell stands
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
class CsvLayout:
    table: Table
    tracks: list[TrackColumns]
    width: int  # cells that a row may have
    rate: float = math.nan  # as the header states it
    is_from_video: bool = False  # which suggests a rate, where none is stated
    units: str = ""
    up: str = ""
    clock: ClockColumns = field(default_factory=ClockColumns)
    index_column: int | None = None  # as of pandas or R: it numbers the rows, and tells no time
    groups: RowGroups | None = None
    scores: list[int] = field(default_factory=list)  # columns
    missing: str = ""  # how a missing value is written
    header: HeaderPlaces = field(default_factory=HeaderPlaces)
    unshown: Unshown = field(default_factory=Unshown)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def other_columns(self) -> set[int]:
        """The columns that belong to no track, and tell neither the time nor a name."""
        of_tracks = {column for track in self.tracks for column in track.all}
        names = self.groups.columns if self.groups else ()
        return set(range(self.width)) - of_tracks - {self.clock.frame, self.clock.time, self.index_column, *names}


def under_names(names: HeaderLine, axes: HeaderLine) -> list[TrackColumns]:
    """Markers whose X, Y and perhaps Z stand side by side, with the name above the X, or above each."""
    letters = axes.lower
    markers = []
    for first, letter in enumerate(letters):
        if letter == "x" and cell_at(letters, first + 1) == "y":
            columns = tuple(range(first, first + (3 if cell_at(letters, first + 2) == "z" else 2)))
            label = names.at(first)
            named = [column for column in columns if names.at(column) == label]
            markers.append(TrackColumns(label, columns, tuple(NameCell(names.row, column) for column in named)))
    return markers


def rate_in(line: HeaderLine, column: int) -> float:
    """Raises unless that cell holds a frame rate."""
    cell = line.at(column)
    if not is_rate(rate := loose_number(cell)):
        raise FormatError(f"line {line.row + 1}: {cell[:30]!r} is no frame rate")
    return rate
