"""The steps of a column of times: how long a frame lasts, and how many frames each step spans."""

import math

import numpy as np

from unocclude.data.reading import is_rate
from unocclude.numerics.arrays import Floats, Ints, runs

# Rates that cameras are set to, in Hz. They decide only where times are rounded so coarsely that several rates fit.
_USUAL_RATES = (10, 15, 20, 24, 25, 30, 40, 48, 50, 60, 75, 80, 90, 100, 120, 150, 180, 200, 240, 250, 300, 400, 500)
_LARGEST_SPAN = 2**40  # frames; keeps a wild time from overflowing an integer

# All of these are set by hand.
_COARSE_ROUNDING = 0.2  # of a step: rounding beyond this can look like skipped frames
_SKIPS_WORTH_AN_EXACT_FIT = 2.5  # a rate that fits exactly with two skips beats one that fits only within the rounding
_LEAST_SHARE_OF_SINGLE_STEPS = 0.15  # if most steps skip a frame, this share of them still shows the true step
_ON_A_MULTIPLE = 0.1  # of a step
_UNEVEN = 0.25  # of a step: times that stray this far, beyond their rounding, get a warning
_JITTER_DEVIATIONS = 4  # a step must exceed the others by this many of their deviations to be a skip
_CATCHING_UP_ROWS = 6  # a late frame is no skip if the times have caught up again within this many rows
_LEAST_REBOUND = 0.25  # the correlation of a step with the next, negated. It is 0.5 for times that jitter by themselves
_LEAST_SHIFT = 0.75  # frames
_LEAST_ROWS_AT_ONE_RATE = 8
_MOST_BLOCKS = 16  # whose rates are compared
_RATE_CHANGE = 0.05


def rough_step(times: Floats) -> float:
    """The median of the steps forward in times (rows,) with NaN; NaN if there is none."""
    rows = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[rows]) / np.diff(rows)
    return float(np.quantile(steps[steps > 0], 0.5, method="lower")) if (steps > 0).any() else math.nan


class TimeSteps:
    """The rate and each step's frames, from times (rows,) with NaN that go forward at least once.

    `counted` (rows - 1,) are the spans that frame numbers give, or ones. The times can only lengthen them.
    `lines` (rows,) are the rows' line numbers, for the warning.

    >>> steps = TimeSteps(np.array([0, 1, 3, 4, 6]) / 120, np.ones(4, int), np.arange(5), 1.0, math.nan)
    >>> steps.spans.tolist(), steps.rate
    ([1, 2, 1, 2], 120.0)
    """

    def __init__(self, times: Floats, counted: Ints, lines: Ints, seconds_per_tick: float, stated_rate: float) -> None:
        rows = np.flatnonzero(~np.isnan(times))
        self._lines = lines[rows]
        self._seconds_per_tick = seconds_per_tick
        self._durations = np.diff(times[rows])
        self._least_spans = np.diff(np.r_[0, np.cumsum(counted)][rows])
        self._resolution = _resolution(times[rows])
        self.warning = ""
        step = _usual_step(self._durations / self._least_spans)
        is_coarse = self._resolution > _COARSE_ROUNDING * step
        found = self._on_rounded_times(stated_rate) if is_coarse else None
        spans, self.rate = found or self._on_measured_times(step)
        self.spans = counted.copy()  # (rows - 1,): how many frames lie from each row to the next
        self.spans[rows[1:] - 1] += spans - self._least_spans

    def _on_rounded_times(self, stated_rate: float) -> tuple[Ints, float | None] | None:
        """The stated or usual rate that gives all times within their rounding with the fewest skips, and its spans.

        At two decimals, 60 Hz has steps of 0.01 and 0.02 s. That is not 100 Hz with frames skipped.
        """
        durations, least_spans = self._durations, self._least_spans
        fits = {}  # by their cost; the first on a tie
        for step in (1 / (rate * self._seconds_per_tick) for rate in (stated_rate, *_USUAL_RATES) if rate > 0):
            is_skip = _beyond_early_frame(durations - least_spans * step, durations) > 0.999 * self._resolution
            spans = np.where(is_skip, np.maximum(_spans(durations, step), least_spans), least_spans)
            misfit = np.ptp(np.r_[0, np.cumsum(durations - spans * step)]) / self._resolution
            cost = is_skip.sum() + (_SKIPS_WORTH_AN_EXACT_FIT if misfit > 0.001 else 0)
            if misfit < 1.001 and not is_skip.all() and cost not in fits:
                fits[cost] = spans, self._rate(step)
        return fits[min(fits)] if fits else None

    def _on_measured_times(self, step: float) -> tuple[Ints, float | None]:
        """The spans and the rate of times that jitter, drift, or run at any rate. A frame lasts roughly `step`."""
        durations, least_spans, resolution = self._durations, self._least_spans, self._resolution
        change = self._rate_change(durations / least_spans)
        nearby = max(resolution, _RATE_CHANGE * step) if change else max(resolution, 0.5 * step)
        is_usual = abs(durations - least_spans * step) <= 1.001 * nearby
        if is_usual.any():
            step = float(durations[is_usual].sum() / least_spans[is_usual].sum()) or step

        spans = least_spans + _skipped_frames(durations, least_spans, resolution, step)
        offsets = durations - spans * step
        is_uneven = abs(offsets) > _UNEVEN * step + resolution
        is_regular = is_usual if change else abs(offsets) < 2 * step + resolution
        duration = float(durations[is_regular].sum())
        if change or is_uneven.any() or duration <= 0:
            line = self._lines[is_uneven.argmax() + 1]
            uneven = f"Its times are not evenly spaced, first at line {line}; the frames are taken as evenly spaced."
            self.warning = change or uneven
        if duration <= 0:
            return spans, self._rate(step)
        jitter = min(float(abs(offsets[is_regular]).max()), step)
        return spans, self._rate(duration / spans[is_regular].sum(), tolerance=2 * jitter / duration)

    def _rate(self, step: float, tolerance: float = 0.0) -> float | None:
        """The rate in Hz, with as few digits as this share of `tolerance` allows. None if it is absurd."""
        rate = 1 / (step * self._seconds_per_tick)
        if not is_rate(rate):
            return None
        roundings = (float(f"{rate:.{digits}g}") for digits in range(2, 9))
        return next((rounded for rounded in roundings if abs(rounded / rate - 1) <= 1e-8 + tolerance), rate)

    def _rate_change(self, steps: Floats) -> str:
        """A warning of the first place where the usual step of one block of rows differs from that of the first."""
        blocks = np.array_split(steps, np.clip(len(steps) // _LEAST_ROWS_AT_ONE_RATE, 1, _MOST_BLOCKS))
        steady = [(index, np.median(each)) for index, each in enumerate(blocks) if _is_steady(each, self._resolution)]
        for index, step in steady[1:]:
            first_step = steady[0][1]
            if abs(step - first_step) > _RATE_CHANGE * first_step + 1.001 * self._resolution:
                start = sum(map(len, blocks[: index - 1]))
                is_changed = abs(steps[start:] - step) < abs(steps[start:] - first_step)
                before, after = (1 / (float(each) * self._seconds_per_tick) for each in (first_step, step))
                change = f"from {before:.4g} to {after:.4g} Hz at line {self._lines[start + is_changed.argmax()]}"
                return f"Its rate changes {change}; the whole take plays at one rate."
        return ""


def _resolution(times: Floats) -> float:
    """The power of ten that all times are rounded to; at least what a float can tell apart at their size."""
    float_noise = 4 * float(np.spacing(abs(times).max()))
    for decimals in range(10):
        if abs(np.round(times, decimals) - times).max() <= float_noise:
            return max(10.0**-decimals, float_noise)
    return float_noise


def _usual_step(steps: Floats) -> float:
    """The median step; or its half or third, if that occurs too and all steps are multiples of it."""
    forward = steps[steps > 0]
    median = float(np.quantile(forward, 0.5, method="lower"))
    if np.mean(steps == 0) > _LEAST_SHARE_OF_SINGLE_STEPS:  # the clock ticks more slowly than the frames come
        return float(steps[(steps >= 0) & (steps < 2.5 * median)].mean())
    for step in (median / 3, median / 2):
        multiples = np.rint(forward / step)
        is_on_multiple = abs(forward / step - multiples) < _ON_A_MULTIPLE * np.maximum(multiples, 1)
        if is_on_multiple.all() and np.mean(multiples == 1) >= _LEAST_SHARE_OF_SINGLE_STEPS:
            return step
    return median


def _spans(durations: Floats, step: float) -> Ints:
    spans: Ints = np.rint(np.clip(durations / step, 0, _LARGEST_SPAN)).astype(np.int64)
    return spans


def _skipped_frames(durations: Floats, least_spans: Ints, resolution: float, step: float) -> Ints:
    """How many frames each step skips: by how much it puts the times back for good, if that is more than jitter."""
    excess = durations / step - least_spans
    jitter = 1.48 * np.median(abs(excess - np.rint(excess)))  # a deviation, from the median
    is_long = excess > max(0.5, _JITTER_DEVIATIONS * jitter, 0.999 * resolution / step)

    lateness = np.r_[0, np.cumsum(np.where(durations < 0, 0, np.minimum(excess, _LARGEST_SPAN)))]
    padded = np.pad(lateness, (0, _CATCHING_UP_ROWS - 1), mode="edge")
    lasting = np.lib.stride_tricks.sliding_window_view(padded, _CATCHING_UP_ROWS).min(axis=1)
    skipped = np.where(is_long, _spans(np.minimum(np.diff(lasting), _beyond_early_frame(excess, durations)), 1.0), 0)
    return skipped + _skips_within_jitter(np.clip(excess - skipped, -1, 2)) if jitter > _UNEVEN / 2 else skipped


def _beyond_early_frame(excess: Floats, durations: Floats) -> Floats:
    """What each step has too much, less what the one before it had too little. A clock that restarts is not early."""
    beyond: Floats = excess + np.r_[0, np.where(durations < 0, 0, np.minimum(excess, 0))[:-1]]
    return beyond


def _skips_within_jitter(excess: Floats) -> Ints:
    """1 for each step after which the times stay a frame later, from what each step has beyond whole frames.

    That shows only if each time jitters around its frame, so that a long step is followed by a short one.
    """
    skips = np.zeros(len(excess), np.int64)
    if len(excess) < 4 * _CATCHING_UP_ROWS or excess[1:] @ excess[:-1] > -_LEAST_REBOUND * (excess @ excess):
        return skips
    lateness = np.pad(np.r_[0, np.cumsum(excess)], _CATCHING_UP_ROWS - 1, mode="reflect")
    means = np.lib.stride_tricks.sliding_window_view(lateness, _CATCHING_UP_ROWS).mean(axis=1)
    shifts = means[_CATCHING_UP_ROWS:] - means[:-_CATCHING_UP_ROWS]
    for start, stop in runs(shifts > 0.5):
        if shifts[start:stop].max() > _LEAST_SHIFT:
            skips[start + int((shifts + excess / 2)[start:stop].argmax())] = 1
    return skips


def _is_steady(steps: Floats, resolution: float) -> bool:
    """Whether nearly all of these steps are alike, which neither jitter nor scattered skips are."""
    median = np.median(steps)
    return bool(median > 0 and np.mean(abs(steps - median) <= 0.5 * _RATE_CHANGE * median + 1.001 * resolution) > 0.85)
