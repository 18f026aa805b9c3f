"""The sheet of keys and gestures. The keys are read from the menus, so that it cannot go out of date."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QMainWindow, QMenu

from unocclude_app.shell.widgets import column, label, row

# The headings in each column: menus, and views with their gestures.
_COLUMNS = (
    ("Repair", "Edit", "Clean"),
    ("Take", "Playback", "View"),
    ("File", "Skeleton", "Analyse"),
    ("Heatmap and curves", "3D view"),
)
_NOT_IN_MENUS = {
    "Repair": {"1 to 9": "Pick a method"},
    "Heatmap and curves": {
        "Click, drag": "Select; Ctrl adds",
        "Wheel": "Zoom",
        "Ctrl+wheel": "Size the rows",
        "Right drag": "Pan",
        "Drag the ruler": "Scrub",
        "Drag a preview": "Pin its curve",
    },
    "3D view": {"Drag": "Orbit", "Right drag": "Pan", "Wheel": "Zoom", "Click": "Select a track"},
}


def show_shortcuts(window: QMainWindow) -> None:
    menus = {menu.title().replace("&", ""): menu for menu in window.menuBar().findChildren(QMenu)}
    sheet = QDialog(window)
    sheet.setWindowTitle("Keys and mouse")
    sheet.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(sheet.reject)
    columns = (_column(headings, menus) for headings in _COLUMNS)
    sheet.setLayout(column(row(*columns, spacing=28), buttons, margins=(16, 10)))
    sheet.open()


def _column(headings: Sequence[str], menus: Mapping[str, QMenu]) -> QLayout:
    form = QFormLayout(horizontalSpacing=14, verticalSpacing=2)
    for heading in headings:
        title = label(heading, "heading")
        title.setContentsMargins(0, 8, 0, 0)
        form.addRow(title)
        meanings = {}
        for action in menus[heading].actions() if heading in menus else []:
            if key := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
                meanings[key] = action.iconText()
        for key, meaning in (meanings | _NOT_IN_MENUS.get(heading, {})).items():
            form.addRow(label(key, "dim"), label(meaning))
    return form
