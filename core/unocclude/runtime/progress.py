"""How a long computation reports its progress, and how it is cancelled."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import TypeVar

_Item = TypeVar("_Item")


class Cancelled(Exception):
    """The user stopped the work."""


class Progress:
    """Handed to long work, which calls `report` or `check` several times a second.

    The `listener` is called with the fraction of the whole work that is done.

    >>> progress = Progress(print)
    >>> for _ in progress.part(0.5, 1).each("ab"):
    ...     pass
    0.5
    0.75
    """

    def __init__(self, listener: Callable[[float], None] | None = None) -> None:
        self._listener = listener
        self._cancel_event = threading.Event()
        self._status = SimpleNamespace(text="")  # shared with all parts, as the event is
        # The fractions of the whole work at which this part starts, and that it covers.
        self._start = 0.0
        self._span = 1.0

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next report. Safe from any thread."""
        self._cancel_event.set()

    @property
    def cancelled(self) -> bool:
        return self._cancel_event.is_set()

    def check(self) -> None:
        """Raise `Cancelled` if the work has been cancelled."""
        if self.cancelled:
            raise Cancelled

    def report(self, fraction: float) -> None:
        """`check`, and tell the listener that this fraction of this part is done."""
        self.check()
        if self._listener:
            self._listener(self._start + self._span * fraction)

    def tell(self, words: str) -> None:
        """Set the status text, such as how far the work has converged."""
        self._status.text = words

    @property
    def words(self) -> str:
        """The latest status text from any part of the work."""
        return str(self._status.text)

    def part(self, start: float, stop: float) -> Progress:
        """The progress of a step that runs between these fractions of this one."""
        step = copy.copy(self)
        step._start = self._start + self._span * start
        step._span = self._span * (stop - start)
        return step

    def each(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """Iterate, reporting before every item."""
        for index, item in enumerate(items):
            self.report(index / len(items))
            yield item

    def split(self, items: Sequence[_Item]) -> Iterator[tuple[_Item, Progress]]:
        """Iterate, giving every item an equal part to report on."""
        for index, item in enumerate(self.each(items)):
            yield item, self.part(index / len(items), (index + 1) / len(items))
