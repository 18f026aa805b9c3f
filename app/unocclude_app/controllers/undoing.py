"""Undo and redo. Both go to what they have changed."""

from collections.abc import Sequence

from unocclude.data.gaps import Gap
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.history import spans_of_step
from unocclude_app.state.visiting import frame_selection


class Undoing(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        history = self.document.history
        can_undo = Condition(lambda: history.canUndo() or self.document.uncommitted.structure, "Nothing to undo.")
        can_redo = Condition(history.canRedo, "Nothing to redo.")
        self.undo_action = self.registry.add("&Undo", self.undo, keys="Ctrl+Z", icon="undo", when=can_undo)
        self.redo_action = self.registry.add("&Redo", self.redo, keys="Ctrl+Shift+Z Ctrl+Y", icon="redo", when=can_redo)

    def undo(self) -> None:
        history = self.document.history
        if structure := self.document.uncommitted.structure:
            self.document.discard([structure])
            return
        label = history.undoText()
        history.undo()
        self._go_to(spans_of_step(history, history.index()))
        self.document.tell(f"Undid: {label}")

    def redo(self) -> None:
        history = self.document.history
        label = history.redoText()
        history.redo()
        self._go_to(spans_of_step(history, history.index() - 1))
        self.document.tell(f"Redid: {label}")

    def _go_to(self, spans: Sequence[Gap]) -> None:
        document = self.document
        if not spans:
            return
        if gaps := [span for span in spans if span in document.entries]:
            document.select(gaps)
        else:
            document.select(track=spans[0].track, region=spans[:1])
        frame_selection(document)
