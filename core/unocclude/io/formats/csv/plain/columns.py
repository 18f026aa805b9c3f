"""What each column of a plain table is.

`read_columns` judges each column by itself: by its title or its numbers, unless the user has stated its role.
`settled` then asks what only all rows together can tell: which columns name a row's point, and which tell the time.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.reading import Reading
from unocclude.io.formats.csv.delimited import DelimitedText, means_number
from unocclude.io.formats.csv.plain.long_tables import find_groups, groups_without_clock
from unocclude.io.formats.csv.plain.roles import (
    guessed_roles,
    is_index,
    only_number_the_columns,
    seconds_per_tick,
    users_roles,
    words,
)
from unocclude.io.formats.csv.plain.titles import Title, Titles, first_data_place, read_titles
from unocclude.io.formats.csv.plain.untitled import LEAST_CLOCK_ROWS, is_count, is_evenly_rising, untitled_roles
from unocclude.io.formats.text_tables.cells import cell_at, raw_cells
from unocclude.io.formats.text_tables.clock import ClockColumns
from unocclude.io.formats.text_tables.grid import RowGroups, clock_values
from unocclude.io.formats.text_tables.table import Table, whole_rows
from unocclude.io.formats.text_tables.time_stamps import is_stamp
from unocclude.io.limits import require_proportion, require_size
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

_JUDGED_ROWS = 60


@dataclass(frozen=True)
class Columns:
    table: Table
    titles: Titles
    is_titled: bool  # not by numbers alone, as pandas and R title columns that have no names
    roles: tuple[str, ...]  # of `reading.ROLES`. At most one is "frame", and one "time"
    stated: set[int]  # the columns whose roles are the user's
    text_columns: set[int]
    first_rows: Floats  # (rows, columns), with NaN for text
    warnings: list[str]
    groups: RowGroups | None = None  # once settled, if the table has several rows for a frame
    index: int | None = None  # once settled: a column that only numbers the rows

    def with_role(self, *roles: str) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def title(self, column: int) -> Title:
        return self.titles.of_columns[column]

    def has_whole_numbers(self, column: int) -> bool:
        return bool((self.first_rows[:, column] % 1 == 0).all())

    @property
    def clock(self) -> ClockColumns:
        frame, time = (self.roles.index(role) if role in self.roles else None for role in ("frame", "time"))
        if time is None:
            return ClockColumns(frame)
        if _has_stamps(self.table, time):
            return ClockColumns(frame, time, 1.0, has_stamps=True)
        return ClockColumns(frame, time, seconds_per_tick(self.title(time)))


def read_columns(text: DelimitedText, reading: Reading) -> Columns:
    first_place = first_data_place(text.head)
    warnings: list[str] = []
    table = whole_rows(text.table(text.head[first_place].row), np.nan, warnings)
    require_size(len(table.rows), 1, 1)
    sample = [table.cells(index) for index in spaced_indices(len(table.rows), _JUDGED_ROWS)]
    width = max(map(len, sample))
    require_size(len(table.rows), math.ceil(width / 3), 1)
    require_proportion(len(table.rows), width, sum(map(len, table.lines)))
    text_columns = {column for column in range(width) if _is_text([cell_at(row, column) for row in sample])}

    titles = read_titles(text, text.head[:first_place], table, width)
    is_titled = titles is not None and not only_number_the_columns(titles.of_columns)
    if titles is None:
        with_empty_cells = len(raw_cells(table.lines[table.rows[0]], text.separator)) - 1
        titles = Titles([Title()] * max(width, with_empty_cells))
    elif not is_titled:
        titles.of_columns = [replace(title, point="", axis="", point_cells=()) for title in titles.of_columns]
    width = len(titles.of_columns)
    numbers = _loose_numbers(sample, width, table)
    first_rows = _loose_numbers([table.cells(index) for index in range(len(sample))], width, table)

    if is_titled:
        guessed = guessed_roles(titles.of_columns, numbers, text_columns)
    else:
        guessed = untitled_roles(first_rows, numbers, text_columns, reading.columns)
    if "time" not in guessed and (stamps := [column for column in text_columns if _has_stamps(table, column)]):
        guessed[min(stamps)] = "time"
    elif is_titled and (role := _clock_under_unknown_title(guessed, first_rows)):
        guessed[0] = role
        titles.doubt = f"Its first column, {titles.of_columns[0].text!r}, is assumed to hold the {role}s."
    stated = users_roles(reading.roles, titles.of_columns)
    roles = _overruled(guessed, stated)
    return Columns(table, titles, is_titled, roles, set(stated), text_columns, first_rows, warnings)


def settled(columns: Columns, progress: Progress) -> Columns:
    """The columns with their groups of rows, their index, and the roles that follow from those."""
    free = [column for column in columns.with_role("other", "series") if column not in columns.stated]
    sub_frames = [column for column in free if words(columns.title(column).text) in ("sub frame", "subframe")]
    has_sub_frames = np.nan_to_num(columns.first_rows[:, sub_frames]).any()
    groups = None if has_sub_frames else _groups(columns, free, progress)

    found = dict.fromkeys(columns.with_role("name"), "other")
    if has_sub_frames:  # each row is a moment of its own, whatever its frame number
        found |= dict.fromkeys(columns.with_role("frame"), "other")
    if groups and "x" in columns.roles:  # what else a point's row holds tells of the point
        found |= dict.fromkeys(free, "other")
    if groups:
        found |= dict.fromkeys(groups.columns, "name")
    indices = [
        column
        for column in free
        if column < 2 and columns.is_titled and is_index(columns.title(column)) and found.get(column) != "name"
    ]
    has_frame_numbers = "frame" in columns.roles and not has_sub_frames
    if not has_frame_numbers:
        found |= _stand_in_clock(columns, [] if groups else indices)
    row_numbers = (column for column in indices if found.get(column, "other") == "other")
    index = next(filter(columns.has_whole_numbers, row_numbers), None)
    return replace(columns, roles=_overruled(columns.roles, found), groups=groups, index=index)


def _overruled(roles: Sequence[str], better: dict[int, str]) -> tuple[str, ...]:
    """The roles with the `better` ones in their place. A new column of frames or times ousts the old one.

    >>> _overruled(["frame", "series", "x", "y"], {1: "frame"})
    ('other', 'frame', 'x', 'y')
    """
    clock = {role: column for column, role in better.items() if role in ("frame", "time")}
    merged = (better.get(column, role) for column, role in enumerate(roles))
    return tuple(role if clock.get(role, column) == column else "other" for column, role in enumerate(merged))


def _groups(columns: Columns, free: list[int], progress: Progress) -> RowGroups | None:
    """Columns that have the role "name" are tried first, and then the `free` ones that hold text or whole numbers."""
    table = columns.table
    clock = columns.clock
    named = columns.with_role("name")
    texts = [column for column in free if column in columns.text_columns]
    if clock.frame is not None:
        order, _ = clock_values(table, ClockColumns(clock.frame), progress.part(0, 0.3))
    elif clock.time is not None:
        _, order = clock_values(table, clock, progress.part(0, 0.3))
    else:
        if not named and columns.roles.count("x") == 1:
            named = [column for column in texts if _changes_on_most_rows(table, column)][:1]
        return groups_without_clock(table, named, progress) if named else None
    candidates = [*texts, *filter(columns.has_whole_numbers, free)]
    return find_groups(table, order, named, candidates, progress.part(0.3, 1), may_go_by_order=clock.frame is not None)


def _stand_in_clock(columns: Columns, indices: list[int]) -> dict[int, str]:
    """For a table without frame numbers: a column that serves as those, or as its times."""
    time = columns.clock.time
    if time is not None:
        has_no_unit = seconds_per_tick(columns.title(time)) is None and time not in columns.stated
        counts_frames = has_no_unit and "x" in columns.roles and is_count(columns.first_rows[:, time])
        return {time: "frame"} if counts_frames else {}  # points are not filmed once a second
    if not indices:
        return {}
    index = indices[-1]
    values = columns.first_rows[:, index]
    if columns.has_whole_numbers(index) and (np.diff(values) > 0).all():
        return {index: "frame"}
    return {index: "time"} if is_evenly_rising(values) else {}


def _clock_under_unknown_title(roles: list[str], first_rows: Floats) -> str:
    """The role of a first column that rises like a clock beside points; or nothing."""
    if roles[0] != "series" or "x" not in roles or {"frame", "time"} & set(roles) or len(first_rows) < LEAST_CLOCK_ROWS:
        return ""
    if is_count(first_rows[:, 0]):
        return "frame"
    return "time" if is_evenly_rising(first_rows[:, 0]) else ""


def _has_stamps(table: Table, column: int) -> bool:
    """Whether it holds times as text, which are not all the same."""
    cells = set(table.sampled_column(column)) - {""}
    return len(cells) > 1 and all(map(is_stamp, cells))


def _is_text(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(not means_number(cell) for cell in filled) > len(filled)


def _changes_on_most_rows(table: Table, column: int) -> bool:
    cells = np.array([cell_at(table.cells(index), column) for index in range(min(len(table.rows), _JUDGED_ROWS))])
    return len(cells) > 1 and bool(np.mean(cells[1:] != cells[:-1]) > 0.5)


def _loose_numbers(rows: list[list[str]], width: int, table: Table) -> Floats:
    """(rows, width), with NaN for all that is no finite number."""
    values = np.full((len(rows), width), np.nan)
    for row, row_values in zip(rows, values, strict=True):
        for column, cell in enumerate(row[:width]):
            with suppress(ValueError):
                row_values[column] = table.notation.number(cell)
    return np.where(np.isfinite(values), values, np.nan)
