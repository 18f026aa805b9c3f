"""Python's garbage collector, in a command that runs once and ends."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # set by hand; Python's own is 700


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect seldom, and not on exit. That saves about a tenth of a short repair, and arrays are freed regardless."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
