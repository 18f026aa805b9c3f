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
from tests.core.io.formats.c3d_samples import POINTS, sample
from unocclude.data.marks import Dismissal
from unocclude.data.reading import Reading
from unocclude.data.skeleton import Joint, JointTrack
from unocclude.io import formats
from unocclude.io.files import read_project
from unocclude.io.projects import pack, unpack
from unocclude.io.projects.version1 import read_source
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


def read_as_version_1(data, format_name, tracks, frames):
    manifest = {"name": "take", "source": {"format": format_name}, "tracks": tracks, "frames": frames}
    return read_source(manifest, data, Reading(), Progress())


@pytest.mark.parametrize("processor", [84, 85, 86])
@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("header_analog", [4, 400])
def test_version_1_finds_the_points_of_a_c3d_file(processor, floating, header_analog):
    take = read_as_version_1(sample(processor, floating, header_analog=header_analog), "c3d", ["A", "B"], 5)
    expected = POINTS[:, :2].copy()
    expected[2, 0] = np.nan
    np.testing.assert_array_equal(take.points(), expected)
    assert (take.rate, take.units, take.first_frame, take.start_time) == (50, "mm", 1, 0)


def test_version_1_counted_the_padding_after_a_full_count_as_frames():
    data = bytearray(sample(84, False))
    data[6:10] = np.array([65531, 65535], "<u2").tobytes()
    take = read_as_version_1(bytes(data + bytes(512)), "c3d", ["A", "B"], 32)
    assert take["B"].gaps == (unocclude.Gap("B", 5, 32),)
    assert take.first_frame == 65531


def test_version_1_finds_the_joints_of_a_bvh_file_and_no_sentinels():
    data = b"""; a remark
        hierarchy root Left Hip {
        OFFSET 0 0 0 CHANNELS 5 Zrotation Xscale Yposition Xrotation Zrotation
        JOINT Left Hip
        { OFFSET 0 -100,5 0 CHANNELS 0 End Site
        { OFFSET 0 -20 0 } } }
        MOTION
        Frame Time 0.008333
        Frames: 2
        1 1 90 2 3
        4 1 -9999
        5 6"""
    take = read_as_version_1(data, "bvh", ["Left Hip position", "Left Hip"], 2)
    assert take.joints == (
        Joint("Left Hip", -1, (0, 0, 0), JointTrack(1, "ZXZ"), JointTrack(0, "Y")),
        Joint("Left Hip (2)", 0, (0, -100.5, 0), tips=((0, -20, 0),)),
    )
    assert [track.values.tolist() for track in take.tracks] == [[[90], [-9999]], [[1, 2, 3], [4, 5, 6]]]
    assert (take.rate, take.units, take.up) == (120, "cm", "Y")


def test_marks_of_version_1_are_kept():
    project = read_project(FIXTURES / "release-1" / "skipped-frames.unocclude", Progress())
    assert project.marks.segments_of(project.take) == [(1, 3, "wave", None)]
    assert project.marks.dismissed == (Dismissal.of(project.take, "spike", unocclude.Gap("A", 3, 4)),)


def test_a_marker_mapping_of_version_1_is_read():
    assert read_corrections(FIXTURES / "release-1" / "marker-mapping.json") == {"c7": "none", "strn": "Spine1"}
