"""Sentinels: numbers such as -999 or 9999999 that a program writes where it has no sample. They read as missing."""

from collections import Counter
from functools import reduce

import numpy as np

from unocclude.data.errors import counted, listed
from unocclude.data.take import LARGEST
from unocclude.numerics.arrays import Floats, Mask, length, runs

FULL_TURN = 360.0  # degrees. Equal angles up to this, such as 180, 180, 180, are a pose
_NAMED_VALUES = 3

# All set by hand, so that no path that a marker can take is called missing.
_VALUES_AT_EACH_END = 4  # of a track's range, that are examined. A file has one sentinel, or very few
_LEAP_STEPS = 8  # a leap is this many times longer than the steps beside it
_STEPS_BESIDE = 3
_FAR_FOR_TELLTALE = 1.0  # outside the track's range, in widths of that range
_FAR_FOR_ANY_VALUE = 10.0
_LEAST_NINES = 99
_LEAST_POWER_OF_TEN = 1e4
_LEAST_BEYOND_DOUBT = 99_999  # no coordinate in any unit rests here
_INTEGER_LIMITS = {float(2**bits - less) for bits in (15, 16, 31, 32) for less in (0, 1)}


class Sentinels:
    """Counts the sentinels of one file. Pass each track through `blanked`, and then ask for the `warnings`.

    >>> sentinels = Sentinels()
    >>> sentinels.blanked(np.array([[1.0], [2], [-9999], [4]])).ravel().tolist()
    [1.0, 2.0, nan, 4.0]
    >>> sentinels.warnings
    ['-9999 is taken to mean missing, in 1 sample.']
    """

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()

    def blanked(self, values: Floats, *, above: float = 0.0) -> Floats:
        """One track's values (frames, channels) with NaN for its sentinels. For angles, `above` is `FULL_TURN`."""
        return self._without(values, sentinel_samples(values, above=above))

    def with_others_blanked(self, values: Floats) -> Floats:
        """A point's values (frames, 2 or 3), once all are `blanked`: what is a sentinel in one track is one in all."""
        if not self._counts:
            return values
        return self._without(
            values, np.isin(values[:, 0], list(self._counts)) & (values[:, 1:] == values[:, :1]).all(1)
        )

    def _without(self, values: Floats, found: Mask) -> Floats:
        self._counts.update(values[found & (abs(values[:, 0]) < LARGEST), 0].tolist())
        return np.where(found[:, None], np.nan, values) if found.any() else values

    @property
    def warnings(self) -> list[str]:
        if not self._counts:
            return []
        values = listed([f"{value:.7g}" for value, _ in self._counts.most_common()], _NAMED_VALUES)
        verb = "is" if len(self._counts) == 1 else "are"
        return [f"{values} {verb} taken to mean missing, in {counted(self._counts.total(), 'sample')}."]


def sentinel_samples(values: Floats, *, above: float = 0.0) -> Mask:
    """Which samples (frames,) of one track's values (frames, channels), with NaN, stand for missing.

    Such a sample has one value on all channels, and the track leaps to it and back. The less the value looks like a
    sentinel, and the fewer the channels, the further from the motion it must lie. A value whose magnitude is not
    `above` the given one is never a sentinel; for angles, pass `FULL_TURN`.

    >>> path = np.array([[10.0, 20], [11, 21], [-999, -999], [13, 23]])
    >>> sentinel_samples(path).tolist()
    [False, False, True, False]
    >>> sentinel_samples(np.array([[997.0], [998], [999], [1000]])).tolist()
    [False, False, False, False]
    """
    first = values[:, 0]
    found = np.zeros(len(values), bool)
    is_uniform = reduce(np.logical_and, (channel == first for channel in values.T[1:]), abs(first) > above)
    if not is_uniform.any():
        return found
    is_finite = reduce(np.logical_and, np.isfinite(values).T)
    candidates = _candidates(first[is_uniform & is_finite], values.shape[1], int(is_finite.sum()))
    frames_of = {value: is_uniform & (first == value) for value in candidates}
    is_motion = is_finite & ~reduce(np.logical_or, frames_of.values(), found)
    for value, frames in frames_of.items():
        found |= _standing_for_missing(value, frames, values, is_motion)
    return found


