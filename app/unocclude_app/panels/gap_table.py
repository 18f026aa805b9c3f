"""The table model behind the gap list: the document's entries, filtered and sorted."""

from bisect import bisect_left, bisect_right
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import amount, error_unit
from unocclude.evaluation.limits import Limit
from unocclude.numerics.arrays import runs
from unocclude_app.shell.widgets import LEFT, RIGHT, swatch, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry, State
from unocclude_app.state.visiting import badness
from unocclude_app.views.descriptions import colour_of, describe

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()

COLUMNS = ("Track", "Start", "Frames", "Error", "Peak", "Status")
_ALIGNMENTS = (LEFT, RIGHT, RIGHT, RIGHT, RIGHT, LEFT)
_ERROR_COLUMNS = ("Error", "Peak")
_HEADER_TOOLTIPS = {
    "Error": "The expected mean distance from the truth, in {unit}",
    "Peak": "The expected error of its worst frame. For a suspect, its size in mm or degrees",
}
# Smaller errors read as about zero, so that the columns can be narrow. Set by hand, below what cameras resolve.
_LEAST_SHOWN = 0.001  # of a known unit
_LEAST_SHARE_OF_LIMIT = 0.02  # where the unit is unknown: of the usual limit on error
SUSPECTED = State.SUSPECT.capitalize()
# The states that each filter shows, by its title.
FILTERS: dict[str, set[State]] = {
    "All": set(State) - {State.OUT_OF_VIEW, State.ABSENT},
    "To do": {State.MISSING, State.SUSPECT},
    **{state.capitalize(): {state} for state in State if state is not State.MISSING},
}


class GapTable(QAbstractTableModel):
    """A row for each entry that passes the filters. After setting `text` or `kind`, call `refresh`."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.rows: list[Entry] = []
        self.text = ""  # what a track's name must contain
        self.kind = "All"  # a key of FILTERS
        self.short_names: dict[str, str] = {}  # as they fit their column
        self._sort_column = "Start"
        self._descending = False
        self._swatch = cache(swatch)
        self._least_errors: dict[str, float] = {}  # that are shown in figures, by unit

    def refresh(self) -> None:
        """Filter and sort the document's entries anew."""
        rows = self._filtered_entries()
        if not self._in_time_order:
            rows.sort(key=lambda entry: self._sort_value(entry, self._sort_column), reverse=self._descending)
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def adopt_units(self, take: Take) -> list[str]:
        """Get ready for this take's units. Returns the longest text that an error has in each."""
        units = {error_unit(take.unit_of(track.name)).name for track in take.tracks}
        self._least_errors = {
            unit: _LEAST_SHOWN if unit else _LEAST_SHARE_OF_LIMIT * Limit.usual(take).length for unit in units
        }
        return [amount(least, "°" if unit == "°" else "") for unit, least in self._least_errors.items()]

    def row_runs(self, gaps: frozenset[Gap]) -> list[tuple[int, int]]:
        """The start and stop of each run of rows that show these gaps."""
        if not gaps:
            return []
        if self._document.entries.counts[State.SUSPECT]:
            gaps = frozenset(map(self._document.entries.listed_as, gaps))
        first, last = 0, len(self.rows)
        if self._in_time_order and len(gaps) == 1:  # the usual case, which need not visit thousands of rows
            (gap,) = gaps
            first = bisect_left(self.rows, gap.start, key=attrgetter("gap.start"))
            last = bisect_right(self.rows, gap.start, key=attrgetter("gap.start"))
        matches = np.array([entry.gap in gaps for entry in self.rows[first:last]], bool)
        return [(first + start, first + stop) for start, stop in runs(matches)]

    @property
    def follows_previews(self) -> bool:
        """Whether the order of the rows depends on the previews."""
        return self._sort_column in (*_ERROR_COLUMNS, "Status")

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Sorting by Peak, largest first, also makes the document visit its gaps in that order."""
        self._sort_column = COLUMNS[column]
        self._descending = order == Qt.SortOrder.DescendingOrder
        self._document.set_worst_first(self._sort_column == "Peak" and self._descending)
        self.refresh()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return _ALIGNMENTS[section]
        if role == _Role.ToolTipRole:
            length = error_unit(self._document.take.units).name if self._document.is_open else ""
            unit = f"{length or 'the units of the take'} or degrees"
            return _HEADER_TOOLTIPS.get(COLUMNS[section], "").format(unit=unit)
        if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return "Size" if self.kind == SUSPECTED and COLUMNS[section] == "Peak" else COLUMNS[section]
        return None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        entry = self.rows[index.row()]
        column = COLUMNS[index.column()]
        if role == _Role.DisplayRole and column in _ERROR_COLUMNS:
            return self._error_text(entry, peak=column == "Peak")
        if role == _Role.DisplayRole and column == "Track":
            name = entry.gap.track
            return self.short_names.get(name, name) + _others(entry)
        if role == _Role.DisplayRole:
            return str(self._sort_value(entry, column))
        if role == _Role.DecorationRole and column == "Track":
            return self._swatch(colour_of(self._document, entry))
        if role == _Role.TextAlignmentRole:
            return _ALIGNMENTS[index.column()]
        if role == _Role.ToolTipRole:
            return tip(describe(self._document, entry))
        return None

    @property
    def _in_time_order(self) -> bool:
        return self._sort_column == "Start" and not self._descending

    def _filtered_entries(self) -> list[Entry]:
        """In order of time."""
        entries = self._document.entries
        states = FILTERS[self.kind]
        text = self.text.casefold()
        name_matches = [text in row.track.name.casefold() for row in entries.rows]
        if all(name_matches) and states.issuperset(entries.counts):
            return list(entries.by_time)
        return [entry for entry in entries.by_time if entry.state in states and name_matches[entry.row]]

    def _sort_value(self, entry: Entry, column: str) -> Any:
        """What the column sorts by. All but the error columns also show it."""
        match column:
            case "Track":
                return entry.gap.track + _others(entry)
            case "Start":
                return self._document.take.first_frame + entry.gap.start
            case "Frames":
                return entry.gap.length
            case "Peak":
                return badness(self._document, entry)
            case "Error":  # on the one scale that lengths and angles share
                doubt = self._document.doubt_of(self._document.fill_of(entry), peak=False)
                return -1 if doubt is None else doubt
            case _:
                return self._status_text(entry)

    def _error_text(self, entry: Entry, *, peak: bool) -> str:
        """The column is narrow, so only angles carry their unit, unless suspects have the list to themselves."""
        if entry.suspect and peak:
            unit = entry.suspect.unit
            return amount(entry.suspect.size, unit if unit == "°" or self.kind == SUSPECTED else "")
        fill = self._document.fill_of(entry)
        if fill is None or (error := fill.peak_error if peak else fill.expected_error) is None:
            return ""
        unit, factor = error_unit(self._document.take.unit_of(entry.gap.track))
        sign = "°" if unit == "°" else ""
        return f"≈0{sign}" if error * factor < self._least_errors.get(unit, 0) else amount(error * factor, sign)

    def _status_text(self, entry: Entry) -> str:
        if entry.suspect:
            return entry.suspect.kind
        if entry.fill:
            return entry.fill.method
        previewed = self._document.fill_of(entry)
        if previewed is None:
            return entry.state
        return "pinned" if previewed.pins else "preview"


def _others(entry: Entry) -> str:
    """Such as " +2", for a suspect that concerns further tracks."""
    count = len(entry.suspect.tracks) - 1 if entry.suspect else 0
    return f" +{count}" if count else ""
