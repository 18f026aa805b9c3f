"""A table's columns of frame numbers and times: which frame each row is, and the rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unocclude.data.errors import counted
from unocclude.data.reading import is_rate
from unocclude.io.formats.text_tables.time_steps import TimeSteps, rough_step, time_steps
from unocclude.numerics.arrays import Floats, Ints

TICKS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}  # in seconds
_LARGEST_FRAME_NUMBER = 2**30
_LATEST_TIME = 1e19  # a date in nanoseconds is less; beyond it a cell is some program's word for missing
_DATES = (9e8, 3e9)  # seconds since 1970, from 1998 to 2065

# All of these are set by hand.
SLOWEST_MOTION_RATE = 5.0  # Hz. Times that give less are taken to be in a smaller unit
_SAME_RATE = 0.02  # the share by which a stated rate may differ from that of the times
_LONGEST_SKIP = 2000  # frames, or as many as the file has rows. A longer one is a pause or a restart, not a dropout
_MOST_FRAMES_PER_ROW = 10  # with all skipped frames put in; or `_LONGEST_SKIP` times as many, for a short file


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


@dataclass(frozen=True)
class Clock:
    """What those columns say."""

    frames: Ints  # of each row, from 0 and ascending
    first_frame: int | None  # the first row's number
    start_time: float  # its time in seconds
    rate: float | None  # by the times
    seconds_per_tick: float
    is_rate_assumed: bool  # since the times' unit is


def read_clock(
    numbers: Floats,
    times: Floats,
    lines: Sequence[int],
    warnings: list[str],
    *,
    seconds_per_tick: float | None = None,
    stated_rate: float = math.nan,
    is_motion: bool = True,
) -> Clock:
    """Each row's frame, and the rate, from frame numbers and times (rows,). Either may be NaN throughout.

    Frames that are skipped, by number or by time, keep their places. `lines` are the rows' own, for the warnings.
    Unless the table `is_motion`, any slow rate is believed.

    >>> clock = read_clock(np.array([7.0, 8, 11]), np.array([70.0, 80, 110]), [1, 2, 3], [])
    >>> clock.frames.tolist(), clock.first_frame, clock.rate, clock.start_time
    ([0, 1, 4], 7, 100.0, 0.07)
    """
    numbers = np.where(abs(numbers) < _LARGEST_FRAME_NUMBER, numbers, np.nan)
    times = np.where(abs(times) < _LATEST_TIME, times, np.nan)
    spans, stride = _counted_spans(numbers, lines, warnings)

    rate = None
    tick = seconds_per_tick or 1.0
    is_assumed = False
    if not math.isnan(step := rough_step(times)):
        if seconds_per_tick is None:
            tick = _likely_tick(step, float(np.nanmin(times)), stated_rate, is_motion)
            is_assumed = tick != 1 and not is_rate(stated_rate)
        steps = time_steps(times, spans, tick, stated_rate)
        spans = steps.spans
        rate = _rounded_rate(steps, tick)
        warnings += _about_times(steps, tick, lines)
    if rate and is_assumed:
        unit = next(name for name, seconds in TICKS.items() if seconds == tick)
        warnings.append(f"Its times state no unit; {unit} assumed, which gives {rate:g} Hz.")

    if stride > 1 and is_rate(stated_rate) and (rate is None or _is_same_rate(rate * stride, stated_rate)):
        spans = spans * stride
        rate = None
    elif stride > 1:
        warnings.append(f"Its frame numbers go up by {stride}; the rows are taken as consecutive frames.")
    if rate and is_rate(stated_rate) and not _is_same_rate(rate, stated_rate):
        warnings.append(f"Its header says {stated_rate:g} Hz, which is used, but its times say {rate:g} Hz.")

    frames = np.r_[0, np.cumsum(_without_leaps(spans, lines, warnings))].astype(np.intp)
    if skipped := int(frames[-1]) + 1 - len(frames):
        line = lines[int((np.diff(frames) > 1).argmax()) + 1] + 1
        warnings.append(f"It skips {counted(skipped, 'frame')}, first before line {line}. A skipped frame is a gap.")
    first_frame = None if np.isnan(numbers[0]) else int(numbers[0])
    start_time = 0.0 if np.isnan(times[0]) else float(times[0]) / (1 / tick)
    return Clock(frames, first_frame, start_time, rate, tick, is_assumed)


def time_decimals(step: float) -> int:
    """How many decimals tell times that lie this far apart to a thousandth of that, and at least six."""
    return max(6, math.ceil(3 - math.log10(step)))


def _counted_spans(numbers: Floats, lines: Sequence[int], warnings: list[str]) -> tuple[Ints, int]:
    """The frames from each row to the next, by their numbers; and by how much those go up for one frame."""
    spans = np.ones(len(numbers) - 1, np.int64)
    rows = np.flatnonzero(~np.isnan(numbers))
    steps = np.diff(numbers[rows])
    if (steps != np.rint(steps)).any():
        warnings.append("Its frame numbers are not whole; the rows are taken as consecutive frames.")
        return spans, 1
    forward = steps[steps > 0].astype(np.int64)
    stride = int(np.gcd.reduce(forward)) if len(forward) > 1 and len(rows) == len(numbers) else 1
    if (steps <= 0).any():
        line = lines[rows[(steps <= 0).argmax() + 1]] + 1
        warnings.append(f"Frame numbers repeat or go back at line {line}; those rows are taken as consecutive frames.")
    spans[rows[1:] - 1] += np.maximum(steps // stride - np.diff(rows), 0).astype(np.int64)
    return spans, stride


def _likely_tick(step: float, first_time: float, stated_rate: float, is_motion: bool) -> float:
    """The seconds in the unit of times whose frames lie about `step` apart."""
    if is_rate(stated_rate):
        return min(TICKS.values(), key=lambda tick: abs(math.log(step * tick * stated_rate)))
    for tick in TICKS.values():
        if _DATES[0] < first_time * tick < _DATES[1] and (tick == 1 or step * tick > 1e-5):
            return tick
    if step <= 1 or (not is_motion and step == round(step)):
        return 1.0
    return next((tick for tick in TICKS.values() if step * tick * SLOWEST_MOTION_RATE <= 1), 1.0)


def _rounded_rate(steps: TimeSteps, seconds_per_tick: float) -> float | None:
    """The rate in Hz, with as few digits as the times' own rounding allows. None if it is absurd."""
    rate = 1 / (steps.step * seconds_per_tick)
    if not is_rate(rate):
        return None
    for digits in range(2, 9):
        rounded = float(f"{rate:.{digits}g}")
        if abs(rounded / rate - 1) <= 1e-8 + steps.tolerance:
            return rounded
    return rate


