"""Changing a table cell by cell, so that all other text stays as it was."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from unocclude.data.take import Kind, Track
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.io.formats.markers import off_origin
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cells, line_end, quoted, with_cells, without_cells
from unocclude.io.formats.text_tables.clock import Clock
from unocclude.io.formats.text_tables.layout import Layout, TrackColumns
from unocclude.io.formats.text_tables.row_plan import Numbers, RowPlan
from unocclude.io.formats.text_tables.table import batches
from unocclude.io.formats.text_tables.time_stamps import spelled_stamps
from unocclude.numerics.arrays import Floats, Ints, present
from unocclude.runtime.progress import Progress


class TableEditor:
    """Collects new cells for a table and its header. `finish` adds what follows from the take's frames and tracks.

    Rows are lines of the source and columns are its columns, whatever is dropped. Frames are those of the take.
    """

    def __init__(self, layout: Layout, changes: Changes, progress: Progress) -> None:
        self.layout = layout
        self.changes = changes
        self.clock = Clock(layout, progress)
        self.lines = list(layout.table.text.lines)
        self.decimals = layout.table.notation.digits + max(0, math.ceil(-math.log10(changes.derivation.scale) - 1e-9))
        self._separator = layout.table.separator
        self._numbers: list[Numbers] = []
        groups = len(self.clock.rows) + (len(changes.added) if layout.groups else 0)  # each added point is a group
        self._has_samples = np.zeros((groups, changes.take.frames), bool)
        self._group_cells: dict[int, dict[int, str]] = defaultdict(dict)

    def cell(self, row: int, column: int) -> str:
        return cell_at(cells(self.lines[row], self._separator), column + self.layout.shifts.get(row, 0))

    def set_cell(self, row: int, column: int, text: str) -> None:
        """Put this text into a line of the header."""
        new_cell = column + self.layout.shifts.get(row, 0), self._as_cell(text)
        self.lines[row] = with_cells(self.lines[row], [new_cell], self._separator, padding="")

    def set_row(self, row: int, texts: Sequence[str]) -> None:
        """Replace a line of the header."""
        self.lines[row] = self._separator.join(map(self._as_cell, texts)) + line_end(self.lines[row])

    def set_group_cell(self, group: int, column: int, text: str) -> None:
        """Put this text into every row of the group."""
        self._group_cells[group][column] = self._as_cell(text)

    def set_track(self, columns: TrackColumns, track: Track) -> None:
        """Write those samples of a marker or a series that the source does not hold already."""
        frames = self.changes.frames_to_write(track)
        values = track.values[frames]
        if track.kind is Kind.MARKER:
            values = off_origin(values, 10.0**-self.decimals)
        if len(set(columns.groups)) > 1:
            for channel, (group, column) in enumerate(zip(columns.groups, columns.values, strict=True)):
                self.set_samples(Numbers(frames, [column], values[:, channel, None], self.decimals, group))
        else:
            self.set_samples(Numbers(frames, columns.values, values, self.decimals, columns.groups[0]))

    def set_samples(self, samples: Numbers) -> None:
        """Give frames of a group new values. A frame that the source skips gets a row for its sample."""
        self._has_samples[samples.group, samples.rows[present(samples.values)]] = True
        self._numbers.append(samples)

    def set_numbers(self, frames: Ints, columns: Sequence[int], values: Floats) -> None:
        """Give these frames new values (frames, columns), if they have rows. Columns may lie beyond the rows' ends."""
        self._numbers.append(Numbers(frames, columns, values, self.decimals))

    def finish(self, progress: Progress, closed: Callable[[str], str] | None = None) -> Encoded:
        """The patched file. `closed` mends the end of each changed row."""
        layout = self.layout
        changes = self.changes
        plan = RowPlan(layout, self.clock, changes, self._has_samples)
        dropped = {column for origin in changes.deleted for column in layout.tracks[origin].all}
        dropped -= {column for origin in changes.kept for column in layout.tracks[origin].all}
        self._patch_header(len(plan.frames), dropped)

        numbers = [each for each in (*map(plan.placed, self._numbers), *plan.numbering()) if len(each.rows)]
        rows = plan.texts()
        for batch in batches(len(rows), max((max(each.columns) for each in numbers), default=0), progress):
            new_cells = self._new_cells(numbers, plan, batch)
            for place in range(len(rows))[batch] if dropped else new_cells:
                row = rows[place]
                if place in new_cells:
                    row = with_cells(row, new_cells[place], self._separator, layout.missing)
                if dropped:
                    row = without_cells(row, dropped, self._separator)
                rows[place] = closed(row) if closed else row
        return Encoded(layout.table.text.encode(self._with_rows(rows, plan)), tuple(plan.notes))

    def _patch_header(self, row_count: int, dropped_columns: set[int]) -> None:
        """Keep the header's counts and rate true, and take the deleted tracks out of it."""
        layout = self.layout
        changes = self.changes
        for cell, is_outdated, text in (
            (layout.frame_count, row_count != len(layout.table.rows) or not changes.keeps_frames, str(row_count)),
            (layout.marker_count, changes.added or changes.deleted, str(len(changes.take.tracks))),
            (layout.rate_cell, changes.derivation.is_resampled, f"{changes.take.rate:.9g}"),
        ):
            if cell and is_outdated:
                self.set_cell(cell.row, cell.column, text)
        for row in layout.column_rows + layout.list_rows if changes.deleted else ():
            columns = [1 + origin for origin in changes.deleted] if row in layout.list_rows else dropped_columns
            shifted = {column + layout.shifts.get(row, 0) for column in columns}
            self.lines[row] = without_cells(self.lines[row], shifted, self._separator)

    def _new_cells(self, placed: list[Numbers], plan: RowPlan, batch: slice) -> dict[int, list[tuple[int, str]]]:
        """The column and text of each new cell, by its place in the plan, for a batch of rows."""
        by_row: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for numbers in placed:
            first, last = numbers.rows.searchsorted((batch.start, batch.stop))
            if first < last:
                texts = iter(self._spelled(numbers.values[first:last].ravel(), numbers))
                for row in numbers.rows[first:last].tolist():
                    by_row[row] += zip(numbers.columns, texts, strict=False)
        for row, group in enumerate(plan.groups[batch].tolist(), batch.start):
            if group in self._group_cells:
                by_row[row] += self._group_cells[group].items()
        return by_row

    def _spelled(self, values: Floats, numbers: Numbers) -> list[str]:
        layout = self.layout
        if layout.clock.has_stamps and numbers.columns[0] == layout.clock.time:
            return spelled_stamps(values, layout.table.sampled_column(numbers.columns[0]))
        return layout.table.notation.spelled(values, numbers.decimals, layout.missing)

    def _with_rows(self, rows: list[str], plan: RowPlan) -> list[str]:
        """The file's lines. While it keeps its frames, whatever stands between its rows stays there."""
        table = self.layout.table
        replaced = set(table.rows if self.changes.keeps_frames else range(table.rows[0], table.rows[-1] + 1))
        if table.cut_row is not None and not self.changes.take.has_source_structure:
            replaced.add(table.cut_row)
        lines = [(row, line) for row, line in enumerate(self.lines) if row not in replaced]
        lines += zip(plan.lines.tolist(), rows, strict=True)
        return [line for _, line in sorted(lines, key=lambda pair: pair[0])]

    def _as_cell(self, text: str) -> str:
        if self._separator == BLANKS and BLANKS in text:
            raise CannotPatch(f"spaces separate the source's columns, and {text!r} has one")
        return quoted(text, self._separator)
