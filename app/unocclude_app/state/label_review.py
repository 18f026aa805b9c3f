"""The doubtful labels that the user has yet to look at."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, Signal

from unocclude.labelling.results import Doubt
from unocclude.numerics.arrays import Floats
from unocclude_app.state.document import Document
from unocclude_app.state.visiting import NEXT, frame_selection


class LabelReview(QObject):
    """A doubt leaves the list once it is accepted, and for as long as its label is undone or changed."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        # Each doubt's first sample, by which it is known whether its label is still in the take. The least sure first.
        self._samples: dict[Doubt, Floats] = {}
        self._last_place = -1  # in `_samples`, of the doubt that was last visited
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
        samples = {doubt: self._samples[doubt] for doubt in self.doubts if doubt not in doubts}
        samples |= {doubt: take[doubt.marker].values[doubt.spans[0].start] for doubt in doubts}
        self._samples = dict(sorted(samples.items(), key=lambda item: item[0].sureness))
        self._last_place = -1
        self._refresh()

    def visit(self, doubt: Doubt) -> None:
        self._last_place = list(self._samples).index(doubt)
        self._document.select(track=doubt.marker, region=doubt.spans[:1])
        frame_selection(self._document)

    def visit_next(self, direction: int = NEXT) -> bool:
        """Going round the list's end. False if it is empty."""
        order = list(self._samples)
        start = self._last_place if direction == NEXT else max(self._last_place, 0)
        for step in range(1, len(order) + 1):
            doubt = order[(start + direction * step) % len(order)]
            if doubt in self.doubts:
                self.visit(doubt)
                return True
        return False

    def accept(self, doubt: Doubt) -> None:
        self._last_place = list(self._samples).index(doubt) - 1
        del self._samples[doubt]
        self._refresh()

    def _clear(self) -> None:
        self._samples = {}
        self._refresh()

    def _refresh(self) -> None:
        take = self._document.take
        names = {track.name for track in take.tracks}
        self.doubts = []
        for doubt, sample in self._samples.items():
            track, start, stop = doubt.spans[0]
            if track in names and stop <= take.frames and np.array_equal(take[track].values[start], sample):
                self.doubts.append(doubt)
        self.changed.emit()
