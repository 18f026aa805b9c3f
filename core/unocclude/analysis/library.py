"""A folder of examples: one subfolder of takes for each label."""

import re
from itertools import count
from pathlib import Path

from unocclude.analysis.primitives import classify
from unocclude.analysis.recognition import Example, recognise
from unocclude.analysis.segments import Segment, find_segments
from unocclude.data.edits import hold_edit
from unocclude.data.errors import FileError
from unocclude.data.take import Take
from unocclude.io.files import ALL_SUFFIXES, read_file, write_file
from unocclude.io.formats import usual_format
from unocclude.numerics.progress import Progress


def read_library(folder: Path, progress: Progress) -> list[Example]:
    paths = sorted(path for path in folder.glob("[!.]*/[!.]*") if path.suffix.lower() in ALL_SUFFIXES)
    if not paths:
        raise FileError(folder, "it holds no examples; it should have a folder of takes for each label")
    return [Example(path.parent.name, read_file(path, part)) for path, part in progress.split(paths)]


def file_safe(label: str) -> str:
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", label).strip(". ") or "_"


def write_clip(take: Take, start: int, stop: int, path: Path, progress: Progress) -> list[str]:
    """These frames as a file of their own. In BVH, gaps hold the last pose."""
    clip = take.window(start, stop)
    held = path.suffix.lower() == ".bvh" and clip.gaps()
    notes = write_file(hold_edit(clip).apply(clip) if held else clip, path, progress)
    return notes + ["The last pose is held through the clip's gaps."] * bool(held)


def add_example(take: Take, start: int, stop: int, folder: Path, label: str, progress: Progress) -> Path:
    own = folder / file_safe(label)
    try:
        own.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(own, error) from error
    names = (own / f"{take.name}_{number}{usual_format(take).suffixes[0]}" for number in count(1))
    path = next(name for name in names if not name.exists())
    write_clip(take, start, stop, path, progress)
    return path


RECOGNISERS = ("svd", "primitives")


def label_from_examples(take: Take, examples: list[Example], method: str, progress: Progress) -> list[Segment]:
    if method == "svd":
        return recognise(take, examples, progress)
    return classify(
        take, find_segments(take, "changes", progress.part(0, 0.2)).segments, examples, progress.part(0.2, 1)
    )
