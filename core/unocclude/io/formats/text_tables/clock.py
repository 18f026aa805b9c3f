"""Which row of a table holds which frame, and the rate, as its frame numbers and times say."""

import math

import numpy as np

from unocclude.data.errors import counted
from unocclude.data.reading import is_rate
from unocclude.io.formats.text_tables.layout import Layout
from unocclude.io.formats.text_tables.time_steps import TimeSteps, rough_step
from unocclude.io.limits import require_proportion
from unocclude.numerics.arrays import Floats, Ints
from unocclude.runtime.progress import Progress

ABSENT = -1  # in place of a row
TICKS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}  # in seconds
_LARGEST_FRAME_NUMBER = 2**30
_LATEST_TIME = 1e19  # a date in nanoseconds is less; beyond it a cell is some program's word for missing
_DATES = (9e8, 3e9)  # seconds since 1970, from 1998 to 2065

# All of these are set by hand.
SLOWEST_MOTION_RATE = 5.0  # Hz. Times that give less are taken to be in a smaller unit
_SAME_RATE = 0.02  # the share by which a stated rate may differ from that of the times
_LONGEST_SKIP = 2000  # frames, or as many as the file has rows. A longer one is a pause or a restart, not a dropout
_MOST_FRAMES_PER_ROW = 10  # with all skipped frames put in; or `_LONGEST_SKIP` times as many, for a short file


class Clock:
    """Frames that a table skips, by number or by time, keep their places. What is odd goes into the table's warnings.

    Raises `FormatError` if that makes too many frames.
    """

    def __init__(self, layout: Layout, progress: Progress) -> None:
        table = layout.table
        self._layout = layout
        self._warn = layout.warn
        self.rate: float | None = None  # by the times
        self.seconds_per_tick = layout.clock.seconds_per_tick or 1.0
        self.is_rate_assumed = False  # since the times' unit is
        moments = layout.groups.moments if layout.groups else np.arange(len(table.rows))
        self._lines = np.take(table.rows, np.unique(moments, return_index=True)[1]) + 1  # where each moment begins
        recorded = [_first_known(values, moments) for values in layout.clock.values(table, progress)]
        numbers = np.where(abs(recorded[0]) < _LARGEST_FRAME_NUMBER, recorded[0], np.nan)
        times = np.where(abs(recorded[1]) < _LATEST_TIME, recorded[1], np.nan)

        frames = self._frames(numbers, times)
        self.frames = int(frames[-1]) + 1
        self.first_frame = None if np.isnan(numbers[0]) else int(numbers[0])
        self.start_time = 0.0 if np.isnan(times[0]) else float(times[0]) / (1 / self.seconds_per_tick)
        channels = sum(len(track.values) for track in layout.tracks)
        require_proportion(self.frames, channels, sum(map(len, table.text.lines)))
        table.warn_of_count(layout.declared_frames, self.frames)

        groups = layout.groups.of_rows if layout.groups else 0
        self.rows = np.full((np.max(groups) + 1, self.frames), ABSENT)  # (groups, frames): indices of the table's rows
        self.rows[groups, frames[moments]] = np.arange(len(table.rows))
        self.numbers, self.times = np.full((2, self.frames), np.nan)  # as the file has them, in the column's own unit
        self.numbers[frames], self.times[frames] = recorded

    def spread(self, values: Floats, group: int = 0) -> Floats:
        """A group's values (frames, ...) from all the rows' (rows, ...). NaN where it has no row."""
        if self.frames == len(values) and not self._layout.groups:
            return values
        spread: Floats = values[self.rows[group]]
        spread[self.rows[group] == ABSENT] = np.nan
        return spread

    def _frames(self, numbers: Floats, times: Floats) -> Ints:
        """Each moment's frame, from 0, by its frame number and time (moments,). Either may be NaN throughout."""
        stated = self._layout.rate
        spans, stride = self._counted_spans(numbers)
        if not math.isnan(step := rough_step(times)):
            spans = self._timed_spans(times, step, spans)
        if stride > 1 and is_rate(stated) and (self.rate is None or _is_same_rate(self.rate * stride, stated)):
            spans = spans * stride
            self.rate = None
        elif stride > 1:
            self._warn(f"Its frame numbers go up by {stride}; the rows are taken as consecutive frames.")
        if self.rate and is_rate(stated) and not _is_same_rate(self.rate, stated):
            self._warn(f"Its header says {stated:g} Hz, which is used, but its times say {self.rate:g} Hz.")

        self._close_leaps(spans)
        if skipped := int((spans - 1).sum()):
            line = self._lines[(spans > 1).argmax() + 1]
            self._warn(f"It skips {counted(skipped, 'frame')}, first before line {line}. A skipped frame is a gap.")
        return np.cumsum([0, *spans.tolist()])

    def _counted_spans(self, numbers: Floats) -> tuple[Ints, int]:
        """The frames from each moment to the next, by their numbers; and by how much those go up for one frame."""
        spans = np.ones(len(numbers) - 1, np.int64)
        rows = np.flatnonzero(~np.isnan(numbers))
        steps = np.diff(numbers[rows])
        if (steps != np.rint(steps)).any():
            self._warn("Its frame numbers are not whole; the rows are taken as consecutive frames.")
            return spans, 1
        forward = steps[steps > 0].astype(np.int64)
        stride = int(np.gcd.reduce(forward)) if len(forward) > 1 and len(rows) == len(numbers) else 1
        if (steps <= 0).any():
            line = self._lines[rows[(steps <= 0).argmax() + 1]]
            self._warn(f"Frame numbers repeat or go back at line {line}; those rows are taken as consecutive frames.")
        spans[rows[1:] - 1] += np.maximum(steps // stride - np.diff(rows), 0).astype(np.int64)
        return spans, stride

    def _timed_spans(self, times: Floats, step: float, spans: Ints) -> Ints:
        """The counted `spans` with the frames that only the times skip. This also finds their unit and the rate."""
        layout = self._layout
        if layout.clock.seconds_per_tick is None:
            self.seconds_per_tick = _likely_tick(step, float(np.nanmin(times)), layout.rate, layout.has_points)
            self.is_rate_assumed = self.seconds_per_tick != 1 and not is_rate(layout.rate)
        steps = TimeSteps(times, spans, self._lines, self.seconds_per_tick, layout.rate)
        self.rate = steps.rate
        if steps.warning:
            self._warn(steps.warning)
        if self.rate and self.is_rate_assumed:
            unit = next(name for name, seconds in TICKS.items() if seconds == self.seconds_per_tick)
            self._warn(f"Its times state no unit; {unit} assumed, which gives {self.rate:g} Hz.")
        return steps.spans

    def _close_leaps(self, spans: Ints) -> None:
        """Set those spans to 1 that are too long to be dropped frames, or that would fill the memory."""
        longest = max(_LONGEST_SKIP, len(spans) + 1)
        shortest_first = np.argsort(spans, kind="stable")
        ascending = spans[shortest_first]
        is_too_long = ascending > longest
        is_too_many = np.cumsum(np.where(is_too_long, 0, ascending - 1)) > _MOST_FRAMES_PER_ROW * longest
        if leaps := sorted(shortest_first[is_too_long | is_too_many]):
            others = f", and {counted(len(leaps) - 1, 'more time')}" if len(leaps) > 1 else ""
            self._warn(
                f"It leaps {counted(int(spans[leaps[0]]), 'frame')} ahead at line {self._lines[leaps[0] + 1]}{others}. "
                "That is too far for dropped frames, so the rows after it follow directly."
            )
            spans[leaps] = 1


def time_decimals(step: float) -> int:
    """How many decimals tell times that lie this far apart to a thousandth of that, and at least six."""
    return max(6, math.ceil(3 - math.log10(step)))


def _likely_tick(step: float, first_time: float, stated_rate: float, is_motion: bool) -> float:
    """The seconds in the unit of times that lie about `step` apart. Unless it `is_motion`, any rate is believed."""
    if is_rate(stated_rate):
        return min(TICKS.values(), key=lambda tick: abs(math.log(step * tick * stated_rate)))
    for tick in TICKS.values():
        if _DATES[0] < first_time * tick < _DATES[1] and (tick == 1 or step * tick > 1e-5):
            return tick
    if step <= 1 or (not is_motion and step == round(step)):
        return 1.0
    return next((tick for tick in TICKS.values() if step * tick * SLOWEST_MOTION_RATE <= 1), 1.0)


def _is_same_rate(first: float, second: float) -> bool:
    return abs(first / second - 1) <= _SAME_RATE


def _first_known(values: Floats, moments: Ints) -> Floats:
    """For each moment, the value of the first of its rows that has one."""
    first = np.full(moments.max() + 1, np.nan)
    known = np.flatnonzero(~np.isnan(values))
    with_value, places = np.unique(moments[known], return_index=True)
    first[with_value] = values[known[places]]
    return first
