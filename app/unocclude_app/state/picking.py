"""Asking the user to pick markers in the 3D view."""

from PySide6.QtCore import QObject, Signal


class Picker(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_active = False

    def finish(self) -> None:
        """On Enter."""

    def cancel(self) -> None:
        """On Esc."""
