"""Array types, and small operations along the time axis, which is always the first."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Frames = slice | Ints

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """The same array, made read-only.

    >>> frozen(np.zeros(3)).flags.writeable
    False
    """
    array.flags.writeable = False
    return array


def runs(flags: Mask) -> list[tuple[int, int]]:
    """(start, stop) of each run of true values in `flags` (frames,), with `stop` exclusive.

    >>> runs(np.array([True, True, False, True]))
    [(0, 2), (3, 4)]
    """
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def present(values: Floats) -> Mask:
    """Which samples of (..., channels) exist, as (...). A sample's channels go missing together.

    >>> present(np.array([[1.0, 2.0], [np.nan, np.nan]])).tolist()
    [True, False]
    """
    seen: Mask = ~np.isnan(values[..., 0])
    return seen


def spaced_indices(count: int, most: int) -> Ints:
    """At most `most` evenly spaced indices into `count` items, from the first to the last.

    >>> spaced_indices(101, 5).tolist()
    [0, 25, 50, 75, 100]
    >>> spaced_indices(3, 5).tolist()
    [0, 1, 2]
    """
    index_count = min(count, most)
    step = (count - 1) / max(1, index_count - 1)
    indices: Ints = np.rint(np.arange(index_count) * step).astype(np.intp)
    return indices


def length(vectors: Floats) -> Floats:
    """Euclidean length along the last axis.

    >>> length(np.array([[3.0, 4.0], [0.0, 1.0]])).tolist()
    [5.0, 1.0]
    """
    lengths: Floats = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return lengths


def unit(vectors: Floats) -> Floats:
    """Vectors (..., d) scaled to length 1. A zero vector stays zero.

    >>> unit(np.array([[3.0, 4.0], [0.0, 0.0]])).tolist()
    [[0.6, 0.8], [0.0, 0.0]]
    """
    directions: Floats = vectors / np.maximum(length(vectors), np.finfo(vectors.dtype).tiny)[..., None]
    return directions


def hold_last(values: Floats) -> Floats:
    """(frames, channels) with each missing row replaced by the last present one, or at the start by the first.

    >>> hold_last(np.array([[np.nan], [1.0], [np.nan], [3.0]])).ravel().tolist()
    [1.0, 1.0, 1.0, 3.0]
    """
    seen = present(values)
    first_seen = seen.argmax()
    last_seen = np.maximum.accumulate(np.where(seen, np.arange(len(seen)), first_seen))
    return values[last_seen]


def fill_linear(values: Floats) -> Floats:
    """(frames, ...) with NaN replaced by linear interpolation in time, and by the nearest value at the ends.

    A series that has no value at all becomes zero.

    >>> fill_linear(np.array([1.0, np.nan, 3.0, np.nan])).tolist()
    [1.0, 2.0, 3.0, 3.0]
    """
    columns = values.reshape(len(values), -1).copy()
    missing = np.isnan(columns)
    for column in np.flatnonzero(missing.any(0)):
        missing_frames = np.flatnonzero(missing[:, column])
        known_frames = np.flatnonzero(~missing[:, column])
        if len(known_frames):
            columns[missing_frames, column] = np.interp(missing_frames, known_frames, columns[known_frames, column])
        else:
            columns[missing_frames, column] = 0.0
    return columns.reshape(values.shape)


def mean_present(values: Floats, axis: int = 0) -> Floats:
    """The mean that ignores NaN. Where all values are NaN it is NaN, without the warning of `numpy.nanmean`.

    >>> mean_present(np.array([[1.0, np.nan], [3.0, np.nan]])).tolist()
    [2.0, nan]
    """
    seen = ~np.isnan(values)
    count = seen.sum(axis)
    mean: Floats = np.where(seen, values, 0.0).sum(axis) / np.where(count > 0, count, np.nan)
    return mean
