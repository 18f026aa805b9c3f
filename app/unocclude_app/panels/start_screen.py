"""What the window shows before a take is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from unocclude.io.formats import FORMATS
from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.files import Files
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, menu_text, row, tip


class StartScreen(QWidget):
    def __init__(self, actions: Actions, files: Files) -> None:
        super().__init__()
        logo = label()
        logo.setPixmap(theme.icon("unocclude").pixmap(88))
        self.open, self.demo = ActionButton(actions.open, primary=True), ActionButton(actions.demo)
        buttons = (self.open, self.demo, ActionButton(actions.demo_markers), ActionButton(actions.batch))
        for button in buttons:
            button.setMinimumSize(140, 36)
        formats = ", ".join(name.upper() for name in FORMATS if name != "unoz")
        layout = column(None, spacing=10)
        for widget in (logo, label("Unocclude", "title"), label("Repair occlusions in motion capture", "dim")):
            layout.addWidget(widget, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(row(None, *buttons, None, margins=(0, 12), spacing=10))
        layout.addLayout(row(None, label(f"or drop a file here: {formats}", "dim"), None))
        recent = column(margins=(0, 16), spacing=0)
        for path in files.recent[:5]:
            link = QPushButton(menu_text(path.name), flat=True)
            link.setToolTip(tip(str(path)))
            link.clicked.connect(lambda _=False, path=path: files.open(path))
            recent.addWidget(link)
        layout.addLayout(row(None, recent, None))
        layout.addStretch()
        self.setLayout(layout)
