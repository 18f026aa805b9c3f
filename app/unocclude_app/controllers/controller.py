"""What every controller works with."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unocclude.data.edits import Edit
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude.workflows.overview import Overview
from unocclude_app.dialogs import questions
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.state.document import Document
from unocclude_app.state.edit_previews import EditPreviews
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.state.jobs import Jobs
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
        self.drop_previews(title, lambda: self._restructure(title, build, then))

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
        What comes by itself with a selected gap or suspect counts only `with_selected`.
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

    def _restructure(self, title: str, build: Callable[[Take, Progress], Edit], then: Callable[[], object]) -> None:
        """Make the edit once it is built. If samples were edited meanwhile it is built again, so that they stay."""
        document = self.document
        take = document.take
        step = document.history.index()

        def work(progress: Progress) -> tuple[Edit, Overview | None]:
            edit = build(take, progress.part(0, 0.8))
            return edit, None if edit.is_empty else Overview.of(edit.apply(take), progress)

        def arrive(result: tuple[Edit, Overview | None]) -> None:
            edit, overview = result
            if not document.has_structure_of(take):
                document.note([f"{title} was not done, since the take's tracks or frames changed meanwhile."])
            elif document.history.index() < step:
                document.note([f"{title} was not done, since you undid a step meanwhile."])
            elif document.take is not take:
                self._restructure(title, build, then)
            elif edit.is_empty:
                document.tell("There is nothing to change.")
            else:
                document.push(edit, overview)
                then()

        self.jobs.start(f"restructure {id(work)}", title, work, arrive, outlives_take=True)
