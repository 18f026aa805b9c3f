"""Keeps the keypad's digits apart from those above the letters, which choose methods."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget


class KeypadShortcuts(QObject):
    """Runs a view's actions whose shortcuts are on the keypad. On X11, Qt's own matching takes Num+7 for a plain 7.

    Install it on the window. A text field keeps its digits, as it accepts the event before that gets there.
    """

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self._view = view

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
            return False
        keypad = Qt.KeyboardModifier.KeypadModifier
        if event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier != keypad:  # Shift stands in for Num Lock
            return False
        pressed = QKeySequence(keypad.value | event.key())
        for action in self._view.actions():
            if action.isEnabled() and pressed in action.shortcuts():
                action.trigger()
                event.accept()
                return True
        return False
