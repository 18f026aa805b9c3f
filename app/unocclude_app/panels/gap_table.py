"""The rows of the gap list, filtered and sorted."""

from bisect import bisect_left, bisect_right
from functools import cache
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from unocclude.data.gaps import Gap
from unocclude.data.wording import amount
from unocclude.numerics.arrays import runs
from unocclude_app.shell.widgets import swatch, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry, State
from unocclude_app.views.descriptions import colour_of, describe

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
COLUMNS = ("Track", "Start", "Size", "Error", "Peak", "Status")
_ERRORS = ("Error", "Peak")
_MEANINGS = {
    "Size": "In frames",
    "Error": "The expected mean distance from the truth, in the take's units or in degrees",
    "Peak": "The expected error of its worst frame",
}
FILTERS: dict[str, set[State]] = {
    "All": set(State) - {State.OUT_OF_VIEW, State.ABSENT},
    "To do": {State.MISSING, State.SUSPECT},
    **{state.capitalize(): {state} for state in State if state is not State.MISSING},
}


class GapTable(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: list[Entry] = []
        self.text, self.kind = "", "All"
        self._column, self._descending = 1, False
        self._swatch = cache(swatch)

    def refresh(self) -> None:
        entries, states, text = self._document.entries, FILTERS[self.kind], self.text.casefold()
        named = [text in row.track.name.casefold() for row in entries.rows]
        if all(named) and states.issuperset(entries.counts):
            rows = list(entries.by_time)
        else:
            rows = [entry for entry in entries.by_time if entry.state in states and named[entry.row]]
        if not self._in_time_order:
            rows.sort(key=lambda entry: self._value(entry, self._column), reverse=self._descending)
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def stretches(self, gaps: frozenset[Gap]) -> list[tuple[int, int]]:
        """The runs of rows that show these gaps."""
        first, last = 0, len(self.rows) if gaps else 0
        if self._in_time_order and len(gaps) == 1:
            (gap,) = gaps
            first, last = (
                find(self.rows, gap.start, key=lambda e: e.gap.start) for find in (bisect_left, bisect_right)
            )
        shown = np.array([entry.gap in gaps for entry in self.rows[first:last]], bool)
        return [(first + start, first + stop) for start, stop in runs(shown)]

    @property
    def _in_time_order(self) -> bool:
        return COLUMNS[self._column] == "Start" and not self._descending

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self._document.set_worst_first(COLUMNS[column] == "Peak" and self._descending)
        self.refresh()

    @property
    def follows_previews(self) -> bool:
        return COLUMNS[self._column] in (*_ERRORS, "Status")

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return _alignment(section)
        if role == _Role.ToolTipRole:
            return _MEANINGS.get(COLUMNS[section])
        return COLUMNS[section] if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        entry, column = self.rows[index.row()], index.column()
        if role == _Role.DisplayRole and COLUMNS[column] in _ERRORS:
            fill, unit = self._document.fill_of(entry), self._document.take.unit_of(entry.gap.track)
            if fill is None or fill.errors is None:
                return ""
            return amount(fill.peak_error if COLUMNS[column] == "Peak" else fill.expected_error, "°" * (unit == "°"))
        if role == _Role.DisplayRole:
            return str(self._value(entry, column))
        if role == _Role.DecorationRole and column == 0:
            return self._swatch(colour_of(self._document, entry))
        if role == _Role.TextAlignmentRole:
            return _alignment(column)
        return tip(describe(self._document, entry)) if role == _Role.ToolTipRole else None

    def _value(self, entry: Entry, column: int) -> Any:
        match COLUMNS[column]:
            case "Track":
                return entry.gap.track
            case "Start":
                return self._document.take.first_frame + entry.gap.start
            case "Size":
                return entry.gap.length
            case "Error" | "Peak":
                doubt = self._document.doubt_of(entry, peak=COLUMNS[column] == "Peak")
                return -1 if doubt is None else doubt
        if entry.suspect:
            return entry.suspect.kind
        if entry.fill:
            return entry.fill.method
        preview = self._document.fill_of(entry)
        return entry.state if preview is None else "pinned" if preview.pins else "preview"


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if COLUMNS[column] in ("Track", "Status") else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter
