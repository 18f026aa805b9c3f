"""What every controller works with."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unocclude.data.edits import Edit
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.dialogs import questions
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.state.document import Document
from unocclude_app.state.edit_previews import EditPreviews
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.restructuring import restructure
from unocclude_app.state.uncommitted import Part, in_prose


@dataclass(frozen=True)
class Context:
    """One editor's state, its registry of actions, and the window that its dialogs open over."""

    window: QWidget
    document: Document
    jobs: Jobs
    fill_previews: FillPreviews
    edit_previews: EditPreviews
    registry: ActionRegistry


class Controller(QObject):
    """One feature. Its constructor declares its actions, as attributes whose names end in `_action`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.window = context.window
        self.document = context.document
        self.jobs = context.jobs
        self.fill_previews = context.fill_previews
        self.edit_previews = context.edit_previews
        self.registry = context.registry

    def restructure(
        self, title: str, build: Callable[[Take, Progress], Edit], then: Callable[[], object] = lambda: None
    ) -> None:
        """Change the take's tracks, frames or axes."""
        self.drop_previews(title, lambda: restructure(self.document, self.jobs, title, build, then))

    def drop_previews(self, why: str, then: Callable[[], object]) -> None:
        """Go on without any, once the user has committed them or given them up."""

        def go_on() -> None:
            self.document.discard(self.document.uncommitted.kept)
            if kept := self.fill_previews.kept_gaps:
                self.fill_previews.discard(kept)
            then()

        self.settle_previews(f"{why} would drop", "Drop them", go_on)

    def settle_previews(
        self, consequence: str, regardless: str, then: Callable[[], object], *, with_selected: bool = False
    ) -> None:
        """Go on; but first ask about previews that the user has made and not committed, if there are any.

        `consequence` begins the question, as in "Trimming would drop". `regardless` names the button that goes on.
        The fill that comes by itself with a selected gap counts only `with_selected`.
        """
        document = self.document

        def at_stake() -> list[Part]:
            return document.uncommitted.kept_with(document.selection.gaps if with_selected else ())

        def commit_first() -> None:
            document.commit(at_stake())
            then()

        if parts := at_stake():
            text = f"{consequence} {in_prose(parts)} that you have not committed."
            questions.ask(self.window, text, {"Commit them first": commit_first, regardless: then})
        else:
            then()
