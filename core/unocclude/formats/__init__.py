"""Loading and saving. A new format is a module with a `FORMAT`, and its name in `FORMATS`."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from unocclude.errors import FileError, FormatError
from unocclude.formats import bvh, c3d, trc
from unocclude.formats.atomic import write_atomically
from unocclude.formats.base import MOST_BYTES, Encoded, Format, changes
from unocclude.progress import Progress
from unocclude.take import Source, Take

FORMATS: dict[str, Format] = {module.FORMAT.name: module.FORMAT for module in (bvh, c3d, trc)}
SUFFIXES: dict[str, Format] = {suffix: entry for entry in FORMATS.values() for suffix in entry.suffixes}


def load(path: str | PathLike[str]) -> Take:
    """Read a take, in the format that its extension names."""
    return read_file(Path(path), Progress())


def save(take: Take, path: str | PathLike[str], *, overwrite_source: bool = False) -> list[str]:
    """Write a take, in the format that the extension names, and return notes on what that format cannot carry.

    In the format that the take was read from, only changed samples differ from the source file. The write is
    atomic. The source file itself is replaced only with `overwrite_source`.
    """
    return write_file(take, Path(path), Progress(), overwrite_source=overwrite_source)


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in SUFFIXES:
        problem = f"{path.suffix} is not a known extension" if path.suffix else "it has no extension"
        raise FileError(path, f"{problem}; use {', '.join(SUFFIXES)}")
    return SUFFIXES[path.suffix.lower()]


def read_file(path: Path, progress: Progress) -> Take:
    data, entry = read_bytes(path), format_of(path)
    try:
        return decode(entry, data, progress, name=path.stem, path=path.absolute())
    except FormatError as error:
        raise FileError(path, error) from error


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise FileError(path, "it is a folder" if path.is_dir() else "it is not a regular file")
        if not 0 < size <= MOST_BYTES:
            raise FileError(path, f"it is over the limit of {MOST_BYTES // 2**30} GiB" if size else "it is empty")
        return path.read_bytes()
    except OSError as error:
        raise FileError(path, error) from error


def decode(entry: Format, data: bytes, progress: Progress, *, name: str, path: Path | None = None) -> Take:
    take = entry.read(data, progress)
    return replace(take, name=name, source=Source(entry.name, data, take.tracks, path))


def write_file(take: Take, path: Path, progress: Progress, *, overwrite_source: bool = False) -> list[str]:
    if is_source(take, path) and not overwrite_source:
        raise FileError(path, "it is the take's source file, which is replaced only on request")
    try:
        encoded = encode(format_of(path), take, progress.part(0, 0.9))
    except FormatError as error:
        raise FileError(path, error) from error
    write_atomically(path, encoded.data, progress.part(0.9, 1))
    return list(encoded.notes)


def encode(entry: Format, take: Take, progress: Progress) -> Encoded:
    source = take.source
    if source and source.format == entry.name:
        return entry.patch(take, progress) if any(changes(take)) or take.gaps() else Encoded(source.data)
    encoded = entry.write(take, progress)
    if source and (extras := FORMATS[source.format].extras):
        return replace(encoded, notes=(*encoded.notes, f"Any {extras} of the source are not carried over."))
    return encoded


def is_source(take: Take, path: Path) -> bool:
    with suppress(OSError):
        return bool(take.source and take.source.path and path.samefile(take.source.path))
    return False
