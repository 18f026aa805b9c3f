"""The dialog that shows which body part each marker is on, and lets the user correct that."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from unocclude.body.humanoid import BODY_PARTS
from unocclude.body.names import bare_name
from unocclude.body.names.sites import Site
from unocclude.data.take import Kind
from unocclude.solving.faults import Fault
from unocclude.solving.mapping import UNUSED, sites_of
from unocclude_app.dialogs.beside_view import show_beside_view
from unocclude_app.dialogs.questions import Dialog
from unocclude_app.shell.widgets import choice_box, column, flat_list, label, row, tip
from unocclude_app.state.document import Document
from unocclude_app.state.picking import PickRequest
from unocclude_app.views.body_diagram import BodyDiagram

_MARKER_COLUMN = 0
_PART_COLUMN = 1
_SOURCE_COLUMN = 2
_PART_COLUMN_CHARACTERS = 16
_SIZE = (340, 640)  # pixels
_AUTOMATIC = ""  # in place of a part: the marker has no correction
_PART_TITLES = {_AUTOMATIC: "Automatic", UNUSED: "Leave out"} | {part: part for part in BODY_PARTS}


class MappingDialog(Dialog):
    """Edits a copy of `corrections`, which maps a marker's `bare_name` to its part.

    Once the dialog is accepted, the caller saves its `corrections`. `file` is only named in a tooltip.
    """

    def __init__(self, parent: QWidget, document: Document, corrections: Mapping[str, str], file: Path) -> None:
        super().__init__(parent, "Marker mapping", "Save and solve")
        self.accept_button.setToolTip(tip(f"For this take and the next ones, in {file}"))
        self.corrections = dict(corrections)
        self._window = parent
        self._picker = document.picker
        tracks = document.take.tracks
        self._marker_names = [track.name for track in tracks if track.kind is Kind.MARKER and not track.is_absent]
        self._solved_sites = _solved_sites(document, corrections)

        self.figure = BodyDiagram()
        self.markers = flat_list("Markers", "Marker", "Part", "Known from")
        self.markers.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self._items = {name: QTreeWidgetItem(self.markers, [name]) for name in self._marker_names}
        self._part_box = choice_box(_PART_TITLES, name="Part")
        hint = label("Pick markers in the 3D view, then click a bone. Hollow dots are on the back.", "dim", wrap=True)
        self.fault = label(role="warning", wrap=True)
        self.fault.hide()
        part_row = row(label("Part"), self._part_box, None)
        self.setLayout(column(self.fault, hint, self.figure, self.markers, part_row, self.buttons, margins=(10, 10)))
        self.resize(*_SIZE)

        self._part_box.activated.connect(lambda: self._assign_selected(self._part_box.currentData()))
        self.figure.part_clicked.connect(self._assign_selected)
        self.figure.marker_clicked.connect(lambda name: self.markers.setCurrentItem(self._items[name]))
        self.markers.itemSelectionChanged.connect(self._refresh)

        self._refresh()
        self.markers.resizeColumnToContents(_MARKER_COLUMN)
        self.markers.setColumnWidth(_PART_COLUMN, _PART_COLUMN_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))

    def open(self) -> None:
        """Beside the 3D view, where the same markers are picked as in the list."""
        request = PickRequest("Click or box markers", self._marker_names, lambda _: self.accept(), self.reject)
        show_beside_view(self, self._window, self._picker, request)
        self._picker.changed.connect(self._select_picked)
        self.markers.itemSelectionChanged.connect(lambda: self._picker.show(self._selected_markers))

    def show_fault(self, fault: Fault) -> None:
        """State it, and select the markers that it blames. The dialog must be open."""
        self.fault.setText(str(fault))
        self.fault.show()
        self._picker.show(fault.markers)

    def _select_picked(self) -> None:
        picked = self._picker.picked
        if set(picked) != set(self._selected_markers):
            with QSignalBlocker(self.markers):
                for name, item in self._items.items():
                    item.setSelected(name in picked)
            if picked:
                self.markers.scrollToItem(self._items[picked[-1]])
            self._refresh()

    @property
    def _selected_markers(self) -> list[str]:
        return [item.text(_MARKER_COLUMN) for item in self.markers.selectedItems()]

    def _assign_selected(self, part: str) -> None:
        for name in self._selected_markers:
            self.corrections.pop(bare_name(name), None)
            if part != _AUTOMATIC:
                self.corrections[bare_name(name)] = part
        self.markers.clearSelection()  # or the markers that are picked next would take these along to their part
        self._refresh()

    def _refresh(self) -> None:
        named_sites = sites_of(self._marker_names, self.corrections)
        for name, solved in self._solved_sites.items():  # the motion may have overruled a name
            is_by_name = name in named_sites and bare_name(name) not in self.corrections
            if is_by_name and solved.part and solved.part != named_sites[name].part:
                del named_sites[name]
        sites = self._solved_sites | named_sites
        for name, item in self._items.items():
            part = sites[name].part if name in sites else ""
            found_by = "Its name" if name in named_sites else "Its motion"
            source = "You" if bare_name(name) in self.corrections else found_by
            item.setText(_PART_COLUMN, {"": "Found on solving", UNUSED: "Left out"}.get(part, part))
            item.setText(_SOURCE_COLUMN, source if part else "")

        selected = self._selected_markers
        correction = self.corrections.get(bare_name(selected[0]), _AUTOMATIC) if selected else _AUTOMATIC
        self._part_box.setEnabled(bool(selected))
        self._part_box.setCurrentIndex(self._part_box.findData(correction))
        self.figure.show_sites({name: site for name, site in sites.items() if site.part != UNUSED}, selected)


def _solved_sites(document: Document, corrections: Mapping[str, str]) -> dict[str, Site]:
    """The parts that the document's solution gave to markers that have no correction."""
    bodies = document.solution.bodies if document.solution else ()
    parts = (each for body in bodies for each in body.parts.items())
    return {name: Site(part) for name, part in parts if bare_name(name) not in corrections}
