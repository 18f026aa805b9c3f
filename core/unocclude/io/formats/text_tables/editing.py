"""Changing a table cell by cell, so that all other text stays as it was."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.io.formats.changes import Changes
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cells, raw_cells
from unocclude.io.formats.text_tables.clock import ClockColumns, time_decimals
from unocclude.io.formats.text_tables.encoding import is_ended
from unocclude.io.formats.text_tables.grid import ABSENT, RowGrid
from unocclude.io.formats.text_tables.row_plan import RowPlan, clock_with_skipped, plan_rows
from unocclude.io.formats.text_tables.spelling import as_cell, line_end, spelled, with_cells, without_cells
from unocclude.io.formats.text_tables.table import CELLS_AT_ONCE, Table
from unocclude.io.formats.text_tables.time_stamps import spelled_stamps
from unocclude.numerics.arrays import Floats, Ints, present, spaced_indices
from unocclude.runtime.progress import Progress

_ROWS_FOR_A_PATTERN = 20  # of a group, whose constant cells a new row repeats


class _Numbers(NamedTuple):
    rows: Ints  # frames of a group; or, once the rows are planned, places in the plan
    columns: Sequence[int]
    values: Floats  # (rows, columns)
    decimals: int
    group: int = 0


class TableEditor:
    """Collects changes to a table and to the header above it. `finish` makes them.

    Rows are lines of the source and columns are its columns, whatever is dropped. Frames are those of the take.
    """

    def __init__(self, table: Table, changes: Changes, missing: str, grid: RowGrid | None = None) -> None:
        """`missing` is how the file writes a missing value. Without a `grid`, each row is the next frame."""
        self.lines = list(table.lines)
        self.decimals = table.digits + max(0, math.ceil(-math.log10(changes.derivation.scale) - 1e-9))
        self.notes: list[str] = []
        self.measured_columns: set[int] = set()  # a new row never repeats their cells, however constant
        self.title_shifts: Mapping[int, int] = {}  # by row of the header: how far right of its column a cell stands
        self._table = table
        self._grid = grid or RowGrid.of(table, ClockColumns(), 0, [], Progress())
        self._changes = changes
        self._missing = missing
        self._numbers: list[_Numbers] = []
        self._has_samples = list(np.zeros((len(self._grid.rows), changes.take.frames), bool))
        self._group_cells: dict[int, dict[int, str]] = defaultdict(dict)
        self._dropped_columns: set[int] = set()
        self._dropped_groups: set[int] = set()

    def cell(self, row: int, column: int) -> str:
        return cell_at(cells(self.lines[row], self._table.separator), column + self.title_shifts.get(row, 0))

    def set_cell(self, row: int, column: int, text: str) -> None:
        """Put this text into a line of the header."""
        separator = self._table.separator
        new_cell = column + self.title_shifts.get(row, 0), as_cell(text, separator)
        self.lines[row] = with_cells(self.lines[row], [new_cell], separator, padding="")

    def set_row(self, row: int, texts: Sequence[str]) -> None:
        """Replace a line of the header."""
        separator = self._table.separator
        self.lines[row] = separator.join(as_cell(text, separator) for text in texts) + line_end(self.lines[row])

    def drop_cells(self, row: int, columns: Collection[int]) -> None:
        """Take these cells out of a line of the header. Later cells move up at once."""
        shifted = {column + self.title_shifts.get(row, 0) for column in columns}
        self.lines[row] = without_cells(self.lines[row], shifted, self._table.separator)

    def drop_columns(self, columns: Iterable[int]) -> None:
        """Take these cells out of every frame's row."""
        self._dropped_columns.update(columns)

    def add_group(self) -> int:
        """Rows for one more point, like those of the last. Returns their group."""
        self._has_samples.append(np.zeros(self._changes.take.frames, bool))
        return len(self._has_samples) - 1

    def drop_group(self, group: int) -> None:
        self._dropped_groups.add(group)

    def set_group_cell(self, group: int, column: int, text: str) -> None:
        """Put this text into every row of the group."""
        self._group_cells[group][column] = as_cell(text, self._table.separator)

    def set_samples(
        self, frames: Ints, columns: Sequence[int], values: Floats, decimals: int | None = None, group: int = 0
    ) -> None:
        """Like `set_numbers`, and a frame that the source skips gets a row for its sample."""
        self._has_samples[group][frames[present(values)]] = True
        self.set_numbers(frames, columns, values, decimals, group)

    def set_numbers(
        self, frames: Ints, columns: Sequence[int], values: Floats, decimals: int | None = None, group: int = 0
    ) -> None:
        """Give these frames new values (frames, columns), if they have rows. Columns may lie beyond the rows' ends."""
        if len(frames):
            decimals = self.decimals if decimals is None else decimals
            self._numbers.append(_Numbers(frames, columns, values, decimals, group))

    @cached_property
    def _plan(self) -> RowPlan:
        """The rows of the new file. Ask only once all samples and groups are set."""
        return plan_rows(self._grid, self._changes, np.array(self._has_samples), self._dropped_groups)

    @property
    def row_count(self) -> int | None:
        """How many rows the table will have; None if as many as the source's. Set all samples first."""
        count = len(self._plan.frames)
        return None if count == len(self._table.rows) and self._changes.keeps_frames else count

    def finish(
        self, progress: Progress, *, index_column: int | None = None, closed: Callable[[str], str] | None = None
    ) -> list[str]:
        """The file's lines. New rows are numbered, timed and indexed; `closed` mends the end of each changed row."""
        table = self._table
        separator = table.separator
        numbers = [*self._placed_numbers(), *self._clock_numbers(), *self._index_numbers(index_column)]
        rows = self._planned_lines()
        width = max([1, *(max(each.columns) for each in numbers)])
        step = max(1, CELLS_AT_ONCE // width)
        for start in progress.each(range(0, len(rows), step)):
            stop = min(start + step, len(rows))
            new_cells = self._cells_on(numbers, start, stop)
            for place in range(start, stop) if self._dropped_columns else new_cells:
                row = rows[place]
                if place in new_cells:
                    row = with_cells(row, new_cells[place], separator, self._missing)
                if self._dropped_columns:
                    row = without_cells(row, self._dropped_columns, separator)
                rows[place] = closed(row) if closed else row
        return self._with_rows(rows)

    def _with_rows(self, rows: list[str]) -> list[str]:
        """The file's lines. While it keeps its frames, whatever stands between its rows stays there."""
        table = self._table
        lines = list(self.lines)
        if table.cut_row is not None and not self._changes.take.has_source_structure:
            lines[table.cut_row] = ""
        if not self._changes.keeps_frames:
            lines[table.rows[0] : table.rows[-1] + 1] = rows
            return lines
        in_place_of: dict[int, list[str]] = {line: [] for line in table.rows}
        line = table.rows[0]
        for source, row in zip(self._plan.sources.tolist(), rows, strict=True):
            line = line if source == ABSENT else table.rows[source]
            in_place_of[line].append(row)
        for line, its_rows in in_place_of.items():
            lines[line] = "".join(its_rows)
        return lines

    def _planned_lines(self) -> list[str]:
        """A line for each planned row: the source's, or a new one."""
        table = self._table
        plan = self._plan
        end = line_end(table.lines[table.rows[0]]) or line_end(table.lines[0]) or "\n"
        patterns = {group: self._new_row(group) + end for group in set(plan.groups[plan.sources == ABSENT].tolist())}
        rows = []
        for place, (group, source) in enumerate(zip(plan.groups.tolist(), plan.sources.tolist(), strict=True)):
            row = patterns[group] if source == ABSENT else table.lines[table.rows[source]]
            ends_as_source = self._changes.keeps_frames and place == len(plan.sources) - 1
            rows.append(row if ends_as_source or is_ended(row) else row + end)
        return rows

    def _new_row(self, group: int) -> str:
        """Cells that never vary in the group, such as a name, are repeated. The others are missing."""
        table = self._table
        rows = self._grid.rows[min(group, len(self._grid.rows) - 1)]
        rows = rows[rows != ABSENT]
        sampled = rows[spaced_indices(len(rows), _ROWS_FOR_A_PATTERN)].tolist()
        sample = [raw_cells(table.lines[table.rows[row]], table.separator) for row in sampled]
        missing = self._missing or ("nan" if table.separator == BLANKS else "")
        names = self._grid.groups.columns if self._grid.groups else ()
        texts = []
        for column in range(max(map(len, sample))):
            distinct = {cell_at(row, column) for row in sample}
            is_repeated = column in names or (len(distinct) == 1 and column not in self.measured_columns)
            texts.append(cell_at(sample[0], column) if is_repeated else missing)
        return table.separator.join(texts)

    def _placed_numbers(self) -> list[_Numbers]:
        plan = self._plan
        places = np.full((len(self._has_samples), self._changes.take.frames), ABSENT)
        places[plan.groups, plan.frames] = np.arange(len(plan.frames))
        placed = []
        for numbers in self._numbers:
            own_places = places[numbers.group, numbers.rows]
            order = np.argsort(own_places, kind="stable")[np.count_nonzero(own_places == ABSENT) :]
            placed.append(numbers._replace(rows=own_places[order], values=numbers.values[order]))
        return placed

    def _clock_numbers(self) -> list[_Numbers]:
        """The frame numbers and times of the rows that are new. All others keep their own cells."""
        grid = self._grid
        take = self._changes.take
        numbers = []
        if grid.columns.frame is not None:
            numbers += self._count_on(grid.columns.frame, grid.numbers, take.first_frame, 1, is_count=True)
        if grid.columns.time is not None and not np.isnan(grid.times).all():
            tick = grid.clock.seconds_per_tick
            step = 1 / (take.rate * tick)
            numbers += self._count_on(grid.columns.time, grid.times, take.start_time / tick, step, is_count=False)
        return numbers

    def _count_on(self, column: int, recorded: Floats, first: float, step: float, *, is_count: bool) -> list[_Numbers]:
        """New cells for the column of frame numbers or of times, whose `recorded` values are by source frame."""
        plan = self._plan
        changes = self._changes
        values = first + step * np.arange(changes.take.frames)
        fine_decimals = 0 if is_count else time_decimals(step)
        if changes.derivation.is_resampled:
            return [_Numbers(np.arange(len(plan.frames)), [column], values[plan.frames, None], fine_decimals)]

        count = len(changes.source_frames)
        is_added = plan.frames >= count
        is_inserted = (plan.sources == ABSENT) & ~is_added
        gets_a_row = np.isin(np.arange(len(recorded)), changes.source_frames[plan.frames[is_inserted]])
        completed, moved = clock_with_skipped(recorded, gets_a_row & np.isnan(recorded), is_count=is_count)
        kept = completed[changes.source_frames]
        if count and not np.isnan(kept[-1]):  # added frames go on from the last one's own cell
            stride = float(np.fmax(1, np.median(np.diff(completed)))) if is_count and count > 1 else step
            values = np.r_[kept, kept[-1] + stride * np.arange(1, changes.added_frames + 1)]
        is_moved = np.r_[moved[changes.source_frames], np.zeros(changes.added_frames, bool)][plan.frames]
        if is_moved.any():
            what = "frame numbers" if is_count else "times"
            self.notes.append(f"Its {what} left no room for the inserted rows, so the later ones are moved on.")

        own_decimals = 0 if is_count else self._table.decimals_in(column)
        return [
            _Numbers(np.flatnonzero(rows), [column], values[plan.frames[rows], None], decimals)
            for rows, decimals in ((is_inserted | is_moved, own_decimals), (is_added, fine_decimals))
        ]

    def _index_numbers(self, column: int | None) -> list[_Numbers]:
        """An index, as of pandas or R, must not repeat. So new rows get numbers that it does not have yet."""
        if column is None:
            return []
        sources = self._plan.sources
        is_first_use = np.isin(np.arange(len(sources)), np.unique(sources, return_index=True)[1])
        new = np.flatnonzero((sources == ABSENT) | ~is_first_use)
        if not len(new):
            return []
        largest = np.nanmax(np.r_[0, self._table.numbers([column], Progress())[:, 0]])
        return [_Numbers(new, [column], largest + 1 + np.arange(len(new))[:, None], 0)]

    def _spelled(self, values: Floats, numbers: _Numbers) -> list[str]:
        clock = self._grid.columns
        if clock.has_stamps and numbers.columns[0] == clock.time:
            return spelled_stamps(values, self._table.sampled_column(numbers.columns[0]))
        return spelled(values, numbers.decimals, self._table, self._missing)

    def _cells_on(self, placed: list[_Numbers], start: int, stop: int) -> dict[int, list[tuple[int, str]]]:
        """The column and text of each new cell, by planned row, for the rows from `start` up to `stop`."""
        by_row: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for numbers in placed:
            first, last = numbers.rows.searchsorted((start, stop))
            if first < last:
                values = numbers.values[first:last].ravel()
                texts = iter(self._spelled(values, numbers))
                for row in numbers.rows[first:last].tolist():
                    by_row[row] += zip(numbers.columns, texts, strict=False)
        if self._group_cells:
            for row, group in enumerate(self._plan.groups[start:stop].tolist(), start):
                if group in self._group_cells:
                    by_row[row] += self._group_cells[group].items()
        return dict(by_row)
