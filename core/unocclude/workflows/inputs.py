"""Where a take comes from: a file, or the built-in demo."""

from enum import Enum
from pathlib import Path

from unocclude.data.edits.settings import settings_edit
from unocclude.data.project import Project
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.demo import demo_take
from unocclude.io.files import read_file, read_project
from unocclude.numerics.progress import Progress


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
    """Of a project, only what lies between its in and out points."""
    if isinstance(take_input, Path):
        return read_file(take_input, progress, reading)
    return open_project(take_input, progress, reading).take
