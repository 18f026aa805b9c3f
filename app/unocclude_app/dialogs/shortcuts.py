"""The sheet of keys and gestures. The keys are read from the menus, so that it cannot go out of date."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QMainWindow, QMenu

from unocclude_app.shell.widgets import column, label, row

_COLUMNS = (("Repair", "Edit", "Clean"), ("Playback", "View", "Skeleton", "Analyse"), ("File", "Time", "Space"))
_TITLES = {"Time": "Heatmap and curves", "Space": "3D view"}
_OTHERS = {
    "Repair": {"1 to 9": "Pick a method"},
    "Time": {
        "Click, drag": "Select; Ctrl adds",
        "Wheel": "Zoom",
        "Ctrl+wheel": "Size the rows",
        "Right drag": "Pan",
        "Drag the ruler": "Scrub",
        "Drag a preview": "Pin its curve",
    },
    "Space": {"Drag": "Orbit", "Right drag": "Pan", "Wheel": "Zoom", "Click": "Select a track"},
}


def show_shortcuts(window: QMainWindow) -> None:
    menus = {menu.title().replace("&", ""): menu for menu in window.menuBar().findChildren(QMenu)}

    def part(names: tuple[str, ...]) -> QLayout:
        form = QFormLayout(horizontalSpacing=14, verticalSpacing=2)
        for name in names:
            heading = label(_TITLES.get(name, name), "heading")
            heading.setContentsMargins(0, 8, 0, 0)
            form.addRow(heading)
            actions = menus[name].actions() if name in menus else []
            keys = {
                each.shortcut().toString(QKeySequence.SequenceFormat.NativeText): each.iconText() for each in actions
            }
            for key, meaning in (keys | _OTHERS.get(name, {})).items():
                if key:
                    form.addRow(label(key, "dim"), label(meaning))
        return form

    sheet, buttons = QDialog(window), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    sheet.setWindowTitle("Keys and mouse")
    sheet.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    sheet.setLayout(column(row(*map(part, _COLUMNS), spacing=32), buttons, margins=(16, 10)))
    buttons.rejected.connect(sheet.reject)
    sheet.open()
