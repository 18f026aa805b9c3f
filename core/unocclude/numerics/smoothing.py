"""Low-pass filtering along time, and simple smooth guesses for missing frames."""

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, fill_linear, present, runs

_KERNEL_DEVIATIONS = 3  # the Gaussian is cut off here, which keeps 99.7% of its weight


def gaussian_smooth(values: Floats, width: float) -> Floats:
    """`values` (frames, ...) without NaN, through a Gaussian filter with a standard deviation of `width` frames.

    The ends are continued by point reflection, so a straight line stays straight up to them.

    >>> gaussian_smooth(np.array([0.0, 0, 0, 0, 10, 0, 0, 0, 0]), width=1)[2:7].round(1).tolist()
    [0.5, 2.4, 4.0, 2.4, 0.5]
    >>> gaussian_smooth(np.array([1.0, 2, 3, 4]), width=1).round(6).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    radius = min(int(_KERNEL_DEVIATIONS * width), len(values) - 1)
    if radius < 1:
        return values
    padded = np.pad(values, [(radius, radius), *[(0, 0)] * (values.ndim - 1)], "reflect", reflect_type="odd")
    smoothed: Floats = scipy.ndimage.gaussian_filter1d(padded, width, axis=0, output=float, radius=radius)
    return smoothed[radius:-radius]


def fill_cubic(values: Floats, lag: int, longest: int) -> Floats:
    """(frames, channels) with each gap filled by a cubic that keeps the velocity seen over `lag` frames at its edges.

    A gap of over `longest` frames, where a cubic would overshoot, bends no more than one of that length. Gaps at the
    ends hold the nearest value.

    >>> fill_cubic(np.array([[0.0], [1], [np.nan], [1], [0]]), lag=1, longest=10).ravel().tolist()
    [0.0, 1.0, 1.5, 1.0, 0.0]
    """
    result = fill_linear(values)
    for start, stop in runs(~present(values)):
        if start == 0 or stop == len(values):
            continue
        before, after = start - 1, stop  # the measured frames at the gap's edges
        earlier = max(0, before - lag)
        later = min(len(values) - 1, after + lag)
        steps = after - before
        line_velocity = (result[after] - result[before]) / steps
        # By how much the velocity at each edge exceeds that of the straight line.
        excess_before = (result[before] - result[earlier]) / max(1, before - earlier) - line_velocity
        excess_after = (result[later] - result[after]) / max(1, later - after) - line_velocity
        share = np.arange(1, steps)[:, None] / steps
        envelope = min(steps, longest) * share * (1 - share)
        result[start:stop] += envelope * ((1 - share) * excess_before - share * excess_after)
    return result


def extrapolate_end(values: Floats, lag: int) -> Floats:
    """(frames, channels) with the missing rows at its end extrapolated at the mean velocity of the last `lag` steps.

    >>> extrapolate_end(np.array([[0.0], [2], [np.nan], [np.nan]]), lag=1).ravel().tolist()
    [0.0, 2.0, 4.0, 6.0]
    """
    known_frames = np.flatnonzero(present(values))
    if len(known_frames) < 2:
        return values
    recent_frames = known_frames[-1 - max(1, lag) :]
    first, last = recent_frames[0], recent_frames[-1]
    elapsed = np.arange(len(values) - last)[:, None]
    result = values.copy()
    result[last:] = values[last] + elapsed * (values[last] - values[first]) / (last - first)
    return result
