"""Reading and writing files by their paths: takes in any format, and projects."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from unocclude.data.edits.settings import settings_edit
from unocclude.data.errors import FileError, FormatError, blamed_on
from unocclude.data.project import Project
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io import projects
from unocclude.io.atomic import write_atomically
from unocclude.io.formats import INPUT_FORMATS, SUFFIXES, decode, encode
from unocclude.io.formats.format import Encoded, Format
from unocclude.io.limits import MOST_BYTES
from unocclude.io.protection import protect, reference_inputs, take_inputs
from unocclude.runtime.progress import Progress

ALL_SUFFIXES = (*SUFFIXES, projects.SUFFIX)
INPUT_SUFFIXES = (*(suffix for each in INPUT_FORMATS for suffix in each.suffixes), projects.SUFFIX)


def load(
    path: str | PathLike[str],
    *,
    rate: float | None = None,
    units: str | None = None,
    up: str | None = None,
    likelihood: float | None = None,
    columns: str | None = None,
    empty_rows: str | None = None,
    roles: str | None = None,
    decimal: str | None = None,
) -> Take:
    """Read a take, in the format that its extension names. The options say what the file leaves open or has wrong.

    >>> import pathlib, tempfile, unocclude
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "hip.csv")
    ...     _ = path.write_text("hip_x,hip_y,hip_z\\n1,2,3\\n,,\\n3,4,5\\n")
    ...     take = unocclude.load(path, rate=120, units="cm", empty_rows="missing")
    >>> take.rate, take.gaps()
    (120, [Gap(track='hip', start=1, stop=2)])
    """
    reading = Reading(rate, units, up, likelihood, columns, empty_rows, roles, decimal)
    return read_file(Path(path), Progress(), reading)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == projects.SUFFIX


def require_known(path: Path, offered: Sequence[str] = ALL_SUFFIXES) -> None:
    """Raises `FileError` for an unknown extension, and suggests the `offered` ones."""
    if path.suffix.lower() not in ALL_SUFFIXES:
        problem = f"{path.suffix} is not a known extension" if path.suffix else "it has no extension"
        raise FileError(path, f"{problem}; use {', '.join(offered)}")


def format_of(path: Path) -> Format | None:
    """The format that the extension names; None for a project."""
    require_known(path)
    return SUFFIXES.get(path.suffix.lower())


def read_file(path: Path, progress: Progress, reading: Reading | None = None) -> Take:
    """The take in a file. A project gives its edited take, from its in point to its out point.

    It carries the project's references, and a warning for each that cannot be read. Its source remembers the whole
    project, so that saving it as a project again loses nothing.
    """
    project = read_project(path, progress, reading)
    if not is_project(path):
        return project.take
    take = project.between_in_and_out()
    assert take.source is not None
    references, problems = read_remembered(project.marks.references, progress.part(1, 1))
    warnings = (*take.warnings, *map(unread_reference_note, problems.values()))
    source = replace(take.source, project=project)
    return replace(take, source=source, references=tuple(references.values()), warnings=warnings)


def read_reference(path: Path, progress: Progress) -> Take:
    """A take to learn from. Its source's path is this one, even for a project, whose own references are not read."""
    take = read_project(path, progress).between_in_and_out()
    assert take.source is not None
    return replace(take, source=replace(take.source, path=path.resolve()))


def read_remembered(paths: Sequence[Path], progress: Progress) -> tuple[dict[Path, Take], dict[Path, str]]:
    """The references that can be read, and for each of the others a message with its path and the cause."""
    references = {}
    problems = {}
    for path, file_progress in progress.split(paths):
        try:
            references[path] = read_reference(path, file_progress)
        except FileError as error:
            problems[path] = str(error)
    return references, problems


def unread_reference_note(problem: str) -> str:
    """A sentence for the user, from one of the messages of `read_remembered`."""
    return f"The project is opened without its reference {problem.rstrip('.')}."


def read_project(path: Path, progress: Progress, reading: Reading | None = None) -> Project:
    """A plain take opens as a project without edits."""
    data = read_bytes(path)
    progress.check()
    require_known(path, INPUT_SUFFIXES)
    file_format = format_of(path)
    reading = reading or Reading()
    with blamed_on(path, FormatError):
        if file_format:
            return Project(decode(file_format, data, progress, name=path.stem, path=path.absolute(), reading=reading))
        project = projects.unpack(data, progress, folder=path.parent)
    return project.with_edit(settings_edit(project.take, reading))


def read_bytes(path: Path) -> bytes:
    """Raises a `FileError` for all that is no file of a sensible size."""
    with blamed_on(path, OSError):
        size = path.stat().st_size
        if not path.is_file():
            raise FileError(path, "it is a folder" if path.is_dir() else "it is not a regular file")
        if not 0 < size <= MOST_BYTES:
            raise FileError(path, f"it is over the limit of {MOST_BYTES // 2**30} GiB" if size else "it is empty")
        return path.read_bytes()


def encode_file(take: Take, path: Path, progress: Progress, *, strict: bool = False) -> Encoded:
    """The bytes that `path` would get, in the format that its extension names. Nothing is written."""
    file_format = format_of(path)
    with blamed_on(path, FormatError):
        if file_format is None:
            return Encoded(projects.pack(Project.of(take), progress, folder=path.parent))
        return encode(file_format, take, progress, strict=strict)


def write_project(project: Project, path: Path, progress: Progress) -> None:
    protect([*take_inputs(project.take, path), *reference_inputs(project.marks.references)], [path])
    data = projects.pack(project, progress.part(0, 0.9), folder=path.parent)
    write_atomically(path, data, progress.part(0.9, 1))
