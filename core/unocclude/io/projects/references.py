"""Where a project's reference takes are: each by its whole path, and by its path from the project's folder."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from unocclude.io.projects.samples import Entry


def reference_entries(paths: Iterable[Path], folder: Path | None) -> list[Entry]:
    """The manifest's entries for a project that is written to `folder`. An autosave has no folder."""
    return [{"path": str(path), "relative": folder and _relative(path, folder)} for path in paths]


def read_reference_paths(entries: Iterable[Entry], folder: Path | None) -> tuple[Path, ...]:
    """A file that was moved or copied along with the project is preferred to the one that it was saved with."""
    paths = []
    for entry in entries:
        path = Path(entry["path"])
        if folder and entry["relative"]:
            with suppress(OSError):
                path = (folder / entry["relative"]).resolve(strict=True)
        paths.append(path)
    return tuple(dict.fromkeys(paths))


def _relative(path: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return None
