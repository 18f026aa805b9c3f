"""A copy of the unsaved work, kept on disk after every edit."""

import logging
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt

from unocclude.data.errors import UnoccludeError
from unocclude.runtime.progress import Progress
from unocclude_app.state.autosave_folder import AutosaveFolder
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_LANE = "autosave"
_log = logging.getLogger(__name__)


class Autosave(QObject):
    """One job runs at a time, and none is cancelled, so that a quick hand cannot starve them."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self._folder: AutosaveFolder | None = None
        self._retired: list[AutosaveFolder] = []  # of earlier takes, and not yet removed
        self._written_work: object = None  # what the folder holds; None for nothing
        self._has_warned = False
        document.opened.connect(self._retire)
        for signal in (document.take_changed, document.history.indexChanged, document.history.cleanChanged):
            signal.connect(self._advance, Qt.ConnectionType.QueuedConnection)

    def adopt(self, folder: AutosaveFolder) -> None:
        """Go on in a recovered folder, so that the work is never without a copy."""
        self._folder = folder

    def close(self) -> None:
        """After a clean exit, and once no job runs any more."""
        self._retire()
        for folder in self._retired:
            folder.remove()

    def _retire(self) -> None:
        if self._folder:
            self._retired.append(self._folder)
        self._folder = None
        self._written_work = None
        self._advance()

    def _advance(self) -> None:
        if self._jobs.busy(_LANE) or self._jobs.closed:
            return
        if self._retired:  # in a job, since deleting a large source takes a while
            oldest = self._retired[0]
            self._start(lambda _: oldest.remove(), self._removed)
        elif (work := None if self._document.history.isClean() else self._document.work) != self._written_work:
            self._written_work = work
            self._write()

    def _write(self) -> None:
        if self._written_work:
            self._folder = self._folder or AutosaveFolder()
            self._start(partial(self._folder.write, self._document.project, self._document.title), self._written)
        elif used := self._folder:
            self._start(lambda _: used.empty(), self._written)

    def _start(self, work: Callable[[Progress], None], done: Callable[[None], object]) -> None:
        self._jobs.start(_LANE, "", work, done, refused=self._written, outlives_take=True)

    def _removed(self, nothing: None) -> None:
        del self._retired[0]
        self._advance()

    def _written(self, problem: UnoccludeError | None) -> None:
        if problem and not self._has_warned:
            _log.warning("Autosave failed: %s", problem)
            self._document.note([f"Autosave failed, so save your work yourself. {problem}"])
        self._has_warned = bool(problem)
        self._advance()
