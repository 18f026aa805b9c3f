"""How long work reports on itself and is stopped."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")


class Progress:
    """Handed to long work, which calls `report` or `check` several times a second."""

    def __init__(self, listener: Callable[[float], None] | None = None) -> None:
        self._listener = listener
        self._stop = threading.Event()
        self._start, self._share = 0.0, 1.0
        self._words = [""]  # shared with the parts

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next report. Safe from any thread."""
        self._stop.set()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def report(self, fraction: float) -> None:
        self.check()
        if self._listener:
            self._listener(self._start + self._share * fraction)

    def tell(self, words: str) -> None:
        """Say how the work is going, such as how far it has converged."""
        self._words[0] = words

    @property
    def words(self) -> str:
        return self._words[0]

    def part(self, start: float, stop: float) -> Progress:
        """The progress of a step that covers these fractions of the whole."""
        step = copy.copy(self)
        step._start, step._share = self._start + self._share * start, self._share * (stop - start)
        return step

    def each(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """Iterate, reporting before every item."""
        for done, item in enumerate(items):
            self.report(done / len(items))
            yield item

    def split(self, items: Sequence[_Item]) -> Iterator[tuple[_Item, Progress]]:
        """Iterate, giving every item an equal part to report on."""
        for done, item in enumerate(self.each(items)):
            yield item, self.part(done / len(items), (done + 1) / len(items))


class Cancelled(Exception):
    """The user stopped the work."""
