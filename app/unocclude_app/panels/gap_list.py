"""The list of gaps, suspects and fills."""

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QTableView, QWidget

from unocclude.data.errors import counted
from unocclude.workflows.track_names import fitted_names
from unocclude_app.panels.gap_table import COLUMNS, FILTERS, SUSPECTED, GapTable
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.widgets import ActionButton, choice_box, column, label, make_compact, named, panel, row
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.visiting import frame_selection

_MAX_MIN_SIZE = 9999
_LEAST_NAME_LETTERS = 9
# Sizes in pixels.
_CELL_PADDING = 10
_SWATCH_AND_PADDING = 26


class GapList(QWidget):
    def __init__(self, document: Document, controllers: Controllers) -> None:
        super().__init__(contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu)
        self._document = document
        self._syncing = False  # while the table's selection and the document's are being made the same
        suspects = self._suspects = controllers.suspects
        self.model = GapTable(document, self)
        self.table = named(QTableView(), "Gaps")
        self.search = named(QLineEdit(placeholderText="Filter by track", clearButtonEnabled=True), "Filter")
        self.kind = choice_box(list(FILTERS), name="Show")
        self.counts = label(role="dim", wrap=True)
        self.min_size = QDoubleSpinBox(decimals=0, maximum=_MAX_MIN_SIZE, singleStep=5)
        named(self.min_size, "Smallest suspect", "Smaller suspects are hidden, and Z and Fix all pass them by")
        self._min_size_row = panel(row(label("Hide under", "dim"), self.min_size))
        to_gaps = controllers.marking.mark_suspects_action
        self.mark_suspects = ActionButton(to_gaps, optional=True, text="Suspects to gaps")
        self.fix_all = ActionButton(suspects.fix_all_action, optional=True)
        self._set_up_table()
        suspects_row = row(self._min_size_row, self.fix_all, self.mark_suspects)
        footer = column(suspects_row, self.counts, margins=(6, 3), spacing=3)
        self.filters = row(self.search, self.kind)  # for the dock's title bar
        self.setLayout(column(self.table, footer, spacing=0))

        self.search.textChanged.connect(self._refresh)
        self.kind.currentTextChanged.connect(self._show_kind)
        self.min_size.valueChanged.connect(suspects.set_min_size)
        self.model.modelReset.connect(self._show_selection)
        self.table.selectionModel().selectionChanged.connect(self._pass_selection)
        document.opened.connect(self.search.clear)
        document.restructured.connect(self._size_columns)
        document.restructured.connect(self._refresh)
        document.entries_changed.connect(self._refresh)
        document.previews_changed.connect(self._show_previews)
        document.entries_changed.connect(self._show_order)
        document.selection_changed.connect(self._show_selection)

    def event(self, event: QEvent) -> bool:
        """While the list is filtered and has the focus, Ctrl+A is for the rows that it shows."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            filtered = self.search.text() or self.kind.currentText() not in ("All", "To do")
            if filtered and event.matches(QKeySequence.StandardKey.SelectAll):
                event.accept()
                return True
        return super().event(event)

    def _set_up_table(self) -> None:
        table = self.table
        header = table.horizontalHeader()
        make_compact(table)
        table.setModel(self.model)
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header.setSelectionModel(QItemSelectionModel(self.model, header))  # or painting it visits every selected row
        table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        header.geometriesChanged.connect(self._fit_names)
        header.setSortIndicator(COLUMNS.index("Start"), Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)

    def _size_columns(self) -> None:
        take = self._document.take
        last_frame = str(take.first_frame + take.frames)
        longest_error = max(["00000", *self.model.adopt_units(take)], key=len)
        widest = {
            "Start": f"{last_frame:0>5}",
            "Frames": "Frames",
            "Error": longest_error,
            "Peak": "00000 mm" if self.kind.currentText() == SUSPECTED else longest_error,
            "Status": "out of view",
        }
        for name, text in widest.items():
            self.table.setColumnWidth(COLUMNS.index(name), self.fontMetrics().horizontalAdvance(text) + _CELL_PADDING)
        self._fit_names()

    def _fit_names(self) -> None:
        """The names get the width that is left, and are shortened to it. If that is very little, the list scrolls."""
        table = self.table
        width_of = table.fontMetrics().horizontalAdvance
        names = [row.track.name for row in self._document.entries.rows]
        other_columns = sum(map(table.columnWidth, range(1, len(COLUMNS))))
        least = min(_LEAST_NAME_LETTERS * width_of("n"), max(map(width_of, names), default=0))
        room = max(table.viewport().width() - other_columns - _SWATCH_AND_PADDING, least)
        self.model.short_names = dict(zip(names, fitted_names(names, lambda name: width_of(name) <= room), strict=True))
        table.setColumnWidth(0, room + _SWATCH_AND_PADDING)

    def _show_kind(self) -> None:
        """Suspects by themselves are listed by size, largest first."""
        only_suspects = self.kind.currentText() == SUSPECTED
        leaves_suspects = self.model.kind == SUSPECTED
        self._refresh()
        self.table.setColumnHidden(COLUMNS.index("Error"), only_suspects)
        if self._document.is_open:
            self._size_columns()
        if only_suspects:
            self.table.sortByColumn(COLUMNS.index("Peak"), Qt.SortOrder.DescendingOrder)
        elif leaves_suspects and self.kind.currentText() != "To do":
            self.table.sortByColumn(COLUMNS.index("Start"), Qt.SortOrder.AscendingOrder)

    def _refresh(self) -> None:
        self.model.text = self.search.text()
        self.model.kind = self.kind.currentText()
        self.model.refresh()
        counts = self._document.entries.counts
        parts = [f"{counts[state]:,} {state}" for state in State if counts[state]]
        hidden_count = self._suspects.hidden_count
        if hidden_count:
            parts.append(f"{counted(hidden_count, 'small suspect')} hidden")
        self._min_size_row.setVisible(bool(counts[State.SUSPECT] or hidden_count))
        self.min_size.setSuffix(f" {' or '.join(self._suspects.units)}".rstrip())
        self.counts.setText(", ".join(parts) or "No gaps. Drag over a track and press M to make one.")

    def _show_previews(self) -> None:
        if self.model.follows_previews and not self._syncing:
            self.model.refresh()
        self.table.viewport().update()

    def _show_order(self) -> None:
        """Worst first goes with the list of what is left to do."""
        header = self.table.horizontalHeader()
        peak = COLUMNS.index("Peak")
        shown = header.sortIndicatorSection() == peak and header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        if self._document.worst_first and not shown:
            self.kind.setCurrentText("To do")
            self.table.sortByColumn(peak, Qt.SortOrder.DescendingOrder)
        elif shown and not self._document.worst_first:
            self.kind.setCurrentText("All")
            self.table.sortByColumn(COLUMNS.index("Start"), Qt.SortOrder.AscendingOrder)

    def _show_selection(self) -> None:
        if self._syncing:
            return
        model = self.model
        selection = QItemSelection()
        row_runs = model.row_runs(self._document.selection.chosen)
        for start, stop in row_runs:
            selection.select(model.index(start, 0), model.index(stop - 1, len(COLUMNS) - 1))
        self._syncing = True
        flags = QItemSelectionModel.SelectionFlag
        self.table.selectionModel().select(selection, flags.ClearAndSelect)
        if row_runs:
            first_row, _ = row_runs[0]
            self.table.selectionModel().setCurrentIndex(model.index(first_row, 0), flags.NoUpdate)
            self.table.scrollTo(model.index(first_row, 0))
        self._syncing = False

    def _pass_selection(self) -> None:
        if self._syncing:
            return
        selection = self.table.selectionModel().selection()
        ranges = map(selection.at, range(selection.count()))
        gaps = [entry.gap for part in ranges for entry in self.model.rows[part.top() : part.bottom() + 1]]
        self._syncing = True
        self._document.select(gaps)
        self._syncing = False
        if len(gaps) == 1:
            frame_selection(self._document)
