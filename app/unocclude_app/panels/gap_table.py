"""The rows of the gap list, filtered and sorted."""

from collections.abc import Callable
from functools import cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from unocclude_app.descriptions import colour_of, describe, is_previewed
from unocclude_app.document import Document
from unocclude_app.entries import Entry, State
from unocclude_app.widgets import swatch, tip
from unocclude_app.wording import amount

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
COLUMNS = ("Track", "Start", "Size", "Error", "Status")
_MEANINGS = {"Size": "In frames", "Error": "The expected distance from the truth, in the take's units or in degrees"}
FILTERS: dict[str, Callable[[Entry], bool]] = {
    "All": lambda entry: entry.state is not State.ABSENT,
    "To do": lambda entry: entry.needs_work,
    "Suspected": lambda entry: entry.state is State.SUSPECT,
    "Filled": lambda entry: entry.state is State.FILLED,
    "Edited": lambda entry: entry.state is State.EDITED,
    "Absent": lambda entry: entry.state is State.ABSENT,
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
        wanted, text = FILTERS[self.kind], self.text.casefold()
        rows = [
            entry for entry in self._document.entries.values() if wanted(entry) and text in entry.gap.track.casefold()
        ]
        rows.sort(key=lambda entry: (entry.gap.start, entry.row))
        rows.sort(key=lambda entry: self._value(entry, self._column), reverse=self._descending)
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self._document.set_worst_first(COLUMNS[column] == "Error" and self._descending)
        self.refresh()

    @property
    def follows_previews(self) -> bool:
        return COLUMNS[self._column] in ("Error", "Status")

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
        if role == _Role.DisplayRole and COLUMNS[column] == "Error":
            fill, unit = self._document.fill_of(entry), self._document.take.unit_of(entry.gap.track)
            return amount(fill.expected_error, unit if unit == "°" else "") if fill and fill.errors is not None else ""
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
            case "Error":
                doubt = self._document.doubt_of(entry)
                return -1 if doubt is None else doubt
        if entry.suspect:
            return entry.suspect.kind
        return entry.fill.method if entry.fill else "preview" if is_previewed(self._document, entry) else entry.state


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if COLUMNS[column] in ("Track", "Status") else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter
