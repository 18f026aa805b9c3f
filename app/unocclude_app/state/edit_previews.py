"""Edits other than fills, such as a denoising or a swap: prepared in a worker, previewed, then committed or not."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from unocclude.data.edits import Edit
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.next_gap import visit_next

_LANE = "proposal"
NOTHING_TO_CHANGE = "There is nothing to change here."


class Proposals(QObject):
    arrived = Signal()  # one that the user asked for is now previewed

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self._goes_on = False
        self._commit_when_ready = False
        document.take_changed.connect(self.discard)
        document.selection_changed.connect(self.discard)

    @property
    def pending(self) -> bool:
        return self._document.proposal is not None or self._jobs.busy(_LANE)

    @property
    def is_by_hand(self) -> bool:
        """Whether the user asked for it. A suspect's remedy comes and goes with the selection."""
        return not self._goes_on

    def propose(
        self,
        title: str,
        build: Callable[[Take, Progress], Edit],
        *,
        goes_on: bool = False,
        if_empty: str = NOTHING_TO_CHANGE,
    ) -> None:
        """With `goes_on`, committing it moves to the next gap, as committing a fill does.

        The user is told `if_empty` if the edit changes nothing.
        """
        take = self._document.take
        self._goes_on = goes_on
        self._commit_when_ready = False
        self._jobs.start(
            _LANE, title, lambda progress: build(take, progress), lambda edit: self._arrive(edit, if_empty)
        )

    def commit(self) -> None:
        """Now, or as soon as it is built."""
        document = self._document
        self._commit_when_ready = self._jobs.busy(_LANE)
        if document.proposal and not self._commit_when_ready:
            selected = document.selected()
            last = selected[-1] if selected else None
            document.push(document.proposal)
            if self._goes_on:
                visit_next(document, after=last)

    def discard(self) -> None:
        self._jobs.cancel(_LANE)
        self._document.propose(None)

    def _arrive(self, edit: Edit, if_empty: str) -> None:
        if edit.is_empty:
            self._document.tell(if_empty)
            return
        self._document.propose(edit)
        if self.is_by_hand:
            self.arrived.emit()
        if self._commit_when_ready:
            self.commit()
