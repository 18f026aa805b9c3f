"""The dialog that shows which body part wears each marker, and takes corrections."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QTreeWidget, QTreeWidgetItem, QWidget

from unocclude.data.take import Kind
from unocclude.solving.humanoid import PARTS
from unocclude.solving.mapping import UNUSED, Site, key, sites_of
from unocclude_app.shell.widgets import column, label, named, row, tip
from unocclude_app.state.document import Document
from unocclude_app.views.body_diagram import Figure


class MappingDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document, corrections: Mapping[str, str], file: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Marker mapping")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.corrections = dict(corrections)
        self._names = [
            track.name for track in document.take.tracks if track.kind is Kind.MARKER and not track.is_absent
        ]
        bodies = document.solution.bodies if document.solution else ()
        self._joined = {
            name: part for body in bodies for name, part in body.parts.items() if key(name) not in corrections
        }

        self.figure, self.markers, self.part = Figure(), named(QTreeWidget(), "Markers"), named(QComboBox(), "Part")
        self.markers.setHeaderLabels(["Marker", "Part", "Known from"])
        self.markers.setRootIsDecorated(False)
        self.markers.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self._items = {name: QTreeWidgetItem(self.markers, [name]) for name in self._names}
        for title, part in {"Automatic": "", "Leave out": UNUSED, **{part: part for part in PARTS}}.items():
            self.part.addItem(title, part)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        save = buttons.addButton("Save and solve", QDialogButtonBox.ButtonRole.AcceptRole)
        save.setToolTip(tip(f"For this take and the next ones, in {file}"))
        save.setDefault(True)
        hint = label("Select markers, then click a bone or choose a part. Hollow dots are on the back.", "dim")
        beside = column(self.markers, row(label("Part"), self.part, None))
        self.setLayout(column(hint, row(self.figure, beside, spacing=10), buttons, margins=(10, 10)))
        self.resize(860, 540)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.part.activated.connect(lambda: self._assign(self.part.currentData()))
        self.figure.part_clicked.connect(self._assign)
        self.figure.marker_clicked.connect(lambda name: self.markers.setCurrentItem(self._items[name]))
        self.markers.itemSelectionChanged.connect(self._show)
        self._show()
        self.markers.resizeColumnToContents(0)
        self.markers.setColumnWidth(1, 16 * self.fontMetrics().horizontalAdvance("n"))

    @property
    def _selected(self) -> list[str]:
        return [item.text(0) for item in self.markers.selectedItems()]

    def _assign(self, part: str) -> None:
        for name in map(key, self._selected):
            self.corrections.pop(name, None)
            if part:
                self.corrections[name] = part
        self._show()

    def _show(self) -> None:
        by_name = sites_of(self._names, self.corrections)
        sites = {name: Site(part) for name, part in self._joined.items()} | by_name
        for name, item in self._items.items():
            part = sites[name].part if name in sites else ""
            source = "You" if key(name) in self.corrections else "Its name" if name in by_name else "Its motion"
            item.setText(1, "Left out" if part == UNUSED else part or "Found on solving")
            item.setText(2, source if part else "")
        chosen = self._selected
        self.part.setEnabled(bool(chosen))
        self.part.setCurrentIndex(self.part.findData(self.corrections.get(key(chosen[0]), "") if chosen else ""))
        self.figure.show_sites({name: site for name, site in sites.items() if site.part != UNUSED}, chosen)
