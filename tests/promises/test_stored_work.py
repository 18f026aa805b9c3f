"""What users stored with a release opens, whole, in every later one.

Each folder in fixtures was written by that release itself, with `contents.json` saying what it saved. Never write them
again. The first has sources that a corrected reader would read otherwise: skipped frames, -999 for missing, times in
milliseconds, and a column of scores.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import unocclude
from unocclude.data.marks import Dismissal
from unocclude.io import formats
from unocclude.io.files import read_project
from unocclude.io.projects import pack, unpack
from unocclude.runtime.progress import Progress
from unocclude.solving.mapping import read_corrections

FIXTURES = Path(__file__).parents[1] / "fixtures"
SAVED = {
    listing.with_name(f"{name}.unocclude"): contents
    for listing in sorted(FIXTURES.glob("*/contents.json"))
    for name, contents in json.loads(listing.read_text()).items()
}
each_project = pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")


def assert_as_saved(take, saved):
    assert [track.name for track in take.tracks] == list(saved["tracks"])
    for track in take.tracks:
        assert np.array_equal(track.values, np.array(saved["tracks"][track.name], float), equal_nan=True)
    assert (take.rate, take.first_frame) == (saved["rate"], saved["first_frame"])
    assert sum(len(track.fills) for track in take.tracks) == saved["fills"]


@pytest.fixture
def changed_readers(monkeypatch):
    """Every reader now leaves out a file's first frame."""
    for name, file_format in formats.FORMATS.items():

        def read(*arguments, original=file_format.read):
            take = original(*arguments)
            return take.window(1, take.frames)

        changed = type(file_format)(**{**vars(file_format), "read": read})
        monkeypatch.setitem(formats.FORMATS, name, changed)
        monkeypatch.setitem(formats.SUFFIXES, changed.suffixes[0], changed)


@each_project
def test_a_project_opens_as_saved_whatever_the_readers_do_now(path, changed_readers):
    project = read_project(path, Progress())
    assert_as_saved(project.take, SAVED[path])
    saved_again = unpack(pack(project, Progress()), Progress())
    assert_as_saved(saved_again.take, SAVED[path])
    assert [edit.label for edit in saved_again.edits] == [edit.label for edit in project.edits]


@each_project
def test_undoing_all_its_edits_gives_the_source_file(path, changed_readers, tmp_path):
    project = read_project(path, Progress())
    take = project.take
    for edit in reversed(project.edits):
        take = edit.inverse().apply(take)
    output = tmp_path / f"undone.{take.source.format}"
    unocclude.save(take, output)
    assert output.read_bytes() == take.source.data


def test_no_patch_goes_into_a_source_that_now_reads_otherwise(changed_readers, tmp_path, monkeypatch):
    take = unocclude.load(FIXTURES / "release-1" / "mips-floats.unocclude")
    notes = unocclude.save(take, tmp_path / "out.c3d")
    assert "reads the source file otherwise" in notes[0]
    assert "2 analog channels" in notes[1]
    monkeypatch.undo()
    assert np.allclose(unocclude.load(tmp_path / "out.c3d").points(), take.points())


def test_a_source_that_reads_the_same_is_patched(tmp_path):
    take = unocclude.load(FIXTURES / "release-1" / "nexus.unocclude")
    assert not unocclude.save(take, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == take.source.data.replace(b"2,0,,,", b"2,0,2.5,3.5,4.5")


def test_marks_of_version_1_are_kept():
    project = read_project(FIXTURES / "release-1" / "skipped-frames.unocclude", Progress())
    assert project.marks.segments_of(project.take) == [(1, 3, "wave", None)]
    assert project.marks.dismissed == (Dismissal.of(project.take, "spike", unocclude.Gap("A", 3, 4)),)


def test_a_marker_mapping_of_version_1_is_read():
    assert read_corrections(FIXTURES / "release-1" / "marker-mapping.json") == {"c7": "none", "strn": "Spine1"}
