"""The rows that a patched table gets: which of the source's stay, which are new, and their frame numbers and times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from unocclude.io.formats.changes import Changes
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, line_end, raw_cells
from unocclude.io.formats.text_tables.clock import ABSENT, Clock, time_decimals
from unocclude.io.formats.text_tables.layout import Layout, RowGroups
from unocclude.numerics.arrays import Floats, Ints, Mask, spaced_indices
from unocclude.runtime.progress import Progress

_ROWS_FOR_A_PATTERN = 20  # of a group, whose constant cells a new row repeats


class Numbers(NamedTuple):
    rows: Ints  # frames of a group; or, once the rows are planned, ascending places in the plan
    columns: Sequence[int]
    values: Floats  # (rows, columns)
    decimals: int
    group: int = 0


class RowPlan:
    """The rows of a patched table, in its order.

    A row that the source lacks is made only where it `has_samples` (groups, frames), or is needed for the shape.
    `has_samples` may have more groups than the source.
    """

    def __init__(self, layout: Layout, clock: Clock, changes: Changes, has_samples: Mask) -> None:
        self._layout = layout
        self._clock = clock
        self._changes = changes
        self.notes: list[str] = []
        sources = np.full(has_samples.shape, ABSENT)
        sources[: len(clock.rows), : len(changes.source_frames)] = clock.rows[:, changes.source_frames]
        is_written = has_samples | (sources != ABSENT)
        if not changes.keeps_frames and (layout.groups is None or layout.clock.are_absent):
            is_written[:] = True
        elif layout.clock.are_absent:  # only counting a group's rows tells their frames
            is_written = np.logical_or.accumulate(is_written[:, ::-1], axis=1)[:, ::-1]
        is_by_group = False  # with all rows of one point before those of the next, and not frame after frame
        if groups := layout.groups:
            self._keep_shape(is_written, groups)
            is_by_group = bool(np.count_nonzero(np.diff(groups.of_rows)) < np.count_nonzero(np.diff(groups.moments)))

        cells = np.argwhere(is_written) if is_by_group else np.argwhere(is_written.T)[:, ::-1]
        # While the take keeps its frames, the source's rows keep their lines, and a new row follows the one before it.
        planned = sources[cells[:, 0], cells[:, 1]]
        last_old = np.maximum.accumulate(np.where(planned == ABSENT, -1, np.arange(len(planned))))
        anchors = np.where((last_old >= 0) & changes.keeps_frames, planned[last_old], -1)
        order = np.argsort(anchors, kind="stable")
        self.groups, self.frames = cells[order].T  # like the others, (rows,)
        self.sources = planned[order]  # the index among the source's rows, or ABSENT for a new row
        self.lines = np.take(layout.table.rows, anchors[order].clip(0))  # the source's line in whose place it stands
        self._places = np.full(has_samples.shape, ABSENT)
        self._places[self.groups, self.frames] = np.arange(len(order))

    def _keep_shape(self, is_written: Mask, groups: RowGroups) -> None:
        """Drop deleted tracks' rows. Add those without which the file would read back with other tracks or frames."""
        tracks = self._layout.tracks
        dropped = {group for origin in self._changes.deleted for group in tracks[origin].groups}
        dropped -= {group for origin in self._changes.kept for group in tracks[origin].groups}
        kept = [group for group in range(len(is_written)) if group not in dropped]
        is_written[list(dropped)] = False
        for end in (0, -1):
            is_written[kept[0], end] |= not is_written[:, end].any()
        is_written[kept, 0] |= ~is_written[kept].any(axis=1)
        later_namesake: dict[tuple[str, ...], int] = {}
        for group, name in reversed(list(enumerate(groups.names))):
            if name in later_namesake and group not in dropped:  # which is known by its place after this one
                is_written[group] |= is_written[later_namesake[name]]
            later_namesake[name] = group

    def placed(self, numbers: Numbers) -> Numbers:
        """The numbers by their places in the plan. Those of frames without a row come first, as ABSENT."""
        places = self._places[numbers.group, numbers.rows]
        order = np.argsort(places, kind="stable")
        return numbers._replace(rows=places[order], values=numbers.values[order])

    def texts(self) -> list[str]:
        """A line for each row: the source's, or a new one."""
        table = self._layout.table
        end = line_end(table.line(0)) or line_end(table.text.lines[0]) or "\n"
        new_rows = {group: self._new_row(group) + end for group in set(self.groups[self.sources == ABSENT].tolist())}
        planned = zip(self.groups.tolist(), self.sources.tolist(), strict=True)
        rows = [new_rows[group] if source == ABSENT else table.line(source) for group, source in planned]
        ended = [row if row.endswith(("\n", "\r")) else row + end for row in rows]
        return ended[:-1] + rows[-1:] if self._changes.keeps_frames else ended  # the file then ends as the source does

    def _new_row(self, group: int) -> str:
        """Cells that never vary in the group, such as a name, are repeated. The others are missing."""
        layout = self._layout
        table = layout.table
        rows = self._clock.rows[min(group, len(self._clock.rows) - 1)]
        rows = rows[rows != ABSENT]
        sampled = rows[spaced_indices(len(rows), _ROWS_FOR_A_PATTERN)]
        sample = [raw_cells(table.line(row), table.separator) for row in sampled]
        missing = layout.missing or ("nan" if table.separator == BLANKS else "")
        names = layout.groups.columns if layout.groups else ()
        measured = set(layout.never_repeated).union(*(track.all for track in layout.tracks))
        texts = []
        for column in range(max(map(len, sample))):
            distinct = {cell_at(row, column) for row in sample}
            is_repeated = column in names or (len(distinct) == 1 and column not in measured)
            texts.append(cell_at(sample[0], column) if is_repeated else missing)
        return table.separator.join(texts)

    def numbering(self) -> Iterator[Numbers]:
        """The frame numbers, times and indices of the rows that are new. All others keep their own cells."""
        layout = self._layout
        clock = self._clock
        take = self._changes.take
        if layout.clock.frame is not None:
            yield from self._count_on(layout.clock.frame, clock.numbers, take.first_frame, 1)
        if layout.clock.time is not None and not np.isnan(clock.times).all():
            tick = clock.seconds_per_tick
            yield from self._count_on(layout.clock.time, clock.times, take.start_time / tick, 1 / (take.rate * tick))
        if layout.index_column is not None:  # an index must not repeat, so new rows get numbers that it lacks
            is_first_use = np.isin(np.arange(len(self.sources)), np.unique(self.sources, return_index=True)[1])
            if len(new := np.flatnonzero((self.sources == ABSENT) | ~is_first_use)):
                largest = np.nanmax(layout.table.numbers([layout.index_column], Progress()), initial=0)
                yield Numbers(new, [layout.index_column], largest + 1 + np.arange(len(new))[:, None], 0)

    def _count_on(self, column: int, recorded: Floats, first: float, step: float) -> Iterator[Numbers]:
        """New cells for the column of frame numbers or of times, whose `recorded` values are by source frame."""
        changes = self._changes
        is_count = column == self._layout.clock.frame
        values = first + step * np.arange(changes.take.frames)
        fine_decimals = 0 if is_count else time_decimals(step)
        if changes.derivation.is_resampled:
            yield Numbers(np.arange(len(self.frames)), [column], values[self.frames, None], fine_decimals)
            return

        count = len(changes.source_frames)
        is_added = self.frames >= count
        is_inserted = (self.sources == ABSENT) & ~is_added
        gets_a_row = np.isin(np.arange(len(recorded)), changes.source_frames[self.frames[is_inserted]])
        completed, moved = _with_skipped(recorded, gets_a_row & np.isnan(recorded), is_count=is_count)
        kept = completed[changes.source_frames]
        if count and not np.isnan(kept[-1]):  # added frames go on from the last one's own cell
            stride = float(np.fmax(1, np.median(np.diff(completed)))) if is_count and count > 1 else step
            values = np.r_[kept, kept[-1] + stride * np.arange(1, changes.added_frames + 1)]
        is_moved = np.r_[moved[changes.source_frames], np.zeros(changes.added_frames, bool)][self.frames]
        if is_moved.any():
            what = "frame numbers" if is_count else "times"
            self.notes.append(f"Its {what} left no room for the inserted rows, so the later ones are moved on.")

        own_decimals = 0 if is_count else self._layout.table.notation.decimals_in(column)
        for rows, decimals in ((is_inserted | is_moved, own_decimals), (is_added, fine_decimals)):
            yield Numbers(np.flatnonzero(rows), [column], values[self.frames[rows], None], decimals)


