"""Remembering what was computed from an object or an array, for when it comes again.

Each edit makes a new take, but most of what is measured on a take comes from samples that the edit did not touch.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.numerics.arrays import Floats

_Key = TypeVar("_Key")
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


def once_for_each(function: Callable[[_Key], _Result]) -> Callable[[_Key], _Result]:
    """Decorates a function of one immutable object, such as a take. Its result is kept for as long as that lives."""
    results: WeakKeyDictionary[_Key, _Result] = WeakKeyDictionary()

    @wraps(function)
    def remembered(key: _Key) -> _Result:
        if key not in results:
            results[key] = function(key)
        return results[key]

    return remembered
