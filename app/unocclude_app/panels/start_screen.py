"""What the window shows before a take is open."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from unocclude.io.formats import INPUT_FORMATS
from unocclude_app.controllers.batch import Batch
from unocclude_app.controllers.opening import Opening
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, menu_text, push_button, row
from unocclude_app.state.recent import recent_files

_LOGO_SIZE = 88
_BUTTON_SIZE = (140, 36)
_MOST_RECENT = 5


class StartScreen(QWidget):
    def __init__(self, opening: Opening, batch: Batch) -> None:
        super().__init__()
        logo = label()
        logo.setPixmap(theme.icon("unocclude").pixmap(_LOGO_SIZE))
        self.open = ActionButton(opening.open_action, primary=True)
        self.demo = ActionButton(opening.demo_action)
        buttons = (self.open, self.demo, ActionButton(opening.demo_markers_action), ActionButton(batch.batch_action))
        for button in buttons:
            button.setMinimumSize(*_BUTTON_SIZE)
        formats = ", ".join(each.name.upper() for each in INPUT_FORMATS if each.exports)

        layout = column(None, spacing=10)
        for widget in (logo, label("Unocclude", "title"), label("Repair occlusions in motion capture", "dim")):
            layout.addWidget(widget, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(row(None, *buttons, None, margins=(0, 12), spacing=10))
        layout.addLayout(row(None, label(f"or drop a file here: {formats}", "dim"), None))
        layout.addLayout(row(None, _recent_links(opening), None))
        layout.addStretch()
        self.setLayout(layout)


def _recent_links(opening: Opening) -> QLayout:
    links = column(margins=(0, 16), spacing=0)
    for path in recent_files()[:_MOST_RECENT]:
        link = push_button(menu_text(path.name), partial(opening.open, path), help=str(path))
        link.setFlat(True)
        links.addWidget(link)
    return links
