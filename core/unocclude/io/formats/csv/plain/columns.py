"""What each column of a plain table is."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from unocclude.data.reading import Reading
from unocclude.io.formats.csv.plain.long_tables import find_groups, groups_without_clock
from unocclude.io.formats.csv.plain.roles import guessed_roles, is_index, seconds_per_tick, users_roles, words
from unocclude.io.formats.csv.plain.titles import Titles, first_data_place
from unocclude.io.formats.csv.plain.untitled import LEAST_CLOCK_ROWS, is_count, is_evenly_rising, untitled_roles
from unocclude.io.formats.text_tables.cells import cell_at, means_number
from unocclude.io.formats.text_tables.delimited import DelimitedText
from unocclude.io.formats.text_tables.layout import ClockColumns, RowGroups
from unocclude.io.formats.text_tables.time_stamps import STAMP
from unocclude.io.limits import require_proportion, require_size
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

_JUDGED_ROWS = 60
_NUMBERING = re.compile(r"(|V|X|Var|col|column)[ _]?\d+", re.I)  # as pandas and R title columns that have no names


class Columns:
    """Each column is first judged by itself: by its title or its numbers, unless the user has stated its role."""

    def __init__(self, text: DelimitedText, reading: Reading) -> None:
        first_place = first_data_place(text.head)
        self.table = table = text.table(text.head[first_place].row).whole_rows(math.nan)
        require_size(len(table.rows), 1, 1)
        sample = [table.cells(index) for index in spaced_indices(len(table.rows), _JUDGED_ROWS)]
        width = max(map(len, sample))
        require_size(len(table.rows), math.ceil(width / 3), 1)
        require_proportion(len(table.rows), width, sum(map(len, table.text.lines)))
        self._text_columns = {column for column in range(width) if _is_text([cell_at(row, column) for row in sample])}

        self.header = Titles(text.head[:first_place], table, width)
        self.titles = self.header.of_columns
        after_index = self.titles[is_index(self.titles[0]) :]
        self.is_titled = self.header.are_found and not all(_NUMBERING.fullmatch(title.text) for title in after_index)
        self._first_cells = [table.cells(index) for index in range(len(sample))]
        self._first_rows = self._numbers(self._first_cells)
        if self.is_titled:
            self.roles = guessed_roles(self.titles, self._numbers(sample), self._text_columns)
        else:
            self.titles = [replace(title, point="", axis="", point_cells=()) for title in self.titles]
            self.roles = untitled_roles(self._first_rows, self._numbers(sample), self._text_columns, reading.columns)
        if "time" not in self.roles and (stamps := list(filter(self._has_stamps, self._text_columns))):
            self.roles[min(stamps)] = "time"
        elif self.is_titled and (role := self._clock_under_unknown_title()):
            self.roles[0] = role
            self.header.doubt = f"Its first column, {self.titles[0].text!r}, is assumed to hold the {role}s."
        self.stated = users_roles(reading.roles, self.titles)
        self._overrule(self.stated)
        self.groups: RowGroups | None = None  # once settled, if the table has several rows for a frame
        self.index: int | None = None  # once settled: a column that only numbers the rows

    def with_role(self, *roles: str) -> list[int]:
        """The columns with these of `reading.ROLES`. At most one is "frame", and one "time"."""
        return [column for column, role in enumerate(self.roles) if role in roles]

    @property
    def clock(self) -> ClockColumns:
        frame, time = (self.roles.index(role) if role in self.roles else None for role in ("frame", "time"))
        if time is None:
            return ClockColumns(frame)
        if self._has_stamps(time):
            return ClockColumns(frame, time, 1.0, has_stamps=True)
        return ClockColumns(frame, time, seconds_per_tick(self.titles[time]))

    def settle(self, progress: Progress) -> None:
        """Ask what only all rows together can tell: which columns name a row's point, and which tell the time."""
        free = [column for column in self.with_role("other", "series") if column not in self.stated]
        sub_frames = [column for column in free if words(self.titles[column].text) in ("sub frame", "subframe")]
        found = dict.fromkeys(self.with_role("name"), "other")
        if np.nan_to_num(self._first_rows[:, sub_frames]).any():  # each row is a moment, whatever its frame number
            self._overrule(dict.fromkeys(self.with_role("frame"), "other"))
        else:
            self.groups = self._find_groups(free, progress)
        if self.groups:
            if "x" in self.roles:  # what else a point's row holds tells of the point
                found |= dict.fromkeys(free, "other")
            found |= dict.fromkeys(self.groups.columns, "name")
        indices = [column for column in free if column < 2 and self.is_titled and is_index(self.titles[column])]
        if "frame" not in self.roles:
            found |= self._stand_in_clock([] if self.groups else indices)
        row_numbers = (column for column in indices if found.get(column, "other") == "other")
        self.index = next(filter(self._has_whole_numbers, row_numbers), None)
        self._overrule(found)

    def _overrule(self, better: dict[int, str]) -> None:
        """Put these roles in place. A new column of frames or times ousts the old one."""
        for column, role in better.items():
            if role in ("frame", "time") and role in self.roles:
                self.roles[self.roles.index(role)] = "other"
            self.roles[column] = role

    def _find_groups(self, free: list[int], progress: Progress) -> RowGroups | None:
        """Columns with the role "name" are tried first, and then the `free` ones that hold text or whole numbers."""
        clock = self.clock
        named = self.with_role("name")
        texts = [column for column in free if column in self._text_columns]
        if clock.are_absent:
            if not named and self.roles.count("x") == 1:
                named = list(filter(self._changes_on_most_rows, texts))[:1]
            return groups_without_clock(self.table, named, progress) if named else None
        has_frames = clock.frame is not None
        numbers, times = (ClockColumns(clock.frame) if has_frames else clock).values(self.table, progress.part(0, 0.3))
        order = numbers if has_frames else times
        candidates = [*texts, *filter(self._has_whole_numbers, free)]
        return find_groups(self.table, order, named, candidates, progress.part(0.3, 1), by_order=has_frames)

    def _stand_in_clock(self, indices: list[int]) -> dict[int, str]:
        """For a table without frame numbers: a column that serves as those, or as its times."""
        if (time := self.clock.time) is not None:
            has_no_unit = seconds_per_tick(self.titles[time]) is None and time not in self.stated
            counts_frames = has_no_unit and "x" in self.roles and is_count(self._first_rows[:, time])
            return {time: "frame"} if counts_frames else {}  # points are not filmed once a second
        if not indices:
            return {}
        index = indices[-1]
        if self._has_whole_numbers(index) and (np.diff(self._first_rows[:, index]) > 0).all():
            return {index: "frame"}
        return {index: "time"} if is_evenly_rising(self._first_rows[:, index]) else {}

    def _clock_under_unknown_title(self) -> str:
        """The role of a first column that rises like a clock beside points; or nothing."""
        values = self._first_rows[:, 0]
        is_free = self.roles[0] == "series" and not self.with_role("frame", "time")
        if not is_free or "x" not in self.roles or len(values) < LEAST_CLOCK_ROWS:
            return ""
        return "frame" if is_count(values) else "time" if is_evenly_rising(values) else ""

    def _has_whole_numbers(self, column: int) -> bool:
        return bool((self._first_rows[:, column] % 1 == 0).all())

    def _has_stamps(self, column: int) -> bool:
        """Whether it holds times as text, which are not all the same."""
        cells = set(self.table.sampled_column(column)) - {""}
        return len(cells) > 1 and all(map(STAMP.fullmatch, cells))

    def _changes_on_most_rows(self, column: int) -> bool:
        changes = [cell_at(row, column) != cell_at(next_row, column) for row, next_row in pairwise(self._first_cells)]
        return 2 * sum(changes) > len(changes)

    def _numbers(self, rows: list[list[str]]) -> Floats:
        """(rows, columns), with NaN for all that is no finite number."""
        values = np.full((len(rows), len(self.titles)), np.nan)
        for row, row_values in zip(rows, values, strict=True):
            for column, cell in enumerate(row[: len(self.titles)]):
                with suppress(ValueError):
                    row_values[column] = self.table.notation.number(cell)
        return np.where(np.isfinite(values), values, np.nan)


def _is_text(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(not means_number(cell) for cell in filled) > len(filled)
