"""What a table's header says of its rows and columns, and where it says so. Reading and patching both go by this."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.text_tables.cells import cell_count, loose_number
from unocclude.io.formats.text_tables.delimited import Cell
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.formats.text_tables.time_stamps import stamp_seconds
from unocclude.io.limits import MOST_EMPTY_COLUMNS
from unocclude.numerics.arrays import Floats, Ints
from unocclude.runtime.progress import Progress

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
    others: tuple[int, ...] = ()  # columns that tell of this track, and pass through
    score: int | None = None  # one of the `others`: a low one may make the sample missing
    rotation: str = ""  # of a rotation: `QUATERNION` for columns of X, Y, Z and W, or the order of its Euler angles
    groups: tuple[int, ...] = (0, 0, 0, 0)  # of its `values`. They differ only where each coordinate has a row

    @property
    def is_point(self) -> bool:
        return len(self.values) > 1 and not self.rotation

    @property
    def all(self) -> list[int]:
        return sorted(self.values + self.others)


class ClockColumns(NamedTuple):
    """The columns that hold a table's frame numbers and times, as far as it has them."""

    frame: int | None = None
    time: int | None = None
    seconds_per_tick: float | None = None  # of the time column, if its title says
    has_stamps: bool = False  # whether its times are text, such as 10:00:00.033

    @property
    def are_absent(self) -> bool:
        """Then only the order of the rows tells their frames."""
        return self.frame is None and self.time is None

    def values(self, table: Table, progress: Progress) -> tuple[Floats, Floats]:
        """Each row's frame number and time (rows,), or NaN."""
        values: dict[int | None, Floats] = {None: np.full(len(table.rows), np.nan)}
        if self.time is not None and self.has_stamps:
            values[self.time] = stamp_seconds([cell for (cell,) in table.texts([self.time], progress.part(0, 0))])
        if numeric := [column for column in (self.frame, self.time) if column is not None and column not in values]:
            values.update(zip(numeric, table.numbers(numeric, progress).T, strict=True))
        return values[self.frame], values[self.time]


@dataclass(frozen=True)
class RowGroups:
    """In a table with several rows for a frame, the rows of one point or animal are a *group*.

    Any other table is a single group. A group may lack the rows of any frames.
    """

    of_rows: Ints  # (rows,)
    columns: tuple[int, ...]  # that tell them apart
    names: list[tuple[str, ...]]  # each group's cells in those columns. They repeat where only the order tells
    moments: Ints  # (rows,): which of the table's distinct frames each row is in, counted in order of time


@dataclass
class Layout:
    """A reader fills in what its kind of table has."""

    table: Table
    tracks: list[TrackColumns] = field(default_factory=list)
    width: int = 0  # cells that a row may have
    clock: ClockColumns = field(default_factory=ClockColumns)
    index_column: int | None = None  # as of pandas or R: it numbers the rows, and tells no time
    groups: RowGroups | None = None
    never_repeated: list[int] = field(default_factory=list)  # columns that a new row leaves empty, as it does a track's
    missing: str = ""  # how a missing value is written
    units: str = ""
    up: str = ""
    is_from_video: bool = False  # which suggests a rate, where none is stated
    has_likelihoods: bool = False  # DeepLabCut's scores: they have a threshold by default, and a fill gets 1
    has_residuals: bool = False  # as its tracks' other columns. An added marker gets 0
    assumed: list[str] = field(default_factory=list)

    # What it holds beside its tracks. That passes through, and follows the tracks where it can.
    unshown: list[TrackColumns] = field(default_factory=list)  # positions, rotations, and lengths such as errors
    sections: dict[str, range] = field(default_factory=dict)  # other tables of the file, by title, with their lines

    # Where the header states what an edit may change. Rows are lines of the file.
    column_rows: list[int] = field(default_factory=list)  # with a cell above each column
    shifts: dict[int, int] = field(default_factory=dict)  # by row: how far right of its column a cell stands
    id_rows: list[int] = field(default_factory=list)  # those of them that no two tracks may share a text in
    list_rows: list[int] = field(default_factory=list)  # of a key, and then a cell for each track. The first has names
    frame_count: Cell | None = None
    marker_count: Cell | None = None
    rate_cell: Cell | None = None
    unit_cells: list[Cell] = field(default_factory=list)
    unit_words: dict[str, str] | None = None  # if it does not write "mm" and the like: its words for those it knows

    @property
    def rate(self) -> float:
        """As the header states it, or NaN."""
        return loose_number(self.rate_cell.text) if self.rate_cell else math.nan

    @property
    def declared_frames(self) -> float:
        return loose_number(self.frame_count.text) if self.frame_count else math.nan

    @property
    def has_points(self) -> bool:
        return any(track.is_point for track in self.tracks)

    @property
    def other_columns(self) -> set[int]:
        """The columns that belong to no track, and tell neither the time nor a name."""
        of_tracks = {column for track in self.tracks for column in track.all}
        names = self.groups.columns if self.groups else ()
        return set(range(self.width)) - of_tracks - {self.clock.frame, self.clock.time, self.index_column, *names}

    def warn(self, sentence: str) -> None:
        self.table.warnings.append(sentence)

    def require_filled(self) -> None:
        """Refuse a header over rows that leave thousands of its columns empty: it is damaged."""
        table = self.table
        if self.width > MOST_EMPTY_COLUMNS:
            widest = max(cell_count(table.text.lines[row], table.separator) for row in table.rows)
            if self.width - widest > MOST_EMPTY_COLUMNS:
                raise FormatError(f"its header is for {self.width:,} columns, but no row has more than {widest:,}")
