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
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def runs(flags: Mask) -> list[tuple[int, int]]:
    """(start, stop) of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def present(values: Floats) -> Mask:
    """Which samples exist. Channels are the last axis, and go missing together."""
    seen: Mask = ~np.isnan(values[..., 0])
    return seen


def spaced(count: int, most: int) -> Ints:
    """At most `most` evenly spaced indices into `count` items."""
    chosen = min(count, most)
    indices: Ints = np.rint(np.arange(chosen) * ((count - 1) / max(1, chosen - 1))).astype(np.intp)
    return indices


def length(vectors: Floats) -> Floats:
    """Euclidean length along the last axis."""
    result: Floats = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return result


def held(values: Floats) -> Floats:
    """Each missing row replaced by the last present one, or at the start by the first."""
    seen = present(values)
    return values[np.maximum.accumulate(np.where(seen, np.arange(len(seen)), seen.argmax()))]


def bridged(values: Floats) -> Floats:
    """NaN replaced by straight lines along time, and held at the ends. Series never seen become zero."""
    columns = values.reshape(len(values), -1).copy()
    missing = np.isnan(columns)
    for index in np.flatnonzero(missing.any(0)):
        holes, known = np.flatnonzero(missing[:, index]), np.flatnonzero(~missing[:, index])
        columns[holes, index] = np.interp(holes, known, columns[known, index]) if len(known) else 0.0
    return columns.reshape(values.shape)


def mean_present(values: Floats, axis: int = 0) -> Floats:
    """The mean that ignores NaN, and is NaN without a warning where there is nothing else."""
    seen = ~np.isnan(values)
    count = seen.sum(axis)
    mean: Floats = np.where(seen, values, 0.0).sum(axis) / np.where(count > 0, count, np.nan)
    return mean
