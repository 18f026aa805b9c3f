"""Where a take comes from: a file, or the built-in demo."""

from enum import Enum
from pathlib import Path

from unocclude.data.reading import Reading
from unocclude.demo import demo_take
from unocclude.io.files import read_project
from unocclude.io.formats import restated
from unocclude.io.project import Project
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
    return Project(restated(demo_take(markers=origin is Demo.MARKERS), reading or Reading()))
