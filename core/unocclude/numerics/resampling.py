"""A signal with gaps at another rate, without aliasing and without delay."""

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, present, runs

ON_A_FRAME = 1e-4  # frames: a position this near a frame is on it. Rates in files have only seven digits

# Set by hand, as in scipy.signal.decimate: the filter cuts off at 0.8 of the new Nyquist frequency.
# Run forwards and backwards, this order keeps 98% of motion at a quarter of the new rate, and 14% at half of it.
_CUTOFF_OF_NEW_RATE = 0.4
_FILTER_ORDER = 4
_PADDING_PERIODS = 6  # of the cut-off frequency, mirrored beyond each end so that the filter has settled


def resampled(values: Floats, positions: Floats, step: float) -> Floats:
    """(positions, channels): a cubic spline through `values` (frames, channels) at these ascending, fractional frames.

    `step` is the distance between the positions. Above 1, motion too fast for the new rate is filtered out first.
    Each run between gaps is treated by itself, and a position that lies in none is NaN.

    >>> ramp = np.array([[0.0], [1.0], [np.nan], [3.0]])
    >>> resampled(ramp, np.arange(0, 3.5, 0.5), 0.5).ravel().tolist()
    [0.0, 0.5, 1.0, nan, nan, nan, 3.0]
    """
    cutoff = _CUTOFF_OF_NEW_RATE / step  # cycles a frame
    sections = scipy.signal.butter(_FILTER_ORDER, cutoff, fs=1, output="sos") if step > 1 else None
    result = np.full((len(positions), values.shape[1]), np.nan)
    for start, stop in runs(present(values)):
        first, last = np.searchsorted(positions, [start - ON_A_FRAME, stop - 1 + ON_A_FRAME])
        run = values[start:stop]
        if first == last or len(run) == 1:
            result[first:last] = run[0]
            continue
        if sections is not None:
            run = _low_passed(run, sections, round(_PADDING_PERIODS / cutoff))
        result[first:last] = scipy.interpolate.CubicSpline(np.arange(start, stop), run)(positions[first:last])
    return result


def _low_passed(run: Floats, sections: Floats, padding: int) -> Floats:
    """The line from end to end is set aside meanwhile, since steady travel would make the filter ring at the ends."""
    line = np.linspace(run[0], run[-1], len(run))
    padding = min(padding, len(run) - 1)
    filtered: Floats = line + scipy.signal.sosfiltfilt(sections, run - line, axis=0, padlen=padding)
    return filtered
