"""Which tracks the views show, and in what order. It changes nothing in the take."""

from PySide6.QtCore import QObject, Signal


class TrackView(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.hidden: frozenset[str] = frozenset()  # the names that no view shows, by hide or by another's solo
