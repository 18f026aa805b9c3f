"""Writing a file so that it is always either the old one or the new one, whole."""

import errno
import os
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

from unocclude.data.errors import FileError
from unocclude.io.names import clipped
from unocclude.runtime.progress import Progress

_CHUNK = 8 * 2**20
_SCRATCH_NAME_BYTES = 24  # of the target's name; few, since Windows limits the whole path
# Both are set by hand: a virus scanner or a sync client lets go of a file within a second or so.
_PATIENCE_SECONDS = 2.0
_RETRY_SECONDS = 0.05
_HELD = (errno.EACCES, errno.EBUSY)  # Python gives EACCES for Windows' sharing and lock violations


def write_atomically(path: Path, data: bytes, progress: Progress | None = None) -> None:
    """Write beside `path`, flush to disk, then rename. A link is written through, and permissions are kept."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / (f".{clipped(target.name, _SCRATCH_NAME_BYTES)}.{secrets.token_hex(4)}.part")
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
        if not _rename_patiently(scratch, target, progress):
            raise FileError(path, "it is open elsewhere; close it in the other program, and try again")
        _flush_folder(target.parent)
    except OSError as error:
        raise FileError(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _rename_patiently(scratch: Path, target: Path, progress: Progress) -> bool:
    """Rename, and try again while another program holds either file. Returns False on giving up."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        progress.check()
        try:
            scratch.replace(target)
        except OSError as error:
            if error.errno not in _HELD:
                raise
        else:
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(_RETRY_SECONDS)


def _flush_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
