"""The tree of the Tracks dock: its rows, how they are drawn, and what the mouse does on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from statistics import fmean

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from unocclude.workflows.outline import Coverage
from unocclude.workflows.track_names import fitted_names
from unocclude_app.shell import theme
from unocclude_app.state.entries import State

# Sizes in pixels.
_INDENT = 12
_PADDING = 5  # on either side of a cell's text
_BAR_HEIGHT = 2

_CAPTURED_ROLE = Qt.ItemDataRole.UserRole
_FILLED_ROLE = Qt.ItemDataRole.UserRole + 1
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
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
        self.setTextAlignment(Column.COVERAGE, _RIGHT)
        self.setTextAlignment(Column.GAPS, _RIGHT)

    def make_heading(self, *, expanded: bool) -> None:
        font = self.font(Column.NAME)
        font.setBold(True)
        self.setFont(Column.NAME, font)
        self.setExpanded(expanded)

    def show_coverage(self, coverages: Sequence[Coverage]) -> None:
        """Their mean. It is rounded down, so that 100% means that nothing is missing."""
        captured = fmean(coverage.captured for coverage in coverages)
        filled = fmean(coverage.filled for coverage in coverages)
        self.setText(Column.COVERAGE, f"{math.floor(round(100 * (captured + filled), 9))}%")
        self.setToolTip(Column.COVERAGE, f"{captured:.1%} measured, {filled:.1%} filled")
        self.setData(Column.COVERAGE, _CAPTURED_ROLE, captured)
        self.setData(Column.COVERAGE, _FILLED_ROLE, filled)

    def show_gap_count(self, count: int) -> None:
        self.setText(Column.GAPS, f"{count:,}" if count else "")

    def show_checks(self, *, shown: Sequence[bool], soloed: Sequence[bool]) -> None:
        """Each has a value for every track under the row."""
        self.setCheckState(Column.SHOW, _check_state(shown))
        self.setCheckState(Column.SOLO, _check_state(soloed))
        for column in (Column.NAME, Column.COVERAGE, Column.GAPS):
            self.setForeground(column, QColor(theme.TEXT if any(shown) else theme.FAINT))

    def is_checked(self, column: Column) -> bool:
        return self.checkState(column) == Qt.CheckState.Checked


def _check_state(values: Sequence[bool]) -> Qt.CheckState:
    if all(values):
        return Qt.CheckState.Checked
    return Qt.CheckState.PartiallyChecked if any(values) else Qt.CheckState.Unchecked


class TrackTree(QTreeWidget):
    box_clicked = Signal(object, object)  # a `TrackItem` and a `Column`. The selection stays as it is
    menu_asked = Signal(object)  # the position on the screen

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels([title for title, _ in _HEADERS.values()])
        self.setIndentation(_INDENT)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setStyleSheet(f"QTreeView::indicator:indeterminate {{ background: {theme.CHOSEN}; }}")
        self.setItemDelegateForColumn(Column.NAME, _NameDelegate(self))
        self.setItemDelegateForColumn(Column.COVERAGE, _CoverageDelegate(self))
        header = self.header()
        header.setStretchLastSection(False)
        header.setSectionsMovable(False)
        header.setMinimumSectionSize(1)
        for column, (title, tooltip) in _HEADERS.items():
            self.headerItem().setToolTip(column, tooltip)
            header.resizeSection(column, self.fontMetrics().horizontalAdvance(title) + 2 * _PADDING)
        header.setSectionResizeMode(Column.NAME, QHeaderView.ResizeMode.Stretch)

    def selected(self) -> list[TrackItem]:
        return [item for item in self.selectedItems() if isinstance(item, TrackItem)]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        item = self.itemAt(point)
        if event.button() == Qt.MouseButton.RightButton:
            if item and not item.isSelected():
                self.setCurrentItem(item)
        elif item and self._is_on_box(event):
            self.box_clicked.emit(item, Column(self.columnAt(point.x())))
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._is_on_box(event):
            self.mousePressEvent(event)
        else:
            super().mouseDoubleClickEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A hand that slips while it clicks a box selects nothing."""
        if not self._is_on_box(event) and not event.buttons() & Qt.MouseButton.RightButton:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.menu_asked.emit(event.globalPosition().toPoint())
        elif not self._is_on_box(event) or self.state() == QTreeWidget.State.DragSelectingState:
            super().mouseReleaseEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            self.menu_asked.emit(event.globalPos())

    def _is_on_box(self, event: QMouseEvent) -> bool:
        return self.columnAt(round(event.position().x())) in (Column.SHOW, Column.SOLO)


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
        captured = index.data(_CAPTURED_ROLE) or 0
        filled = index.data(_FILLED_ROLE) or 0
        cell = QRectF(option.rect).adjusted(2, 0, -2, -1)
        layers = (
            (1, theme.STATES[State.MISSING]),
            (captured + filled, theme.STATES[State.FILLED]),
            (captured, theme.FAINT),
        )
        for share, colour in layers:
            bar = QRectF(cell.left(), cell.bottom() - _BAR_HEIGHT, share * cell.width(), _BAR_HEIGHT)
            painter.fillRect(bar, QColor(colour))
