"""A library of examples, which is a folder with a subfolder of takes for each label, and labelling a take from it."""

import os
from itertools import count
from pathlib import Path

from unocclude.analysis.primitives import classify
from unocclude.analysis.recognition import Example, recognise, recognise_in_five_phases
from unocclude.analysis.segments import Segment, find_segments
from unocclude.data.edits import hold_edit
from unocclude.data.errors import FileError, blamed_on
from unocclude.data.take import Take
from unocclude.io.atomic import write_atomically
from unocclude.io.files import INPUT_SUFFIXES, encode_file, read_file
from unocclude.io.formats import usual_format
from unocclude.io.names import safe_file_name
from unocclude.runtime.progress import Progress

RECOGNISERS = ("svd", "five-phase", "primitives")


def read_library(folder: Path, progress: Progress) -> list[Example]:
    """Every take in the folder's subfolders, labelled with its subfolder's name. Hidden files are skipped."""
    paths = sorted(path for path in folder.glob("[!.]*/[!.]*") if path.suffix.lower() in INPUT_SUFFIXES)
    if not paths:
        raise FileError(folder, "it holds no examples; it should have a folder of takes for each label")
    return [Example(path.parent.name, read_file(path, file_progress)) for path, file_progress in progress.split(paths)]


def add_example(take: Take, start: int, stop: int, folder: Path, label: str, progress: Progress) -> Path:
    """Writes frames `start` to `stop` into the library `folder` under this label. Returns the new file's path."""
    label_folder = folder / safe_file_name(label)
    with blamed_on(label_folder, OSError):
        label_folder.mkdir(parents=True, exist_ok=True)
    file_format = usual_format(take)
    suffix = file_format.suffixes[0]
    numbered_paths = (label_folder / safe_file_name(take.name, f"_{number}{suffix}") for number in count(1))
    unused_path = next(path for path in numbered_paths if not os.path.lexists(path))
    clip = take.window(start, stop)
    if file_format.holds_skeleton:
        clip = hold_edit(clip).apply(clip)
    write_atomically(unused_path, encode_file(clip, unused_path, progress).data)
    return unused_path


def label_from_examples(take: Take, examples: list[Example], method: str, progress: Progress) -> list[Segment]:
    """The take's actions, each with the label of the examples that it is most like. `method` is one of `RECOGNISERS`.

    "svd" and "five-phase" find the cuts and the labels together. "primitives" only classifies, so the take is segmented
    first.
    """
    if method == "svd":
        return recognise(take, examples, progress)
    if method == "five-phase":
        return recognise_in_five_phases(take, examples, progress)
    segments = find_segments(take, "changes", progress.part(0, 0.2)).segments
    return classify(take, segments, examples, progress.part(0.2, 1))
