"""The table of fill methods, in which the user chooses one and ticks those to compare. A comparison ranks them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from unocclude.evaluation.comparison import MethodScore, table_cells
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import LEFT, RIGHT, cell, make_compact
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.fill_previews import FillPreviews

_TRIAL_ERROR = "Error in\ntrials"
_TRUE_ERROR = ("True\nerror", "Mean distance from the truth")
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

    def __init__(self, previews: FillPreviews, more_action: QAction) -> None:
        """The papers' further methods have a row while `more_action` is checked, or they are in use."""
        super().__init__(0, len(_COLUMNS))
        self._previews = previews
        self.rows: list[Candidate] = []
        self._more_action = more_action
        self._shown_state: object = None  # outside a comparison, all that the cells were made from
        self.setAccessibleName("Methods")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        make_compact(self)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # a variant's options end its title
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._set_up_header()
        self.currentCellChanged.connect(self._choose)
        previews.changed.connect(self._refresh)
        more_action.toggled.connect(self._refresh)

    def _set_up_header(self) -> None:
        header = self.horizontalHeader()
        header.setSectionsClickable(False)
        header.setHighlightSections(False)
        header.setSectionResizeMode(_NAME_COLUMN, QHeaderView.ResizeMode.Stretch)
        for column, (title, tooltip) in enumerate(_COLUMNS.items()):
            self.setHorizontalHeaderItem(column, cell(title, LEFT if column == _NAME_COLUMN else RIGHT, help=tooltip))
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
        """No row goes while the pointer is on the table."""
        previews = self._previews
        wanted = previews.candidates if self._more_action.isChecked() else previews.active
        wanted = [*wanted, *self.rows] if self.underMouse() else wanted
        self.rows = [each for each in previews.candidates if not each.is_further or each in wanted]
        compared = previews.active if previews.comparing else []

        state = [(candidate, candidate.choice, candidate.ticked) for candidate in self.rows], previews.chosen
        if not compared and state == self._shown_state:
            return
        self._shown_state = None if compared else state

        with QSignalBlocker(self):
            self.setRowCount(len(self.rows))
            for row, candidate in enumerate(self.rows):
                self.setItem(row, _NAME_COLUMN, _name_cell(candidate, candidate in compared))
            self.setCurrentCell(self.rows.index(previews.chosen), _NAME_COLUMN)
        if compared:
            self._show_scores(compared)
        self._fit_size(with_scores=bool(compared))

    def _show_scores(self, compared: Sequence[Candidate]) -> None:
        """On measured frames that are hidden for a test, the error is the true one. In real gaps it is a trial's."""
        previews = self._previews
        title, tooltip = _TRUE_ERROR if previews.testing else (_TRIAL_ERROR, _COLUMNS[_TRIAL_ERROR])
        self.setHorizontalHeaderItem(_ERROR_COLUMN, cell(title, RIGHT, help=tooltip))
        ranks = _ranks({candidate: previews.score_of(candidate) for candidate in compared})
        for row, candidate in enumerate(self.rows):
            if score := previews.score_of(candidate):
                texts = table_cells(score, previews.compared)
            else:
                texts = ["…" if candidate in compared and previews.working else "", "", "", ""]
            tooltip = f"Fills {score.filled} of {previews.compared}" if score else ""
            cells = [_rank_cell(ranks.get(candidate)), *(cell(text, RIGHT, help=tooltip) for text in texts)]
            for column, item in zip(_SCORE_COLUMNS, cells, strict=True):
                self.setItem(row, column, item)

    def _fit_size(self, *, with_scores: bool) -> None:
        """Without scores it is narrow, which leaves room for the options beside it."""
        self.setMaximumWidth(_ANY_WIDTH if with_scores else _NAME_LETTERS * self.fontMetrics().horizontalAdvance("n"))
        self.setMinimumWidth(0 if with_scores else self.maximumWidth())
        for column, title, figure in zip(_SCORE_COLUMNS, list(_COLUMNS)[1:], _CELL_FIGURES, strict=True):
            cells = (self.item(row, column) for row in range(len(self.rows)))
            texts = [*title.splitlines(), figure, *(item.text() for item in cells if item)]
            self.setColumnHidden(column, not with_scores)
            self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + _CELL_PADDING)
        rows_height = len(self.rows) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().maximumHeight() + rows_height + _BORDER_HEIGHT)


def _ranks(scores: Mapping[Candidate, MethodScore | None]) -> dict[Candidate, int]:
    """From 1, once all scores are in. A method that fills nothing, or whose error is unknown, has none."""
    if not all(scores.values()):
        return {}
    keys = {each: score.rank for each, score in scores.items() if score and score.score.error is not None}
    return {candidate: 1 + sum(other < key for other in keys.values()) for candidate, key in keys.items()}


def _rank_cell(rank: int | None) -> QTableWidgetItem:
    text = {None: "", 1: "best"}.get(rank, str(rank))
    return cell(text, RIGHT, theme.PLAYHEAD if rank == 1 else theme.DIM, _COLUMNS["Rank"])


def _name_cell(candidate: Candidate, is_compared: bool) -> QTableWidgetItem:
    """The method's check box, key and title. While it is compared, it has the colour of its preview."""
    choice = candidate.choice
    key = str(candidate.number) if candidate.number <= _LAST_NUMBER_KEY else "  "
    colour = candidate.colour if is_compared else theme.TEXT
    item = cell(f"{key}  {choice.title}", LEFT, colour, f"{choice.title}\n{choice.method.summary}")
    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
    item.setCheckState(Qt.CheckState.Checked if candidate.ticked else Qt.CheckState.Unchecked)
    return item
