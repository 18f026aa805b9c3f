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


Origin = Path | Demo


def file_name(origin: Origin) -> str:
    return origin.value if isinstance(origin, Demo) else origin.name


def open_project(origin: Origin, progress: Progress, reading: Reading | None = None) -> Project:
    if isinstance(origin, Path):
        return read_project(origin, progress, reading)
    demo = demo_take(markers=origin is Demo.MARKERS)
    return Project(demo).with_edit(settings_edit(demo, reading or Reading()))


def open_take(origin: Origin, progress: Progress, reading: Reading | None = None) -> Take:
    """Of a project, only what lies between its in and out points."""
    if isinstance(origin, Path):
        return read_file(origin, progress, reading)
    return open_project(origin, progress, reading).take
