"""A table's columns of frame numbers and times."""

import math

import numpy as np

from unocclude.data.reading import is_rate
from unocclude.io.formats.text.table import Table
from unocclude.numerics.arrays import Floats

_LARGEST_FRAME_NUMBER = 2**30
_LATEST_TIME = 1e15  # beyond it a cell is some program's word for missing
_UNEVEN_STEPS = 0.6  # set by hand: a time this far from its place, in steps, is more than rounding


def first_frame(table: Table, numbers: Floats, warnings: list[str]) -> int:
    """From the column of frame numbers, which should count up by one."""
    numbers = np.where(abs(numbers) < _LARGEST_FRAME_NUMBER, numbers, np.nan)
    irregular = np.flatnonzero(np.diff(numbers) != 1)
    if len(irregular):
        line = table.rows[irregular[0] + 1] + 1
        warnings.append(f"Frame numbers skip or repeat at line {line}; the rows are taken as consecutive frames.")
    return 1 if np.isnan(numbers[0]) else int(numbers[0])


def start_time(times: Floats) -> float:
    """The first row's time, or 0 if it has none."""
    return float(times[0]) if abs(times[0]) < _LATEST_TIME else 0.0


def rate_from_times(times: Floats, warnings: list[str]) -> float | None:
    """The mean rate from times in seconds, rounded where the times' own rounding allows it.

    >>> rate_from_times(np.round(np.arange(100) / 120, 3), [])
    120.0
    """
    timed_rows = np.flatnonzero(abs(times) < _LATEST_TIME)
    if len(timed_rows) < 2:
        return None
    times = times[timed_rows]
    duration = times[-1] - times[0]
    step = duration / (timed_rows[-1] - timed_rows[0])
    if step <= 0 or not is_rate(rate := float(1 / step)):
        return None
    jitter = float(abs(np.diff(times) - step * np.diff(timed_rows)).max())
    if jitter > _UNEVEN_STEPS * step:
        warnings.append("Its times are not evenly spaced; the rows are taken as evenly spaced frames.")
    tolerance = 1e-8 + 2 * min(jitter, step) / duration
    for digits in range(2, 9):
        rounded = float(f"{rate:.{digits}g}")
        if abs(rounded / rate - 1) <= tolerance:
            return rounded
    return rate


def time_decimals(step: float) -> int:
    """How many decimals tell times that lie this far apart to a thousandth of that, and at least six."""
    return max(6, math.ceil(3 - math.log10(step)))
