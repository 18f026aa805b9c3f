"""The list of reference takes with how each fits, and the field that chooses them for a batch."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHeaderView, QLineEdit, QTableWidget, QWidget

from unocclude_app.dialogs.files import choose_takes
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import cell, column, label, make_compact, named, push_button, row, tip

_PURPOSE = (
    "Other takes of this performer, with the markers in the same places. "
    "Auto learns from them, and can place a marker that this take never saw."
)
_COLUMNS = ("Take", "Length", "Fit")


class ReferenceRow(NamedTuple):
    path: Path
    length: str
    fit: str
    is_problem: bool = False


def choose_references(parent: QWidget, folder: Path, then: Callable[[list[Path]], object]) -> None:
    choose_takes(parent, "Add reference takes", folder, then, several=True)


class ReferencesDialog(QDialog):
    """Not modal, so that a preview can be watched while references come and go."""

    def __init__(self, parent: QWidget, add: Callable[[], object], remove: Callable[[list[Path]], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Reference takes")
        self._paths: list[Path] = []
        self.table = named(QTableWidget(0, len(_COLUMNS)), "Reference takes")
        make_compact(self.table)
        self.table.setWordWrap(True)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)

        self.add = push_button("Add…", add, primary=True)
        self.remove = push_button("Remove", lambda: remove(self._selected))
        self.remove.setEnabled(False)
        self.table.itemSelectionChanged.connect(lambda: self.remove.setEnabled(bool(self._selected)))
        buttons = row(self.add, self.remove, None, push_button("Close", self.reject))
        self.setLayout(column(label(_PURPOSE, "dim", wrap=True), self.table, buttons, margins=(10, 10)))
        self.resize(720, 280)

    @property
    def _selected(self) -> list[Path]:
        return [self._paths[index.row()] for index in self.table.selectionModel().selectedRows()]

    def show_rows(self, rows: Sequence[ReferenceRow]) -> None:
        paths = [each.path for each in rows]
        if paths != self._paths:
            self.table.clearSelection()
        self._paths = paths
        self.table.setRowCount(len(rows))
        for number, reference in enumerate(rows):
            self.table.setItem(number, 0, cell(reference.path.name, help=str(reference.path)))
            self.table.setItem(number, 1, cell(reference.length))
            self.table.setItem(number, 2, cell(reference.fit, colour=theme.WARNING if reference.is_problem else ""))


class ReferenceField(QWidget):
    """The names of some files, with buttons to add more and to drop them all. `folder` says where to look."""

    def __init__(self, folder: Callable[[], Path]) -> None:
        super().__init__()
        self.paths: tuple[Path, ...] = ()
        self._names = named(QLineEdit(placeholderText="Other takes of the performer to learn from"), "References")
        self._names.setReadOnly(True)
        self.add = push_button("Add…", lambda: choose_references(self, folder(), self._add))
        self.clear = push_button("Clear", lambda: self._set([]))
        self.setLayout(row(self._names, self.clear, self.add))
        self._set([])

    def _add(self, paths: Sequence[Path]) -> None:
        self._set([*self.paths, *paths])

    def _set(self, paths: Sequence[Path]) -> None:
        self.paths = tuple(dict.fromkeys(paths))
        self._names.setText(", ".join(path.name for path in self.paths))
        self._names.setToolTip(tip("\n".join(map(str, self.paths))))
        self.clear.setEnabled(bool(self.paths))
