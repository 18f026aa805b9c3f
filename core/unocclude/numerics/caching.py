"""Remembering what was computed from an array, for when an equal one comes again.

Each edit makes a new take, but most of what is measured on a take comes from samples that the edit did not touch.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from unocclude.numerics.arrays import Floats

_Result = TypeVar("_Result")


def cached_by_content(most: int) -> Callable[[Callable[[Floats], _Result]], Callable[[Floats], _Result]]:
    """Decorates a function of one small array, so that it keeps its last `most` results. Callers must not change them.

    >>> @cached_by_content(most=2)
    ... def total(values):
    ...     print("computed")
    ...     return float(np.nansum(values))
    >>> total(np.array([1.0, np.nan])), total(np.array([1.0, np.nan]))
    computed
    (1.0, 1.0)
    >>> total(np.array([1.0, 2.0]))
    computed
    3.0
    """

    def decorate(function: Callable[[Floats], _Result]) -> Callable[[Floats], _Result]:
        @lru_cache(most)
        def of_bytes(data: bytes, dtype: str, shape: tuple[int, ...]) -> _Result:
            return function(np.frombuffer(data, dtype).reshape(shape))

        @wraps(function)
        def of_array(values: Floats) -> _Result:
            return of_bytes(values.tobytes(), values.dtype.str, values.shape)

        return of_array

    return decorate
