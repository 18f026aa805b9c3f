"""Previews that the user has shaped by hand. They stay, whatever is selected, until they are committed or discarded."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QObject, Signal

from unocclude.cleaning.pins import pin_fill
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.state.history import ValueStep


class Drafts(QObject):
    """Each drag of a pin is one step of the history, and so is dropping pins.

    A draft outlives its commit, unseen, so that undoing the commit brings the pins back.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._fills: Mapping[Gap, Fill] = {}
        self._before_drag: Mapping[Gap, Fill] | None = None
        self._frames_and_axes: object = None
        document.restructured.connect(self._follow_structure)
        document.pin_finished.connect(self._finish_drag)

    @property
    def fills(self) -> dict[Gap, Fill]:
        """Those whose gap is open."""
        entries = self._document.entries
        return {gap: fill for gap, fill in self._fills.items() if gap in entries and entries[gap].is_open}

    def pin(self, fill: Fill, frame: int, channel: int, value: float) -> None:
        if self._before_drag is None:
            self._before_drag = self._fills
        self._set({**self._fills, fill.gap: pin_fill(self._document.take, fill, frame, channel, value)})

    def add(self, fills: Iterable[Fill]) -> None:
        """Of a method that was picked for their gaps. They do not replace pinned ones."""
        self._fills = {**{fill.gap: fill for fill in fills}, **self._fills}

    def drop(self, gaps: Iterable[Gap]) -> None:
        fills = self.fills
        dropped = {gap for gap in gaps if gap in fills}
        rest = {gap: fill for gap, fill in self._fills.items() if gap not in dropped}
        if any(fills[gap].pins for gap in dropped):
            self._record("Discard pins", self._fills, rest)
            self._document.tell("The pins are discarded. Undo brings them back.")
        elif dropped:
            self._set(rest)

    def _finish_drag(self) -> None:
        before = self._before_drag
        self._before_drag = None
        if before is not None:
            pinned = next(gap for gap, fill in self._fills.items() if before.get(gap) is not fill)
            self._record(f"Pin {pinned.track}", before, self._fills)

    def _record(self, label: str, old: Mapping[Gap, Fill], new: Mapping[Gap, Fill]) -> None:
        spans = [gap for gap in {*old, *new} if old.get(gap) is not new.get(gap)]
        self._document.push_step(ValueStep(label, self._set, old, new, spans))

    def _set(self, fills: Mapping[Gap, Fill]) -> None:
        self._fills = fills
        self.changed.emit()

    def _follow_structure(self) -> None:
        """Drafts stay while only other tracks come and go."""
        take = self._document.take
        frames_and_axes = self._document.opening, take.derivation, take.frames
        self._before_drag = None
        if frames_and_axes != self._frames_and_axes:
            self._frames_and_axes = frames_and_axes
            self._fills = {}
