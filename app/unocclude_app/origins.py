"""Where a take comes from: a file, or the built-in demo."""

from enum import Enum
from pathlib import Path

from unocclude.demo import demo_take
from unocclude.formats import restated
from unocclude.progress import Progress
from unocclude.project import Project
from unocclude.reading import Reading
from unocclude.storage import read_project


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
