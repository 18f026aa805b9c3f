"""The folders that hold autosaves. Each editor locks one of its own; one that nobody has locked is a crash's."""

from __future__ import annotations

import shutil
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QStandardPaths

from unocclude.data.errors import FileError, FormatError, blamed_on
from unocclude.data.project import Project
from unocclude.io.atomic import write_atomically
from unocclude.io.files import read_bytes
from unocclude.io.projects import pack_apart, unpack
from unocclude.runtime.progress import Progress

_EDITS = "edits"
_TITLE = "title"


def data_folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))


class AutosaveFolder:
    """A project's large members are written here once each. After that only its edits are."""

    def __init__(self, path: Path | None = None) -> None:
        """Without a path, a new one. It is made by the first write."""
        self.path = path or data_folder() / "autosave" / uuid.uuid4().hex
        self._lock = QLockFile(str(self.path / "lock"))
        self._lock.setStaleLockTime(0)  # stale only once its process has died, however long that lives

    @property
    def title(self) -> str:
        return (self.path / _TITLE).read_text("utf-8", "replace")

    @property
    def time(self) -> datetime:
        """Of the last change; the earliest possible if it holds no work."""
        try:
            return datetime.fromtimestamp((self.path / _EDITS).stat().st_mtime)
        except OSError:
            return datetime.min

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, project: Project, title: str, progress: Progress) -> None:
        """The edits are replaced last, so that a crash on the way leaves the earlier autosave whole."""
        with blamed_on(self.path.parent, OSError):
            self.path.mkdir(parents=True, exist_ok=True)
        if not self.claim():
            raise FileError(self.path, "it cannot be locked")
        edits, large_members = pack_apart(project, progress)
        for name, content in {_TITLE: lambda: title.encode("utf-8", "replace"), **large_members}.items():
            if not (self.path / name).exists():
                write_atomically(self.path / name, content(), progress)
        write_atomically(self.path / _EDITS, edits, progress)
        for samples in self.path.glob("samples-*"):
            if samples.name not in large_members:  # of an edit that was undone
                with suppress(OSError):
                    samples.unlink()

    def read(self, progress: Progress) -> Project:
        with blamed_on(self.path, FormatError):
            edits = read_bytes(self.path / _EDITS)
            return unpack(edits, progress, large_member=lambda name: read_bytes(self.path / name))

    def empty(self) -> None:
        """Nothing is left to recover. The large members stay for the next edit."""
        with suppress(OSError):
            (self.path / _EDITS).unlink()

    def remove(self) -> None:
        self.release()
        shutil.rmtree(self.path, ignore_errors=True)


def abandoned() -> AutosaveFolder | None:
    """The latest autosave whose editor has died, now claimed by this one."""
    folders = [AutosaveFolder(title.parent) for title in (data_folder() / "autosave").glob(f"*/{_TITLE}")]
    for folder in sorted(folders, key=lambda folder: folder.time, reverse=True):
        if folder.claim():
            if (folder.path / _EDITS).exists():
                return folder
            folder.remove()
    return None
