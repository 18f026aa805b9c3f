"""Notes about a file, above the 3D view until dismissed."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QSizePolicy

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import label, row, tool_button


class Banner(QFrame):
    def __init__(self, settings: QAction) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.text = label(wrap=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        dismiss = QAction(theme.icon("close"), "Dismiss", self)
        dismiss.triggered.connect(self.hide)
        self.setLayout(row(self.text, tool_button(settings), tool_button(dismiss), margins=(8, 2)))
        self.hide()

    def show_notes(self, notes: list[str]) -> None:
        self.text.setText("\n".join(notes))
        self.setVisible(bool(notes))
