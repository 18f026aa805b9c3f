"""Reading and writing files: takes in any format, and projects."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from unocclude.data.errors import FileError, FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io import project
from unocclude.io.atomic import write_atomically
from unocclude.io.formats import SUFFIXES, decode, encode, restated
from unocclude.io.formats.base import Format
from unocclude.io.limits import MOST_BYTES
from unocclude.io.project import Project
from unocclude.numerics.progress import Progress

ALL_SUFFIXES = (*SUFFIXES, project.SUFFIX)


def load(
    path: str | PathLike[str],
    *,
    rate: float | None = None,
    units: str | None = None,
    up: str | None = None,
    likelihood: float | None = None,
    columns: str | None = None,
    empty_rows: str | None = None,
) -> Take:
    """Read a take, in the format that its extension names. The options say what the file leaves open or has wrong."""
    return read_file(Path(path), Progress(), Reading(rate, units, up, likelihood, columns, empty_rows))


def save(take: Take, path: str | PathLike[str], *, overwrite_source: bool = False) -> list[str]:
    """Write a take, in the format that the extension names, and return notes on what that format cannot carry.

    In the format that the take was read from, only changed samples differ from the source file. The write is
    atomic. The source file itself is replaced only with `overwrite_source`. Markers saved as BVH are solved first.
    """
    return write_file(take, Path(path), Progress(), overwrite_source=overwrite_source)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == project.SUFFIX


def require_known(path: Path) -> None:
    if path.suffix.lower() not in ALL_SUFFIXES:
        problem = f"{path.suffix} is not a known extension" if path.suffix else "it has no extension"
        raise FileError(path, f"{problem}; use {', '.join(ALL_SUFFIXES)}")


def format_of(path: Path) -> Format | None:
    """None for a project."""
    require_known(path)
    return SUFFIXES.get(path.suffix.lower())


def read_file(path: Path, progress: Progress, reading: Reading | None = None) -> Take:
    return read_project(path, progress, reading).take


def read_project(path: Path, progress: Progress, reading: Reading | None = None) -> Project:
    """A plain take opens as a project without edits."""
    data, entry, reading = read_bytes(path), format_of(path), reading or Reading()
    try:
        if entry:
            return Project(decode(entry, data, progress, name=path.stem, path=path.absolute(), reading=reading))
        opened = project.unpack(data, progress)
        return replace(opened, take=restated(opened.take, reading))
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


def write_file(take: Take, path: Path, progress: Progress, *, overwrite_source: bool = False) -> list[str]:
    if not overwrite_source:
        protect(take.source.path if take.source else None, path)
    entry = format_of(path)
    try:
        if entry is None:
            write_project(Project.of(take), path, progress)
            return []
        if needs_solving(take, path):
            from unocclude.solving import solve  # late, since most saves need none of it

            solution = solve(take, {}, progress.part(0, 0.9))
            skeletons = {body.name: body.take for body in solution.bodies}
            return solution.notes + write_skeletons(skeletons, path, progress.part(0.9, 1))
        encoded = encode(entry, take, progress.part(0, 0.9))
    except FormatError as error:
        raise FileError(path, error) from error
    write_atomically(path, encoded.data, progress.part(0.9, 1))
    return list(encoded.notes)


def needs_solving(take: Take, path: Path) -> bool:
    return path.suffix.lower() == ".bvh" and take.has_3d_markers


def skeleton_paths(performers: list[str], path: Path) -> list[Path]:
    """`path` for the first performer, and beside it one named after each of the others."""
    names = (f"{number}-{re.sub(r'[^A-Za-z0-9]+', '_', name)}" for number, name in enumerate(performers[1:], 2))
    return [path, *(path.with_suffix(f".{name}{path.suffix}") for name in names)]


def write_skeletons(skeletons: Mapping[str, Take], path: Path, progress: Progress) -> list[str]:
    """By performer."""
    files = list(zip(skeletons, skeleton_paths(list(skeletons), path), strict=True))
    for (name, own), part in progress.split(files):
        write_file(skeletons[name], own, part)
    return [f"{name} is in {own.name}." for name, own in files if len(files) > 1]


def write_project(work: Project, path: Path, progress: Progress) -> None:
    write_atomically(path, project.pack(work, progress.part(0, 0.9)), progress.part(0.9, 1))


def protect(source: Path | None, output: Path) -> None:
    """Raise if both are one file, under whatever names."""
    with suppress(OSError, ValueError):
        if source and output.samefile(source):
            raise FileError(output, "it is the take's source file, which is replaced only on request")
