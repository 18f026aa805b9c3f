"""Undo and redo."""

from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.shell.action_registry import Condition


class Undoing(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        history = self.document.history
        can_undo = Condition(lambda: history.canUndo() or self.document.trial, "Nothing to undo.")
        can_redo = Condition(history.canRedo, "Nothing to redo.")
        self.undo_action = self.registry.add("&Undo", self.undo, keys="Ctrl+Z", icon="undo", when=can_undo)
        self.redo_action = self.registry.add("&Redo", self.redo, keys="Ctrl+Shift+Z Ctrl+Y", icon="redo", when=can_redo)

    def undo(self) -> None:
        if self.document.trial:
            self.document.drop_trial()
            return
        label = self.document.history.undoText()
        self.document.history.undo()
        self.document.told.emit(f"Undid: {label}")

    def redo(self) -> None:
        label = self.document.history.redoText()
        self.document.history.redo()
        self.document.told.emit(f"Redid: {label}")
