"""The doubtful labels that the user has yet to look at."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from unocclude.data.take import Take
from unocclude.labelling.results import Doubt
from unocclude.numerics.arrays import Floats
from unocclude_app.state.document import Document
from unocclude_app.state.framing import frame_selection
from unocclude_app.state.next_gap import NEXT


class _Item(NamedTuple):
    doubt: Doubt
    first_sample: Floats  # by which it is known whether the label is still in the take

    def holds(self, take: Take, names: set[str]) -> bool:
        span = self.doubt.spans[0]
        if span.track not in names or span.stop > take.frames:
            return False
        return np.array_equal(take[span.track].values[span.start], self.first_sample)


class LabelReview(QObject):
    """A doubt leaves the list once it is accepted, and for as long as its label is undone or changed."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._items: list[_Item] = []
        self._last_place = -1  # in `_items`, of the doubt that was last visited
        self.doubts: list[Doubt] = []
        self.is_shown = False  # Z and Enter are for the doubts only while the user has their list in sight
        document.opened.connect(self._clear)
        document.take_changed.connect(self._refresh)
        document.selection_changed.connect(self.changed)

    @property
    def is_walking(self) -> bool:
        return self.is_shown and bool(self.doubts)

    @property
    def current(self) -> Doubt | None:
        """The one that is selected."""
        region = self._document.selection.region
        return next((doubt for doubt in self.doubts if doubt.spans[:1] == region), None)

    def add(self, doubts: Sequence[Doubt]) -> None:
        """Of the take as it is now. Earlier ones stay as far as they are still listed."""
        take = self._document.take
        self._refresh()
        earlier = [item for item in self._items if item.doubt in self.doubts and item.doubt not in doubts]
        new = [_Item(doubt, take[doubt.marker].values[doubt.spans[0].start]) for doubt in doubts]
        self._items = sorted(earlier + new, key=lambda item: item.doubt.sureness)
        self._last_place = -1
        self._refresh()

    def visit(self, doubt: Doubt) -> None:
        self._last_place = [item.doubt for item in self._items].index(doubt)
        self._document.select(track=doubt.marker, region=doubt.spans[:1])
        frame_selection(self._document)

    def visit_next(self, direction: int = NEXT) -> bool:
        """Going round the list's end. False if it is empty."""
        count = len(self._items)
        start = self._last_place if direction == NEXT else max(self._last_place, 0)
        for step in range(1, count + 1):
            doubt = self._items[(start + direction * step) % count].doubt
            if doubt in self.doubts:
                self.visit(doubt)
                return True
        return False

    def accept(self, doubt: Doubt) -> None:
        self._last_place = [item.doubt for item in self._items].index(doubt) - 1
        del self._items[self._last_place + 1]
        self._refresh()

    def _clear(self) -> None:
        self._items = []
        self._refresh()

    def _refresh(self) -> None:
        take = self._document.take
        names = {track.name for track in take.tracks}
        self.doubts = [item.doubt for item in self._items if item.holds(take, names)]
        self.changed.emit()
