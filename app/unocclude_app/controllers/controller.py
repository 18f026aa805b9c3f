"""What every controller works with."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unocclude.data.edits import Edit, fill_edit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.dialogs import questions
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.state.document import Document
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.proposals import Proposals
from unocclude_app.state.restructuring import restructure


@dataclass(frozen=True)
class Context:
    """One editor's state, its registry of actions, and the window that its dialogs open over."""

    window: QWidget
    document: Document
    jobs: Jobs
    fill_previews: FillPreviews
    proposals: Proposals
    registry: ActionRegistry


class Controller(QObject):
    """One feature. Its constructor declares its actions, as attributes whose names end in `_action`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.window = context.window
        self.document = context.document
        self.jobs = context.jobs
        self.fill_previews = context.fill_previews
        self.proposals = context.proposals
        self.registry = context.registry

    def restructure(
        self, title: str, build: Callable[[Take, Progress], Edit], then: Callable[[], object] = lambda: None
    ) -> None:
        """Change the take's tracks, frames or axes. No preview outlives that."""

        def go_on() -> None:
            if kept := self.fill_previews.kept_gaps:
                self.fill_previews.discard(kept)
            restructure(self.document, self.jobs, title, build, then)

        self.settle_previews(f"{title} would drop", "Drop them", go_on)

    def settle_previews(
        self, consequence: str, regardless: str, then: Callable[[], object], *, with_selected: bool = False
    ) -> None:
        """Go on; but first ask about previews that the user has made and not committed, if there are any.

        `consequence` begins the question, as in "Trimming would drop". `regardless` names the button that goes on.
        The preview that comes by itself with a selected gap counts only `with_selected`.
        """
        document = self.document
        previews = self.fill_previews
        proposal = document.proposal if self.proposals.is_by_hand else None
        pending = [f"the preview “{proposal.label}”"] if proposal else []

        def uncommitted() -> list[Fill]:
            fills = previews.kept_fills + (previews.ready if with_selected else [])
            return list({fill.gap: fill for fill in fills}.values())

        if fills := uncommitted():
            pending.append(counted(len(fills), "previewed fill"))

        def commit_first() -> None:
            if proposal is document.proposal and proposal:
                document.push(proposal)
            document.push(fill_edit(document.take, uncommitted()))
            then()

        if pending:
            text = f"{consequence} {' and '.join(pending)} that you have not committed."
            questions.ask(self.window, text, {"Commit them first": commit_first, regardless: then})
        else:
            then()
