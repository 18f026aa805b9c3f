"""Asking the user to pick markers in the 3D view."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal


@dataclass(frozen=True)
class PickRequest:
    prompt: str  # written over the view
    allowed: Collection[str]  # the tracks that may be picked
    finished: Callable[[tuple[str, ...]], object]  # is given the picked tracks, on Enter
    cancelled: Callable[[], object] = lambda: None  # on Esc, or when another request or another take comes
    most: int | None = None  # with one more, the earliest pick is dropped
    clicked: Callable[[str], object] | None = None  # takes each click, in place of picking or unpicking its track


class Picker(QObject):
    """While there is a request, clicks and boxes in the 3D view pick tracks for it, and the selection stays."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.request: PickRequest | None = None
        self.picked: tuple[str, ...] = ()
        self.prompt = ""
        self.in_view: frozenset[str] = frozenset()  # the tracks that have a place in the 3D view

    @property
    def is_active(self) -> bool:
        return self.request is not None

    def start(self, request: PickRequest, picked: Iterable[str] = ()) -> None:
        self.cancel()
        self.request = request
        self.prompt = request.prompt
        self.show(picked)

    def show(self, picked: Iterable[str], prompt: str = "") -> None:
        """Have just these picked."""
        if request := self.request:
            names = tuple(name for name in dict.fromkeys(picked) if name in request.allowed)
            self.picked = names[-request.most :] if request.most else names
            self.prompt = prompt or self.prompt
            self.changed.emit()

    def click(self, name: str) -> None:
        if self.request is None or name not in self.request.allowed:
            return
        if self.request.clicked:
            self.request.clicked(name)
        elif name in self.picked:
            self.show(other for other in self.picked if other != name)
        else:
            self.show([*self.picked, name])

    def box(self, names: Iterable[str]) -> None:
        """A request that takes each click has no use for a box, whose tracks have no order."""
        if self.request and not self.request.clicked:
            self.show([*self.picked, *names])

    def finish(self) -> None:
        """On Enter."""
        if request := self.request:
            picked = self.picked
            self.withdraw(request)
            request.finished(picked)

    def cancel(self) -> None:
        """On Esc."""
        if request := self.request:
            self.withdraw(request)
            request.cancelled()

    def withdraw(self, request: PickRequest | None) -> None:
        """End it without an answer, if it is still the one that is asked."""
        if request and request is self.request:
            self.request = None
            self.picked = ()
            self.changed.emit()