def _candidates(uniform_values: Floats, channels: int, sample_count: int) -> list[float]:
    """The values worth examining. Where equal channels are the rule, as in a series, only the telltale ones are."""
    distinct = np.unique(uniform_values).tolist()
    extremes = sorted({*distinct[:_VALUES_AT_EACH_END], *distinct[-_VALUES_AT_EACH_END:]})
    is_exception = channels > 1 and len(distinct) <= _VALUES_AT_EACH_END and len(uniform_values) < sample_count
    return [value for value in extremes if is_exception or _is_telltale(value, channels)]


def _is_telltale(value: float, channels: int) -> bool:
    """Nines, a large power of ten, the limit of an integer type; or for a point, -1."""
    size = abs(value)
    if _is_nines(value):
        return channels > 1 or size > _LEAST_NINES + 1
    is_power_of_ten = _digits(value) == "1" and size >= _LEAST_POWER_OF_TEN
    return is_power_of_ten or size in _INTEGER_LIMITS or (value == -1 and channels > 1)


def _is_nines(value: float) -> bool:
    return set(_digits(value)) == {"9"} and abs(value) >= _LEAST_NINES


def _digits(value: float) -> str:
    """The significant ones, as far as a 32-bit float holds them."""
    return f"{abs(value):.6e}".partition("e")[0].replace(".", "").rstrip("0")


def _standing_for_missing(value: float, frames: Mask, values: Floats, is_motion: Mask) -> Mask:
    """Those of the `frames` that hold this value on which it is a sentinel. `is_motion` are the trusted frames."""
    channels = values.shape[1]
    motion = values[is_motion]
    none = np.zeros_like(frames)
    if not len(motion) or not np.ptp(motion, axis=0).any():
        return frames if _needs_no_motion(value, channels) else none
    lowest = motion.min(axis=0)
    highest = motion.max(axis=0)
    widths_outside = length(np.clip(value, lowest, highest) - value) / length(highest - lowest)
    if not _is_telltale(value, channels):
        is_chance = channels == 2 and frames.sum() == 1  # a tracker's stray point, at x = y
        return frames if widths_outside > _FAR_FOR_ANY_VALUE and not is_chance else none
    if channels == 1 and not widths_outside:
        return none
    if channels == 1 and value > 0 and not _is_nines(value):  # may be a count, or a sensor at the end of its range
        return frames if widths_outside > _FAR_FOR_ANY_VALUE else none
    if widths_outside > _FAR_FOR_TELLTALE and len(motion) > _STEPS_BESIDE:
        return frames
    return _reached_by_leaps(value, frames, motion, is_motion)


def _needs_no_motion(value: float, channels: int) -> bool:
    """Whether the value is a sentinel even in a track that is never seen otherwise, or never moves."""
    is_huge = abs(value) >= _LEAST_BEYOND_DOUBT
    if channels == 1:
        return _is_nines(value) and (value < 0 or is_huge)
    return is_huge or (_is_nines(value) and abs(value) > _LEAST_NINES + 1)


def _reached_by_leaps(value: float, frames: Mask, motion: Floats, is_motion: Mask) -> Mask:
    """The runs of `frames` that the motion, (samples, channels), neither arrives at nor leaves at its own speed."""
    motion_frames = np.flatnonzero(is_motion)
    speeds = length(np.diff(motion, axis=0)) / np.diff(motion_frames)
    usual_speed = float(np.median(speeds))
    distances = length(motion - value)
    leaps = np.zeros_like(frames)
    for start, stop in runs(frames):
        after = int(motion_frames.searchsorted(start))
        nearby_speed = speeds[max(0, after - 1 - _STEPS_BESIDE) : after + _STEPS_BESIDE].max(initial=usual_speed)
        neighbours = [index for index in (after - 1, after) if 0 <= index < len(motion)]
        frames_away = np.maximum(start - motion_frames[neighbours], motion_frames[neighbours] - stop + 1)
        leaps[start:stop] = (distances[neighbours] > _LEAP_STEPS * nearby_speed * frames_away).all()
    return leaps
