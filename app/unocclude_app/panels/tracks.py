"""The Tracks dock: every track by performer and body part, with its coverage, to select, hide, solo and filter."""

from functools import partial
from itertools import groupby

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSignalBlocker
from PySide6.QtGui import QPaintEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QWidget

from unocclude.data.errors import counted
from unocclude.workflows.outline import Coverage, Section
from unocclude_app.panels.track_tree import Column, TrackItem, TrackTree
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import column, label, named, row, swatch, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State, TrackEntries
from unocclude_app.views.mouse import ask_for_menu

_FILTER_HELP = "By name, performer or body part, such as: left leg, head\nThe heatmap follows it."


class TracksPanel(QWidget):
    """It does no work while it is out of sight, and catches up when it is shown."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._is_stale = True
        self._document = document
        self._view = view = document.track_view
        self._sections: list[Section] = []  # that the tree was built from
        self._items: list[TrackItem] = []
        self._item_of_name: dict[str, TrackItem] = {}
        self._coverages: dict[TrackEntries, Coverage] = {}
        self._is_syncing = False

        self.tree = named(TrackTree(), "Tracks")
        self.search = named(QLineEdit(placeholderText="Filter by name or part", clearButtonEnabled=True), "Filter")
        self.search.setToolTip(tip(_FILTER_HELP))
        self.with_gaps = named(QCheckBox("With gaps"), "With gaps")
        self.with_gaps.setToolTip("Only the tracks that have gaps, suspects or fills")
        self.summary = label(role="dim", wrap=True)
        self.show_all = named(QPushButton("Show all", flat=True), "Show all tracks")
        footer = row(self.summary, self.show_all, margins=(6, 2))
        footer.setStretch(0, 1)
        self.setLayout(column(row(self.search, self.with_gaps, margins=(6, 3)), self.tree, footer, spacing=0))

        self.search.textChanged.connect(self._pass_filter)
        self.with_gaps.toggled.connect(self._pass_filter)
        self.show_all.clicked.connect(view.show_all)
        self.tree.itemSelectionChanged.connect(self._pass_selection)
        self.tree.box_clicked.connect(self._toggle)
        self.tree.menu_asked.connect(partial(ask_for_menu, self))
        for signal in (document.restructured, document.entries_changed, view.changed):
            signal.connect(self._refresh)
        document.selection_changed.connect(self._show_selection)

    def item_of(self, track: str) -> TrackItem:
        return self._item_of_name[track]

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._show_selection()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._is_stale:
            self._refresh()

    def _refresh(self) -> None:
        """Only in sight: a dock behind another tab counts as visible, but is never painted."""
        self._is_stale = self.visibleRegion().isEmpty() or not self._document.is_open
        if self._is_stale:
            return
        view = self._view
        is_new = self._sections is not view.sections
        was_syncing = self._is_syncing
        self._is_syncing = True
        if is_new:
            self._build_tree()
        self._fill_in_items()
        self._is_syncing = was_syncing
        if is_new:
            self._show_selection()

        with QSignalBlocker(self.search), QSignalBlocker(self.with_gaps):
            if self.search.text() != view.query:
                self.search.setText(view.query)
            self.with_gaps.setChecked(view.only_with_gaps)
        self.summary.setText(view.notice or counted(len(self._document.take.tracks), "track"))
        self.summary.setStyleSheet(f"color: {theme.WARNING}" if view.notice else "")
        self.show_all.setEnabled(view.is_limited)

    def _build_tree(self) -> None:
        """Headings that the user has folded stay so."""
        take = self._document.take
        folded = {item.path for item in self._items if item.childCount() and not item.isExpanded()}
        self.tree.clear()
        self._sections = self._view.sections
        self._items = []
        self._item_of_name = {}
        has_colours = len(self._document.overview.groups.members) > 1
        for (title, group), own in groupby(self._sections, lambda section: (section.performer, section.group)):
            sections = list(own)
            performer = TrackItem(self.tree, title, [track for section in sections for track in section.tracks])
            if has_colours and group is not None:
                performer.setIcon(Column.NAME, swatch(theme.group_colour(group)))
            self._items.append(performer)
            for section in sections:
                parent = performer
                if section.part:
                    parent = TrackItem(performer, section.part, section.tracks)
                    self._items.append(parent)
                for track in section.tracks:
                    name = take.tracks[track].name
                    self._item_of_name[name] = TrackItem(parent, name.removeprefix(f"{title}:"), [track])
                    self._item_of_name[name].setToolTip(Column.NAME, tip(name))
        for heading in self._items:
            heading.make_heading(expanded=heading.path not in folded)
        self._items += self._item_of_name.values()

    def _fill_in_items(self) -> None:
        """A heading stands for those of its tracks that pass the filter."""
        view = self._view
        rows = self._document.entries.rows
        self._coverages = {each: self._coverages.get(each) or _coverage(each) for each in rows}
        for item in self._items:
            own = [rows[track] for track in item.tracks if track in view.listed]
            if item.isHidden() != (not own):
                item.setHidden(not own)
            if own:
                item.show_coverage([self._coverages[each] for each in own])
                item.show_gap_count(sum(each.counts[State.MISSING] for each in own))
                item.show_checks(
                    shown=[each.track.name not in view.hidden for each in own],
                    soloed=[each.track.name in view.soloed for each in own],
                )

    def _names_under(self, item: TrackItem) -> list[str]:
        tracks = self._document.take.tracks
        return [tracks[track].name for track in item.tracks if track in self._view.listed]

    def _toggle(self, item: TrackItem, box: Column) -> None:
        """A box of a selected row stands for all selected rows."""
        items = self.tree.selected() if item.isSelected() else [item]
        names = {name for each in items for name in self._names_under(each)}
        if box == Column.SHOW:
            self._view.set_hidden(names, item.is_checked(box))
        else:
            self._view.set_soloed(names, not item.is_checked(box))

    def _pass_filter(self) -> None:
        self._view.set_filter(self.search.text(), self.with_gaps.isChecked())

    def _pass_selection(self) -> None:
        if self._is_syncing:
            return
        names = [name for item in self.tree.selected() for name in self._names_under(item)]
        if names:
            current = self._document.selection.track
            self._is_syncing = True
            self._document.select(track=current if current in names else names[0], more_tracks=names)
            self._is_syncing = False

    def _show_selection(self) -> None:
        if self._is_syncing or not self.isVisible() or self._sections is not self._view.sections:
            return
        indices = [self.tree.indexFromItem(self.item_of(name)) for name in self._document.selection.tracks]
        selection = QItemSelection()
        for index in indices:
            selection.select(index, index)
        flags = QItemSelectionModel.SelectionFlag
        self._is_syncing = True
        self.tree.selectionModel().setCurrentIndex(indices[0], flags.NoUpdate)
        self.tree.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        self._is_syncing = False
        self.tree.scrollTo(indices[0])


def _coverage(entries: TrackEntries) -> Coverage:
    out_of_view = sum(entry.gap.length for entry in entries.no_work if entry.state is State.OUT_OF_VIEW)
    return Coverage.of(entries.track, out_of_view)
