"""The tree of the Tracks dock: its rows, how they are drawn, and what clicks on them do."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import groupby
from statistics import fmean

from PySide6.QtCore import (
    QAbstractItemModel,
    QEvent,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from unocclude.workflows.outline import Coverage, Section
from unocclude.workflows.track_names import fitted_names
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import RIGHT, bold_font, swatch, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State, TrackEntries

# Sizes in pixels.
_INDENT = 12
_PADDING = 5  # on either side of a cell's text
_BAR_HEIGHT = 2

_SHARES_ROLE = Qt.ItemDataRole.UserRole  # of the frames: those measured, and those measured or filled
_Index = QModelIndex | QPersistentModelIndex


class Column(IntEnum):
    NAME = 0
    COVERAGE = 1
    GAPS = 2
    SHOW = 3
    SOLO = 4


_HEADERS = {
    Column.NAME: ("Track", "By performer and body part"),
    Column.COVERAGE: ("Cover", "Coverage: the share of frames with a sample, while the performer is in view"),
    Column.GAPS: ("Gaps", "How many gaps are left to repair"),
    Column.SHOW: ("Show", "Whether the 3D view and the heatmap show it"),
    Column.SOLO: ("Solo", "While any track is soloed, all others are hidden"),
}


class TrackItem(QTreeWidgetItem):
    """The row of a track, or the heading of several."""

    def __init__(self, parent: QTreeWidget | TrackItem, title: str, tracks: Sequence[int]) -> None:
        super().__init__(parent)
        self.tracks = tracks
        self.path: tuple[str, ...] = (*parent.path, title) if isinstance(parent, TrackItem) else (title,)
        self.setText(Column.NAME, title)
        self.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
        self.setTextAlignment(Column.COVERAGE, RIGHT)
        self.setTextAlignment(Column.GAPS, RIGHT)

    def show_coverage(self, coverages: Sequence[Coverage]) -> None:
        """Their mean. It is rounded down, so that 100% means that nothing is missing."""
        captured = fmean(coverage.captured for coverage in coverages)
        filled = fmean(coverage.filled for coverage in coverages)
        self.setText(Column.COVERAGE, f"{math.floor(round(100 * (captured + filled), 9))}%")
        self.setToolTip(Column.COVERAGE, f"{captured:.1%} measured, {filled:.1%} filled")
        self.setData(Column.COVERAGE, _SHARES_ROLE, (captured, captured + filled))

    def show_checks(self, *, shown: Sequence[bool], soloed: Sequence[bool]) -> None:
        """Each has a value for every track under the row."""
        self.setCheckState(Column.SHOW, _check_state(shown))
        self.setCheckState(Column.SOLO, _check_state(soloed))
        for column in (Column.NAME, Column.COVERAGE, Column.GAPS):
            self.setForeground(column, QColor(theme.TEXT if any(shown) else theme.FAINT))


def _check_state(values: Sequence[bool]) -> Qt.CheckState:
    if all(values):
        return Qt.CheckState.Checked
    return Qt.CheckState.PartiallyChecked if any(values) else Qt.CheckState.Unchecked


class TrackTree(QTreeWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._view = document.track_view
        self._sections: list[Section] = []  # that the rows were built from
        self._headings: list[TrackItem] = []
        self.item_of: dict[str, TrackItem] = {}  # by the track's name
        self._coverages: dict[TrackEntries, Coverage] = {}
        self.setHeaderLabels([title for title, _ in _HEADERS.values()])
        self.setIndentation(_INDENT)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setItemDelegateForColumn(Column.NAME, _NameDelegate(self))
        self.setItemDelegateForColumn(Column.COVERAGE, _CoverageDelegate(self))
        boxes = _BoxDelegate(self)
        self.setItemDelegateForColumn(Column.SHOW, boxes)
        self.setItemDelegateForColumn(Column.SOLO, boxes)
        header = self.header()
        header.setStretchLastSection(False)
        header.setSectionsMovable(False)
        header.setMinimumSectionSize(1)
        for column, (title, tooltip) in _HEADERS.items():
            self.headerItem().setToolTip(column, tooltip)
            header.resizeSection(column, self.fontMetrics().horizontalAdvance(title) + 2 * _PADDING)
        header.setSectionResizeMode(Column.NAME, QHeaderView.ResizeMode.Stretch)
        boxes.pressed.connect(self._toggle)
        self.itemSelectionChanged.connect(self._pass_selection)
        document.selection_changed.connect(self._show_selection)

    def refresh(self) -> None:
        """A heading stands for those of its tracks that pass the filter."""
        view = self._view
        if self._sections is not view.sections:
            self._build()
        rows = self._document.entries.rows
        self._coverages = {each: self._coverages.get(each) or _coverage(each) for each in rows}
        for item in (*self._headings, *self.item_of.values()):
            own = [rows[track] for track in item.tracks if track in view.listed]
            if item.isHidden() != (not own):
                item.setHidden(not own)
            if own:
                gap_count = sum(each.counts[State.MISSING] for each in own)
                item.setText(Column.GAPS, f"{gap_count:,}" if gap_count else "")
                item.show_coverage([self._coverages[each] for each in own])
                item.show_checks(
                    shown=[each.track.name not in view.hidden for each in own],
                    soloed=[each.track.name in view.soloed for each in own],
                )

    def _build(self) -> None:
        """Headings that the user has folded stay so."""
        folded = {heading.path for heading in self._headings if not heading.isExpanded()}
        with QSignalBlocker(self):
            self.clear()
        self._sections = self._view.sections
        self._headings = []
        self.item_of = {}
        for (title, group), own in groupby(self._sections, lambda section: (section.performer, section.group)):
            self._add_performer(title, group, list(own))
        for heading in self._headings:
            heading.setFont(Column.NAME, bold_font(self))
            heading.setExpanded(heading.path not in folded)
        self._show_selection()

    def _add_performer(self, title: str, group: int | None, sections: Sequence[Section]) -> None:
        performer = TrackItem(self, title, [track for section in sections for track in section.tracks])
        if group is not None and len(self._document.overview.groups.members) > 1:
            performer.setIcon(Column.NAME, swatch(theme.group_colour(group)))
        self._headings.append(performer)
        for section in sections:
            if section.part:
                self._headings.append(TrackItem(performer, section.part, section.tracks))
            parent = self._headings[-1] if section.part else performer
            for track in section.tracks:
                name = self._document.take.tracks[track].name
                self.item_of[name] = TrackItem(parent, name.removeprefix(f"{title}:"), [track])
                self.item_of[name].setToolTip(Column.NAME, tip(name))

    def _names_under(self, items: Sequence[QTreeWidgetItem]) -> list[str]:
        tracks = (track for item in items if isinstance(item, TrackItem) for track in item.tracks)
        return [self._document.take.tracks[track].name for track in tracks if track in self._view.listed]

    def _toggle(self, box: QModelIndex) -> None:
        """A box of a selected row stands for all selected rows."""
        item = self.itemFromIndex(box)
        names = self._names_under(self.selectedItems() if item.isSelected() else [item])
        is_checked = item.checkState(box.column()) == Qt.CheckState.Checked
        if box.column() == Column.SHOW:
            self._view.set_hidden(names, is_checked)
        else:
            self._view.set_soloed(names, not is_checked)

    def _pass_selection(self) -> None:
        if names := self._names_under(self.selectedItems()):
            current = self._document.selection.track
            self._document.select(track=current if current in names else names[0], more_tracks=names)

    def _show_selection(self) -> None:
        """A selected heading stays so while it stands for just the selected tracks."""
        if self._sections is not self._view.sections:
            return
        names = self._document.selection.tracks
        if set(names) != set(self._names_under(self.selectedItems())):
            with QSignalBlocker(self):
                self.setCurrentItem(self.item_of[names[0]], Column.NAME, QItemSelectionModel.SelectionFlag.Clear)
                for name in names:
                    self.item_of[name].setSelected(True)
        self.scrollTo(self.currentIndex())


def _coverage(entries: TrackEntries) -> Coverage:
    out_of_view = sum(entry.gap.length for entry in entries.no_work if entry.state is State.OUT_OF_VIEW)
    return Coverage.of(entries.track, out_of_view)


class _BoxDelegate(QStyledItemDelegate):
    """Takes the left button in the whole cell, so that the selection stays even if the hand slips."""

    pressed = Signal(QModelIndex)

    def editorEvent(
        self, event: QEvent, model: QAbstractItemModel, option: QStyleOptionViewItem, index: _Index
    ) -> bool:
        if not (isinstance(event, QMouseEvent) and event.buttons() & Qt.MouseButton.LeftButton):
            return False
        if event.type() != QEvent.Type.MouseMove:
            self.pressed.emit(index)
        return True


class _NameDelegate(QStyledItemDelegate):
    """Shortens a name that has no room, and keeps its side."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:
        super().initStyleOption(option, index)
        room = option.rect.width() - 2 * _PADDING - (0 if option.icon.isNull() else option.decorationSize.width())
        metrics = option.fontMetrics
        option.text = fitted_names([option.text], lambda text: metrics.horizontalAdvance(text) <= room)[0]
        option.textElideMode = Qt.TextElideMode.ElideMiddle


class _CoverageDelegate(QStyledItemDelegate):
    """Under the number, a bar of what is measured, filled and missing."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        captured, present = index.data(_SHARES_ROLE) or (0, 0)
        cell = QRectF(option.rect).adjusted(2, 0, -2, -1)
        layers = (1, theme.STATES[State.MISSING]), (present, theme.STATES[State.FILLED]), (captured, theme.FAINT)
        for share, colour in layers:
            bar = QRectF(cell.left(), cell.bottom() - _BAR_HEIGHT, share * cell.width(), _BAR_HEIGHT)
            painter.fillRect(bar, QColor(colour))