def _with_skipped(values: Floats, is_inserted: Mask, *, is_count: bool) -> tuple[Floats, Mask]:
    """A column of frame numbers or times (frames,), with values for the frames that had none, and which ones moved.

    Where frames are inserted and the column left no room for them, as when only the times skip, all later ones move.

    >>> numbers, moved = _with_skipped(np.array([1, 2, np.nan, 3]), np.arange(4) == 2, is_count=True)
    >>> numbers.tolist(), moved.tolist()
    ([1.0, 2.0, 3.0, 4.0], [False, False, False, True])
    """
    known = np.flatnonzero(~np.isnan(values))
    moved = np.zeros(len(values), bool)
    if len(known) < 2:
        return values, moved
    spans = np.diff(known)
    rises = np.diff(values[known])
    step = float(np.median(rises / spans))
    step = max(1.0, round(step)) if is_count else step
    gets_rows = np.diff(np.cumsum(is_inserted)[known]) > 0
    lacks_room = gets_rows & (spans > 1) & (rises < (spans if is_count else (spans - 0.5) * step / 2))
    shifts = np.r_[0, np.cumsum(np.where(lacks_room, spans * step - rises, 0))]
    moved[known] = shifts != 0
    return np.interp(np.arange(len(values)), known, values[known] + shifts), moved
