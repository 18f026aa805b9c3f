"""Writing a file so that it is always either the old one or the new one, whole."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from unocclude.data.errors import FileError
from unocclude.numerics.progress import Progress

_CHUNK = 8 * 2**20


def write_atomically(path: Path, data: bytes, progress: Progress | None = None) -> None:
    """Write beside `path`, flush to disk, then rename. A link is written through, and permissions are kept."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    progress = progress or Progress()
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "it is a folder" if target.is_dir() else "it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise FileError(path, "it is read-only")
        if not target.parent.is_dir():
            raise FileError(path, "its folder does not exist")
        with scratch.open("xb") as handle:
            for start in progress.each(range(0, len(data), _CHUNK)):
                handle.write(memoryview(data)[start : start + _CHUNK])
            handle.flush()
            os.fsync(handle.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        progress.check()
        scratch.replace(target)
        _flush_folder(target.parent)
    except OSError as error:
        raise FileError(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _flush_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
