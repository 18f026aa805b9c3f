"""The Tracks dock."""

from PySide6.QtWidgets import QWidget

from unocclude_app.state.document import Document


class TracksPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
