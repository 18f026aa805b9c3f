"""Reading the mouse in the same way in every view."""

from PySide6.QtCore import QPoint
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QWidget

CLICK_TOLERANCE = 4  # pixels by which the mouse may move before a click becomes a drag
_ANGLE_PER_NOTCH = 120  # Qt counts in eighths of a degree, and a notch is 15 degrees


def wheel_notches(event: QWheelEvent) -> float:
    """How far the wheel turned. Away from the user is positive."""
    return event.angleDelta().y() / _ANGLE_PER_NOTCH


def ask_for_menu(view: QWidget, position: QPoint) -> None:
    """For a view that tells a right click from a drag itself. The position is on the screen."""
    view.customContextMenuRequested.emit(view.mapFromGlobal(position))
