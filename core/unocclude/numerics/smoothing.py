"""Low-pass filtering along time."""

import numpy as np

from unocclude.numerics.arrays import Floats, bridged, present, runs


def smoothed(values: Floats, width: float) -> Floats:
    """A Gaussian filter with a deviation of `width` frames, under which straight lines stay straight to the ends."""
    reach = min(int(3 * width), len(values) - 1)
    if reach < 1:
        return values
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    columns = np.pad(values.reshape(len(values), -1), ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
    filtered = [np.convolve(column, kernel / kernel.sum(), "valid") for column in columns.T]
    return np.stack(filtered, axis=1).reshape(values.shape)


def curved_bridge(values: Floats, reach: int, longest: int) -> Floats:
    """Missing rows of (frames, channels) filled by cubics that keep the velocity seen over `reach` frames at each edge.

    Holes of over `longest` frames, where a cubic would overshoot, are nearly straight; the ends are held.
    """
    result = bridged(values)
    for start, stop in runs(~present(values)):
        if start and stop < len(values):
            first, last = max(0, start - 1 - reach), min(len(values) - 1, stop + reach)
            steps = stop - start + 1
            chord = (result[stop] - result[start - 1]) / steps
            leaving = (result[start - 1] - result[first]) / max(1, start - 1 - first) - chord
            arriving = (result[last] - result[stop]) / max(1, last - stop) - chord
            share = np.arange(1, steps)[:, None] / steps
            result[start:stop] += min(steps, longest) * share * (1 - share) * ((1 - share) * leaving - share * arriving)
    return result


def coasting(values: Floats, reach: int) -> Floats:
    """Missing rows at the end of (frames, channels) continued at the mean velocity of the `reach` frames before."""
    known = np.flatnonzero(present(values))
    if len(known) < 2:
        return values
    first, last, result = known[max(0, len(known) - 1 - max(1, reach))], known[-1], values.copy()
    result[last:] = values[last] + np.arange(len(values) - last)[:, None] * (values[last] - values[first]) / (
        last - first
    )
    return result
