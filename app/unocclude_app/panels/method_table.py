"""The table of fill methods, in which the user chooses one and ticks those to compare. A comparison ranks them."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from unocclude.evaluation.comparison import MethodScore, table_cells
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import make_compact, tip
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.fill_previews import FillPreviews

_TRIAL_ERROR = "Error in\ntrials"
# Each column's title and tooltip.
_COLUMNS = {
    "Method": "Click to choose; tick to compare",
    "Rank": "By the most gaps filled, and then by the least error",
    _TRIAL_ERROR: "Mean error when a gap of the same shape is hidden where the motion is alike and the truth is known. "
    "In brackets if the method leaves some of the gaps open",
    "Bone\nstretch": "How far the distances to the steadiest neighbouring markers change inside the gap, "
    "in the error's unit. Less is better",
    "Kink at\nedges": "The acceleration at the gap's edges over the usual one. Up to about 2× does not show",
    "Time": "Processor time of the fill",
}
_NAME_COLUMN = 0
_RANK_COLUMN = 1
_ERROR_COLUMN = 2
_SCORE_COLUMNS = range(1, len(_COLUMNS))
_CELL_FIGURES = ("00", "0.000 mm", "0.0000", "000×", "0.00 s")  # the columns' usual room; longer figures widen them

_LAST_NUMBER_KEY = 9  # the keys 1 to 9 choose a method
_NAME_LETTERS = 17  # its width while it has no scores

# Sizes in pixels.
_CHECK_BOX_WIDTH = 22
_CELL_PADDING = 12
_HEADER_PADDING = 8
_BORDER_HEIGHT = 2
_ANY_WIDTH = 16_777_215  # Qt's word for no limit


class MethodTable(QTableWidget):
    """A row for each candidate, always in the same order, so that none moves away under the pointer."""

    def __init__(self, previews: FillPreviews) -> None:
        super().__init__(0, len(_COLUMNS))
        self._previews = previews
        self.rows: list[Candidate] = []
        self._lists_all = False
        self._shown_state: object = None  # outside a comparison, all that the cells were made from
        self.setAccessibleName("Methods")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        make_compact(self)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # a variant's options end its title
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._set_up_header()
        self.currentCellChanged.connect(self._choose)
        previews.changed.connect(self._refresh)

    def list_all(self, is_wanted: bool) -> None:
        """Otherwise the papers' further methods have a row only while they are chosen or ticked."""
        self._lists_all = is_wanted
        self._refresh()

    def _set_up_header(self) -> None:
        header = self.horizontalHeader()
        header.setSectionsClickable(False)
        header.setHighlightSections(False)
        header.setSectionResizeMode(_NAME_COLUMN, QHeaderView.ResizeMode.Stretch)
        for column, (title, tooltip) in enumerate(_COLUMNS.items()):
            self.setHorizontalHeaderItem(column, _cell(title, column, tooltip))
        header.setFixedHeight(2 * self.fontMetrics().lineSpacing() + _HEADER_PADDING)  # with or without the scores

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on a check box ticks it, and leaves the chosen method as it is."""
        row = self.rowAt(round(event.position().y()))
        if row >= 0 and event.position().x() < _CHECK_BOX_WIDTH:
            candidate = self.rows[row]
            self._previews.tick([candidate], not candidate.ticked)
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignored, so that dragging over the rows does not choose one method after another."""

    def _choose(self, row: int) -> None:
        if row >= 0 and self.rows[row] is not self._previews.chosen:
            self._previews.choose(self.rows[row])

    def _refresh(self) -> None:
        previews = self._previews
        scores = {candidate: previews.score_of(candidate) for candidate in previews.candidates}
        compared = previews.active if previews.comparing else []
        ranks = _ranks({candidate: scores[candidate] for candidate in compared})
        self.rows = self._listed(is_pointed_at=self.underMouse())

        row_states = [(candidate, candidate.choice, candidate.ticked) for candidate in self.rows]
        state = row_states, previews.chosen
        if not compared and state == self._shown_state:
            return
        self._shown_state = None if compared else state

        with QSignalBlocker(self):
            self.setRowCount(len(self.rows))
            for row, candidate in enumerate(self.rows):
                is_compared = candidate in compared
                self.setItem(row, _NAME_COLUMN, _name_cell(candidate, is_compared))
                self._show_score(row, scores[candidate], pending=is_compared and bool(previews.working))
                self.setItem(row, _RANK_COLUMN, _rank_cell(ranks.get(candidate)))
            self.setCurrentCell(self.rows.index(previews.chosen), _NAME_COLUMN)
        self._title_error_column()
        self._fit_columns(with_scores=bool(compared))
        self._fit_height()

    def _listed(self, *, is_pointed_at: bool) -> list[Candidate]:
        """No row goes while the pointer is on the table."""
        wanted = self._previews.active + (self.rows if is_pointed_at else [])
        return [each for each in self._previews.candidates if self._lists_all or not each.is_further or each in wanted]

    def _show_score(self, row: int, score: MethodScore | None, *, pending: bool) -> None:
        if score:
            gap_count = self._previews.compared
            texts = table_cells(score, gap_count)
            tooltip = f"Fills {score.filled} of {gap_count}"
        else:
            texts = ["…" if pending else "", "", "", ""]
            tooltip = ""
        for column, text in enumerate(texts, _ERROR_COLUMN):
            self.setItem(row, column, _cell(text, column, tooltip))

    def _title_error_column(self) -> None:
        """On measured frames that are hidden for a test, the error is the true one. In real gaps it is a trial's."""
        if self._previews.testing:
            heading = _cell("True\nerror", _ERROR_COLUMN, "Mean distance from the truth")
        else:
            heading = _cell(_TRIAL_ERROR, _ERROR_COLUMN, _COLUMNS[_TRIAL_ERROR])
        self.setHorizontalHeaderItem(_ERROR_COLUMN, heading)

    def _fit_columns(self, *, with_scores: bool) -> None:
        """Without scores it is narrow, which leaves room for the options beside it."""
        self.setMaximumWidth(_ANY_WIDTH if with_scores else _NAME_LETTERS * self.fontMetrics().horizontalAdvance("n"))
        self.setMinimumWidth(0 if with_scores else self.maximumWidth())
        for column, title, figure in zip(_SCORE_COLUMNS, list(_COLUMNS)[1:], _CELL_FIGURES, strict=True):
            cells = (self.item(row, column) for row in range(len(self.rows)))
            texts = [*title.splitlines(), figure, *(cell.text() for cell in cells if cell)]
            self.setColumnHidden(column, not with_scores)
            self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + _CELL_PADDING)

    def _fit_height(self) -> None:
        rows_height = len(self.rows) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().maximumHeight() + rows_height + _BORDER_HEIGHT)


