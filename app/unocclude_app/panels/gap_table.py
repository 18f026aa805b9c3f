"""The rows of the gap list, filtered and sorted."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from unocclude_app import theme
from unocclude_app.descriptions import describe, is_previewed
from unocclude_app.document import Document
from unocclude_app.entries import Entry, State
from unocclude_app.widgets import swatch, tip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
COLUMNS = ("Track", "Start", "Frames", "Status")
FILTERS: dict[str, Callable[[Entry], bool]] = {
    "All": lambda entry: entry.state is not State.ABSENT,
    "To do": lambda entry: entry.needs_work,
    "Suspected": lambda entry: entry.state is State.SUSPECT,
    "Filled": lambda entry: entry.state is State.FILLED,
    "Absent": lambda entry: entry.state is State.ABSENT,
}


class GapTable(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: list[Entry] = []
        self.text, self.kind = "", "All"
        self._column, self._descending = 1, False
        self._swatches = {colour: swatch(colour) for colour in (*theme.STATES.values(), theme.PREVIEW)}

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
        self.refresh()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return _alignment(section)
        return COLUMNS[section] if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        entry, column = self.rows[index.row()], index.column()
        if role == _Role.DisplayRole:
            return str(self._value(entry, column))
        if role == _Role.DecorationRole and column == 0:
            return self._swatches[theme.PREVIEW if is_previewed(self._document, entry) else theme.STATES[entry.state]]
        if role == _Role.TextAlignmentRole:
            return _alignment(column)
        return tip(describe(self._document, entry)) if role == _Role.ToolTipRole else None

    def _value(self, entry: Entry, column: int) -> Any:
        match COLUMNS[column]:
            case "Track":
                return entry.gap.track
            case "Start":
                return self._document.take.first_frame + entry.gap.start
            case "Frames":
                return entry.gap.length
        if entry.suspect:
            return entry.suspect.kind
        return entry.fill.method if entry.fill else "preview" if is_previewed(self._document, entry) else entry.state


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if COLUMNS[column] in ("Track", "Status") else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter
