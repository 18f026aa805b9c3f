"""Edits other than fills, such as a denoising or a swap: prepared in a worker, previewed, then committed or not."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from unocclude.data.edits import Edit
from unocclude.data.take import Take
from unocclude.numerics.progress import Progress
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_LANE = "proposal"


class Proposals(QObject):
    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self._goes_on = self._commit_when_ready = False
        for signal in (document.opened, document.take_changed, document.selection_changed):
            signal.connect(self.discard)

    @property
    def pending(self) -> bool:
        return self._document.proposal is not None or self._jobs.busy(_LANE)

    def propose(self, title: str, work: Callable[[Take, Progress], Edit], *, goes_on: bool = False) -> None:
        """With `goes_on`, committing it moves to the next gap, as committing a fill does."""
        take = self._document.take
        self._goes_on, self._commit_when_ready = goes_on, False
        self._jobs.start(_LANE, title, lambda progress: work(take, progress), self._arrive)

    def commit(self) -> None:
        document, self._commit_when_ready = self._document, self._jobs.busy(_LANE)
        if document.proposal and not self._commit_when_ready:
            last = document.selected()[-1:]
            document.push(document.proposal)
            if self._goes_on:
                document.select_next(1, after=next(iter(last), None))

    def discard(self) -> None:
        self._jobs.cancel(_LANE)
        self._document.propose(None)

    def _arrive(self, edit: Edit) -> None:
        if not edit.patches:
            self._document.told.emit("There is nothing to change here.")
            return
        self._document.propose(edit)
        if self._commit_when_ready:
            self.commit()
