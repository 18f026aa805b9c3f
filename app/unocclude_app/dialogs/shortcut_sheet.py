"""The sheet of keys and gestures. The keys are read from the menus, so that it cannot go out of date."""

from collections.abc import Iterable, Mapping
from itertools import chain

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QMainWindow, QMenu

from unocclude_app.shell.widgets import column, key_name, label, row, scroll_area

# The headings in each column: menus, and views with their gestures.
_COLUMNS = (
    ("Repair", "Edit", "Clean"),
    ("File", "Take", "Playback", "Skeleton", "Analyse"),
    ("View", "3D view"),
    ("Heatmap and curves", "Curves", "Heatmap", "Other"),
)
_NOT_IN_MENUS = {
    "Repair": {"1 to 9": "Pick a method"},
    "3D view": {
        "Click": "Select a track",
        "Ctrl+click": "Add or remove a track",
        "Ctrl+drag": "Select in a box",
        "Drag": "Orbit",
        "Right drag": "Pan",
        "Wheel": "Zoom to the pointer",
        "Click the gizmo": "Look along an axis",
        "Drag a preview": "Pin the marker",
        "Right click": "Menu",
    },
    "Heatmap and curves": {
        "Click, drag": "Select",
        "Ctrl+click": "Add to the selection",
        "Wheel": "Zoom",
        "Shift+wheel": "Pan in time",
        "Right drag": "Pan",
        "Drag the ruler": "Scrub",
        "Right click": "Menu",
    },
    "Curves": {"Drag a preview": "Pin its curve", "Double-click it": "Type a pin"},
    "Heatmap": {
        "Click a name": "Select the track",
        "Ctrl+click a name": "Add the track",
        "Ctrl+wheel": "Size the rows",
    },
}
_METHOD_KEYS = frozenset("123456789")
_MAX_HEIGHT = 680  # pixels, so that it fits a screen of 768
_FRAME = QSize(48, 64)  # the room for the margins, a scroll bar and the Close button


def show_shortcuts(window: QMainWindow) -> None:
    sections = _sections(window)
    page = row(*(_column(headings, sections) for headings in _COLUMNS), spacing=24)
    sheet = QDialog(window)
    sheet.setWindowTitle("Keys and mouse")
    sheet.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(sheet.reject)
    sheet.setLayout(column(scroll_area(page), buttons, margins=(16, 10)))
    largest = QSize(window.screen().availableGeometry().width(), _MAX_HEIGHT)
    sheet.resize((page.totalSizeHint() + _FRAME).boundedTo(largest))
    sheet.open()


def _sections(window: QMainWindow) -> dict[str, dict[str, str]]:
    """Under each heading, the meaning of each key or gesture. Keys that are in no menu come under "Other"."""
    menus = {menu.title().replace("&", ""): menu for menu in window.findChildren(QMenu)}
    sections = {}
    for heading in chain(*_COLUMNS):
        actions = menus[heading].actions() if heading in menus else []
        sections[heading] = _NOT_IN_MENUS.get(heading, {}) | _meanings(actions)
    listed = _METHOD_KEYS.union(*sections.values())
    sections["Other"] = {key: meaning for key, meaning in _meanings(window.actions()).items() if key not in listed}
    return sections


def _meanings(actions: Iterable[QAction]) -> dict[str, str]:
    return {action.shortcut().toString(): action.iconText() for action in actions if not action.shortcut().isEmpty()}


def _column(headings: Iterable[str], sections: Mapping[str, Mapping[str, str]]) -> QLayout:
    form = QFormLayout(horizontalSpacing=14, verticalSpacing=2)
    for heading in headings:
        if not sections[heading]:
            continue
        title = label(heading, "heading")
        title.setContentsMargins(0, 8, 0, 0)
        form.addRow(title)
        for key, meaning in sections[heading].items():
            form.addRow(label(key_name(key), "dim"), label(meaning))
    return form
