"""The rows that a patched table gets: which of the source's stay, which are new, and their frame numbers and times."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from unocclude.io.formats.changes import Changes
from unocclude.io.formats.text_tables.grid import ABSENT, RowGrid
from unocclude.numerics.arrays import Floats, Ints, Mask


class RowPlan(NamedTuple):
    """The rows of a patched table, in its order. Each array is (rows,)."""

    groups: Ints
    frames: Ints  # of the take
    sources: Ints  # the index among the source's rows, or ABSENT for a new row


def plan_rows(grid: RowGrid, changes: Changes, has_samples: Mask, dropped_groups: Collection[int]) -> RowPlan:
    """A row that the source lacks is made only where it `has_samples` (groups, frames), or is needed for the shape.

    `has_samples` may have more groups than the source.
    """
    sources = np.full(has_samples.shape, ABSENT)
    sources[: len(grid.rows), : len(changes.source_frames)] = grid.rows[:, changes.source_frames]
    is_written = has_samples | (sources != ABSENT)
    if not changes.keeps_frames and (grid.groups is None or grid.columns.are_absent):
        is_written[:] = True
    elif grid.columns.are_absent:  # only counting a group's rows tells their frames
        is_written = np.logical_or.accumulate(is_written[:, ::-1], axis=1)[:, ::-1]
    if grid.groups:
        _keep_shape(is_written, grid, dropped_groups)

    if _is_sorted_by_group(grid):
        groups, frames = np.nonzero(is_written)
    else:
        frames, groups = np.nonzero(is_written.T)
    plan = RowPlan(groups, frames, sources[groups, frames])
    return _in_source_order(plan) if changes.keeps_frames else plan


def _keep_shape(is_written: Mask, grid: RowGrid, dropped_groups: Collection[int]) -> None:
    """Add the rows without which the file would read back with other tracks or frames."""
    assert grid.groups
    kept = [group for group in range(len(is_written)) if group not in dropped_groups]
    is_written[list(dropped_groups)] = False
    for end in (0, -1):
        is_written[kept[0], end] |= not is_written[:, end].any()
    is_written[kept, 0] |= ~is_written[kept].any(axis=1)
    later_namesake: dict[tuple[str, ...], int] = {}
    for group, name in reversed(list(enumerate(grid.groups.names))):
        if name in later_namesake and group not in dropped_groups:  # which is known by its place after this one
            is_written[group] |= is_written[later_namesake[name]]
        later_namesake[name] = group


def _is_sorted_by_group(grid: RowGrid) -> bool:
    """Whether the file has all rows of one point before those of the next, and not frame after frame."""
    if grid.groups is None:
        return False
    return bool(np.count_nonzero(np.diff(grid.groups.of_rows)) < np.count_nonzero(np.diff(grid.groups.moments)))


def _in_source_order(plan: RowPlan) -> RowPlan:
    """The source's rows in their own order, each followed by the new rows that come next after it in the plan."""
    is_old = plan.sources != ABSENT
    last_old = np.maximum.accumulate(np.where(is_old, np.arange(len(is_old)), -1))
    anchors = np.where(last_old < 0, -1, plan.sources[last_old])
    order = np.argsort(anchors, kind="stable")
    return RowPlan(plan.groups[order], plan.frames[order], plan.sources[order])


def clock_with_skipped(values: Floats, is_inserted: Mask, *, is_count: bool) -> tuple[Floats, Mask]:
    """A column of frame numbers or times (frames,), with values for the frames that had none, and which ones moved.

    Where frames are inserted and the column left no room for them, as when only the times skip, all later ones move.

    >>> numbers, moved = clock_with_skipped(np.array([1, 2, np.nan, 3]), np.arange(4) == 2, is_count=True)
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