def _ranks(scores: Mapping[Candidate, MethodScore | None]) -> dict[Candidate, int]:
    """From 1, once all scores are in. A method that fills nothing, or whose error is unknown, has none."""
    if not all(scores.values()):
        return {}
    keys = {each: score.rank for each, score in scores.items() if score and score.score.error is not None}
    return {candidate: 1 + sum(other < key for other in keys.values()) for candidate, key in keys.items()}


def _rank_cell(rank: int | None) -> QTableWidgetItem:
    cell = _cell({None: "", 1: "best"}.get(rank, str(rank)), _RANK_COLUMN, _COLUMNS["Rank"])
    cell.setForeground(QColor(theme.PLAYHEAD if rank == 1 else theme.DIM))
    return cell


def _name_cell(candidate: Candidate, is_compared: bool) -> QTableWidgetItem:
    """The method's check box, key and title. While it is compared, it has the colour of its preview."""
    choice = candidate.choice
    key = str(candidate.number) if candidate.number <= _LAST_NUMBER_KEY else "  "
    cell = _cell(f"{key}  {choice.title}", _NAME_COLUMN, f"{choice.title}\n{choice.method.summary}")
    cell.setCheckState(Qt.CheckState.Checked if candidate.ticked else Qt.CheckState.Unchecked)
    cell.setForeground(QColor(candidate.colour if is_compared else theme.TEXT))
    return cell


def _cell(text: str, column: int, tooltip: str) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    cell.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
    side = Qt.AlignmentFlag.AlignLeft if column == _NAME_COLUMN else Qt.AlignmentFlag.AlignRight
    cell.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    cell.setToolTip(tip(tooltip))
    return cell
