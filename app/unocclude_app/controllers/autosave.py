"""A copy of the unsaved work, kept on disk after every edit, and found again after a crash.

Each editor locks a folder of its own. The source is written there once; after that only the edits are.
"""

from __future__ import annotations

import logging
import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, Qt, Signal

from unocclude.data.errors import FileError, FormatError, UnoccludeError
from unocclude.io.atomic import write_atomically
from unocclude.io.files import read_bytes
from unocclude.io.project import Project, pack, unpack
from unocclude.numerics.progress import Progress
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_LANE, _SOURCE, _EDITS, _TITLE = "autosave", "source", "edits", "title"
_log = logging.getLogger(__name__)


def data_folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))


@dataclass
class Slot:
    """A folder for one take's autosave, and the lock that says that an editor is using it."""

    folder: Path
    lock: QLockFile

    @classmethod
    def at(cls, folder: Path) -> Slot:
        lock = QLockFile(str(folder / "lock"))
        lock.setStaleLockTime(0)  # stale only once its process has died, however long that lives
        return cls(folder, lock)

    def claim(self) -> bool:
        return self.lock.isLocked() or self.lock.tryLock(0)

    @property
    def title(self) -> str:
        return (self.folder / _TITLE).read_text("utf-8", "replace")

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp((self.folder / _EDITS).stat().st_mtime)

    def write(self, project: Project, title: str, progress: Progress) -> None:
        assert project.take.source is not None
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(self.folder.parent, error) from error
        if not self.claim():
            raise FileError(self.folder, "it cannot be locked")
        if not (self.folder / _SOURCE).exists():
            write_atomically(self.folder / _TITLE, title.encode("utf-8", "replace"))
            write_atomically(self.folder / _SOURCE, project.take.source.data, progress)
        write_atomically(self.folder / _EDITS, pack(project, progress, with_source=False), progress)

    def read(self, progress: Progress) -> Project:
        try:
            return unpack(read_bytes(self.folder / _EDITS), progress, source=read_bytes(self.folder / _SOURCE))
        except FormatError as error:
            raise FileError(self.folder, error) from error

    def empty(self) -> None:
        """Nothing is left to recover. The source stays for the next edit, since it may be large."""
        with suppress(OSError):
            (self.folder / _EDITS).unlink()

    def remove(self) -> None:
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)


def abandoned() -> Slot | None:
    """The latest autosave whose editor has died, now claimed by this one."""
    for title in sorted((data_folder() / "autosave").glob(f"*/{_TITLE}"), key=lambda at: _age(at.with_name(_EDITS))):
        if (slot := Slot.at(title.parent)).claim():
            if title.with_name(_EDITS).exists():
                return slot
            slot.remove()
    return None


def _age(path: Path) -> float:
    try:
        return -path.stat().st_mtime
    except OSError:  # it holds no work
        return 0.0


class Autosave(QObject):
    failed = Signal(list)

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self._slot: Slot | None = None
        self._retired: list[Slot] = []
        self._outdated = self._warned = False
        document.opened.connect(self._retire)
        document.work_changed.connect(self._note_change, Qt.ConnectionType.QueuedConnection)

    def adopt(self, slot: Slot) -> None:
        """Go on in a recovered folder, so that the work is never without a copy."""
        self._slot = slot

    def close(self) -> None:
        """After a clean exit, and once no job runs any more."""
        self._outdated = False
        self._retire()
        for slot in self._retired:
            slot.remove()

    def _retire(self) -> None:
        self._retired += [self._slot] if self._slot else []
        self._slot = None
        self._tidy()

    def _tidy(self) -> None:
        """In a job, since deleting a large source takes a while."""
        if self._retired and not self._jobs.busy(_LANE):
            slot = self._retired[0]
            self._jobs.start(_LANE, "", lambda _: slot.remove(), self._tidied)

    def _tidied(self, nothing: None) -> None:
        del self._retired[0]
        self._tidy()
        self._write()

    def _note_change(self) -> None:
        self._outdated = True
        self._write()

    def _write(self) -> None:
        """One write at a time, and none is cancelled, so that a quick hand cannot starve them."""
        if self._jobs.busy(_LANE) or self._jobs.closed or not self._outdated:
            return
        self._outdated = False
        if not self._document.history.isClean():
            slot = self._slot = self._slot or Slot.at(data_folder() / "autosave" / uuid.uuid4().hex)
            project, title = self._document.project, self._document.title
            self._jobs.start(_LANE, "", lambda progress: _attempt(slot, project, title, progress), self._written)
        elif used := self._slot:
            self._jobs.start(_LANE, "", lambda _: used.empty(), self._written)

    def _written(self, problem: str | None) -> None:
        self._tidy()
        if problem:
            self._warn(problem)
        self._warned = bool(problem)
        self._write()

    def _warn(self, problem: str) -> None:
        if not self._warned:
            _log.warning("Autosave failed: %s", problem)
            self.failed.emit([f"Autosave failed, so save your work yourself. {problem}"])
        self._warned = True


def _attempt(slot: Slot, project: Project, title: str, progress: Progress) -> str | None:
    try:
        slot.write(project, title, progress)
    except UnoccludeError as error:
        return str(error)
    return None
