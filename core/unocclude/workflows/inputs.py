"""Where a take comes from: a file, or the built-in demo."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from pathlib import Path

from unocclude.data.edits.settings import settings_edit
from unocclude.data.project import Project, reference_paths
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.demo import demo_take
from unocclude.io.files import read_file, read_project, read_reference
from unocclude.runtime.progress import Progress


class Demo(Enum):
    SKELETON = "demo.bvh"
    MARKERS = "demo-markers.c3d"


Input = Path | Demo


def file_name(take_input: Input) -> str:
    return take_input.value if isinstance(take_input, Demo) else take_input.name


def open_project(take_input: Input, progress: Progress, reading: Reading | None = None) -> Project:
    if isinstance(take_input, Path):
        return read_project(take_input, progress, reading)
    demo = demo_take(markers=take_input is Demo.MARKERS)
    return Project(demo).with_edit(settings_edit(demo, reading or Reading()))


def open_take(take_input: Input, progress: Progress, reading: Reading | None = None) -> Take:
    """The input's take. A project gives only what lies between its in and out points."""
    if isinstance(take_input, Path):
        return read_file(take_input, progress, reading)
    return open_project(take_input, progress, reading).take


def open_references(paths: Iterable[Path], progress: Progress) -> tuple[Take, ...]:
    """Takes to learn from, in any format; a file that is named twice is read once. Raises `FileError`."""
    distinct = list({path.resolve(): path for path in paths}.values())
    return tuple(read_reference(path, file_progress) for path, file_progress in progress.split(distinct))


def with_references(take: Take, paths: Iterable[Path], progress: Progress) -> Take:
    """The take with these references after those that it has, as from its project."""
    known = {path.resolve() for path in reference_paths(take)}
    added = open_references((path for path in paths if path.resolve() not in known), progress)
    return replace(take, references=take.references + added) if added else take
