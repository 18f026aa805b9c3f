"""Which row of a table holds which frame.

Most tables have one row for a frame. Others have several, one for each point or animal. The rows of one point or
animal are a *group*, so most tables are a single group. A group may lack the rows of any frames.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from unocclude.io.formats.text_tables.clock import Clock, ClockColumns, read_clock
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.formats.text_tables.time_stamps import stamp_seconds
from unocclude.io.limits import require_proportion
from unocclude.numerics.arrays import Floats, Ints
from unocclude.runtime.progress import Progress

ABSENT = -1


@dataclass(frozen=True)
class RowGroups:
    """Which rows belong to one point or animal, in a table with several rows for a frame."""

    of_rows: Ints  # (rows,)
    columns: tuple[int, ...]  # that tell them apart
    names: list[tuple[str, ...]]  # each group's cells in those columns. They repeat where only the order tells
    moments: Ints  # (rows,): which of the table's distinct frames each row is in, counted in order of time


@dataclass(frozen=True)
class RowGrid:
    rows: Ints  # (groups, frames): an index into the table's rows, or ABSENT
    columns: ClockColumns
    clock: Clock
    numbers: Floats  # (frames,) as the file has them, or NaN
    times: Floats  # likewise, in the column's own unit
    groups: RowGroups | None

    @classmethod
    def of(
        cls,
        table: Table,
        columns: ClockColumns,
        channels: int,
        warnings: list[str],
        progress: Progress,
        *,
        groups: RowGroups | None = None,
        stated_rate: float = math.nan,
        is_motion: bool = True,
    ) -> RowGrid:
        """Read the table's clock. Raises `FormatError` if so many frames of `channels` values are too many."""
        numbers, times = clock_values(table, columns, progress)
        lines = table.rows
        if groups:
            numbers, times = (_first_known(values, groups.moments) for values in (numbers, times))
            lines = [table.rows[row] for row in np.unique(groups.moments, return_index=True)[1]]
        clock = read_clock(
            numbers,
            times,
            lines,
            warnings,
            seconds_per_tick=columns.seconds_per_tick,
            stated_rate=stated_rate,
            is_motion=is_motion,
        )
        frames = int(clock.frames[-1]) + 1
        require_proportion(frames, channels, sum(map(len, table.lines)))

        rows = np.full((len(groups.names) if groups else 1, frames), ABSENT)
        if groups:
            rows[groups.of_rows, clock.frames[groups.moments]] = np.arange(len(table.rows))
        else:
            rows[0, clock.frames] = np.arange(len(table.rows))
        by_frame = np.full((2, frames), np.nan)
        by_frame[:, clock.frames] = numbers, times
        return cls(rows, columns, clock, by_frame[0], by_frame[1], groups)

    @property
    def frames(self) -> int:
        return int(self.rows.shape[1])

    def spread(self, values: Floats, group: int = 0) -> Floats:
        """A group's values (frames, ...) from all the rows' (rows, ...). NaN where it has no row."""
        rows = self.rows[group]
        if len(rows) == len(values) and self.groups is None:
            return values
        spread: Floats = values[rows]
        spread[rows == ABSENT] = np.nan
        return spread


def clock_values(table: Table, columns: ClockColumns, progress: Progress) -> tuple[Floats, Floats]:
    """Each row's frame number and time (rows,), or NaN."""
    values: dict[int | None, Floats] = {}
    if columns.time is not None and columns.has_stamps:
        values[columns.time] = stamp_seconds([cell for (cell,) in table.texts([columns.time], progress.part(0, 0))])
    if numeric := [column for column in (columns.frame, columns.time) if column is not None and column not in values]:
        values.update(zip(numeric, table.numbers(numeric, progress).T, strict=True))
    unknown = np.full(len(table.rows), np.nan)
    return values.get(columns.frame, unknown), values.get(columns.time, unknown)


def _first_known(values: Floats, moments: Ints) -> Floats:
    """For each moment, the value of the first of its rows that has one."""
    first = np.full(moments.max() + 1, np.nan)
    known = np.flatnonzero(~np.isnan(values))
    with_value, places = np.unique(moments[known], return_index=True)
    first[with_value] = values[known[places]]
    return first
