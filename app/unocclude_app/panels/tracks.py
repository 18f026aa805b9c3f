"""The Tracks dock: every track by performer and body part, with its coverage, to select, hide, solo and filter."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QWidget

from unocclude.data.errors import counted
from unocclude_app.panels.track_tree import TrackTree
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import column, label, named, row
from unocclude_app.state.document import Document

_FILTER_HELP = "By name, performer or body part, such as: left leg, head\nThe heatmap follows it."


class TracksPanel(QWidget):
    """It does no work while it is out of sight, and catches up when it is shown."""

    def __init__(self, document: Document) -> None:
        super().__init__(contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu)
        self._is_stale = True
        self._document = document
        self._view = view = document.track_view
        self.tree = named(TrackTree(document), "Tracks")
        self.search = QLineEdit(placeholderText="Filter by name or part", clearButtonEnabled=True)
        named(self.search, "Filter", _FILTER_HELP)
        self.with_gaps = named(QCheckBox("With gaps"), "With gaps", "Only the tracks that have gaps, suspects or fills")
        self.summary = label(role="dim", wrap=True)
        self.show_all = named(QPushButton("Show all", flat=True), "Show all tracks")
        footer = row(self.summary, self.show_all, margins=(6, 2), grow=self.summary)
        self.setLayout(column(row(self.search, self.with_gaps, margins=(6, 3)), self.tree, footer, spacing=0))

        self.search.textEdited.connect(self._pass_filter)
        self.with_gaps.clicked.connect(self._pass_filter)
        self.show_all.clicked.connect(view.show_all)
        for signal in (document.restructured, document.entries_changed, view.changed):
            signal.connect(self._refresh)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._is_stale:
            self._refresh()

    def _refresh(self) -> None:
        """Only in sight: a dock behind another tab counts as visible, but is never painted."""
        self._is_stale = self.visibleRegion().isEmpty() or not self._document.is_open
        if self._is_stale:
            return
        view = self._view
        self.tree.refresh()
        if self.search.text() != view.query:
            self.search.setText(view.query)
        self.with_gaps.setChecked(view.only_with_gaps)
        self.summary.setText(view.notice or counted(len(self._document.take.tracks), "track"))
        self.summary.setStyleSheet(f"color: {theme.WARNING}" if view.notice else "")
        self.show_all.setEnabled(view.is_limited)

    def _pass_filter(self) -> None:
        self._view.set_filter(self.search.text(), self.with_gaps.isChecked())
