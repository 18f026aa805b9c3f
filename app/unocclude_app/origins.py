"""Where a take comes from: a file, or the built-in demo."""

from enum import Enum
from pathlib import Path

from unocclude.demo import demo_take
from unocclude.formats import read_file
from unocclude.progress import Progress
from unocclude.take import Take


class Demo(Enum):
    SKELETON = "demo.bvh"
    MARKERS = "demo-markers.c3d"


Origin = Path | Demo


def file_name(origin: Origin) -> str:
    return origin.value if isinstance(origin, Demo) else origin.name


def open_take(origin: Origin, progress: Progress) -> Take:
    return demo_take(markers=origin is Demo.MARKERS) if isinstance(origin, Demo) else read_file(origin, progress)
