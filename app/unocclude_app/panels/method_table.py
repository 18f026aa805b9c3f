"""The methods, to choose from and to tick. While they are compared, it ranks them."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from unocclude.evaluation.comparison import table_cells
from unocclude_app.controllers.filling import Filling
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import make_compact, tip
from unocclude_app.state.candidates import Candidate

_COLUMNS = {
    "Method": "Click to choose; tick to compare",
    "Trial": "Mean error when a gap of the same shape is hidden where the motion is alike and the truth is known",
    "Stretch": "How far the distances to the steadiest neighbouring markers change inside the gap",
    "Seam": "The acceleration at the gap's edges over the usual one. Up to about 2× does not show",
    "Time": "Processor time of the fill",
}
_WIDEST = ("0.00 mm", "Stretch", "Seam", "0.00 s")
_MOST_ROWS = 12


class MethodTable(QTableWidget):
    def __init__(self, filling: Filling) -> None:
        super().__init__(0, len(_COLUMNS))
        self._filling = filling
        self.rows: list[Candidate] = []
        self._shown: object = None
        self.setAccessibleName("Methods")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        make_compact(self)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        header = self.horizontalHeader()
        header.setSectionsClickable(False)
        header.setHighlightSections(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, (title, meaning) in enumerate(_COLUMNS.items()):
            self.setHorizontalHeaderItem(column, _cell(title, column, meaning))
        for column, widest in enumerate(_WIDEST, 1):
            header.resizeSection(column, self.fontMetrics().horizontalAdvance(widest) + 9)
        self.currentCellChanged.connect(self._choose)
        filling.changed.connect(self._refresh)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on a tick box ticks, and leaves the chosen method as it is."""
        row = self.rowAt(round(event.position().y()))
        if row >= 0 and event.position().x() < 22:
            self._filling.tick([self.rows[row]], not self.rows[row].ticked)
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Dragging chooses nothing."""

    def _choose(self, row: int) -> None:
        if row >= 0 and self.rows[row] is not self._filling.chosen:
            self._filling.choose(self.rows[row])

    def _refresh(self) -> None:
        filling = self._filling
        standings = {candidate: filling.standing(candidate) for candidate in filling.candidates}
        active = filling.active if filling.comparing else []
        # Rows move only once all results are in, so that none slips away under the mouse.
        if not active or set(self.rows) != set(standings):
            self.rows = list(standings)
        if active and all(standings[candidate] for candidate in active):
            self.rows = sorted(standings, key=lambda each: done.rank if (done := standings[each]) else (1, 0.0))
        state = [(each, each.choice, each.ticked) for each in self.rows], filling.chosen
        if not active and state == self._shown:
            return
        self._shown = None if active else state
        with QSignalBlocker(self):
            self.setRowCount(len(self.rows))
            for row, candidate in enumerate(self.rows):
                standing, choice = standings[candidate], candidate.choice
                key = str(candidate.number) if candidate.number < 10 else "  "
                name = _cell(f"{key}  {choice.title}", 0, f"{choice.title}\n{choice.method.summary}")
                name.setCheckState(Qt.CheckState.Checked if candidate.ticked else Qt.CheckState.Unchecked)
                name.setForeground(QColor(candidate.colour if candidate in active else theme.TEXT))
                self.setItem(row, 0, name)
                waiting = ["…" if candidate in active and filling.working else "", "", "", ""]
                cells = table_cells(standing, filling.compared) if standing else waiting
                note = f"Fills {standing.filled} of {filling.compared}" if standing else ""
                for column, text in enumerate(cells, 1):
                    self.setItem(row, column, _cell(text, column, note))
            self.setCurrentCell(self.rows.index(filling.chosen), 0)
        for column in range(1, len(_COLUMNS)):
            self.setColumnHidden(column, not active)
        title, meaning = ("Error", "Mean distance from the truth") if filling.testing else ("Trial", _COLUMNS["Trial"])
        self.setHorizontalHeaderItem(1, _cell(title, 1, meaning))
        rows = min(len(self.rows), _MOST_ROWS) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + 2)


def _cell(text: str, column: int, meaning: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
    side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    item.setToolTip(tip(meaning))
    return item