def _is_same_rate(first: float, second: float) -> bool:
    return abs(first / second - 1) <= _SAME_RATE


def _about_times(steps: TimeSteps, seconds_per_tick: float, lines: Sequence[int]) -> list[str]:
    if change := steps.change:
        before, after = (1 / (step * seconds_per_tick) for step in (change.step_before, change.step_after))
        return [
            f"Its rate changes from {before:.4g} to {after:.4g} Hz at line {lines[change.row] + 1}; "
            "the whole take plays at one rate."
        ]
    if steps.uneven_row is not None:
        line = lines[steps.uneven_row] + 1
        return [f"Its times are not evenly spaced, first at line {line}; the frames are taken as evenly spaced."]
    return []


def _without_leaps(spans: Ints, lines: Sequence[int], warnings: list[str]) -> Ints:
    """The spans, with those closed up that are too long to be dropped frames, or that would fill the memory."""
    rows = len(spans) + 1
    shortest_first = np.argsort(spans, kind="stable")
    ascending = spans[shortest_first]
    is_too_long = ascending > max(_LONGEST_SKIP, rows)
    is_too_many = np.cumsum(np.where(is_too_long, 0, ascending - 1)) > _MOST_FRAMES_PER_ROW * max(_LONGEST_SKIP, rows)
    leaps = np.sort(shortest_first[is_too_long | is_too_many])
    if not len(leaps):
        return spans
    others = f", and {counted(len(leaps) - 1, 'more time')}" if len(leaps) > 1 else ""
    warnings.append(
        f"It leaps {counted(int(spans[leaps[0]]), 'frame')} ahead at line {lines[leaps[0] + 1] + 1}{others}. "
        "That is too far for dropped frames, so the rows after it follow directly."
    )
    closed = spans.copy()
    closed[leaps] = 1
    return closed
