import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, read, repaired, same_samples, tumbling_body, written
from unocclude import Gap, UnoccludeError
from unocclude.data.edits import clear_edit, fill_edit
from unocclude.data.edits.frames import extend_edit
from unocclude.data.marks import Marks
from unocclude.data.project import Project
from unocclude.io.files import read_project, write_project
from unocclude.io.projects import pack, unpack
from unocclude.runtime.progress import Progress

FIXTURES = Path(__file__).parents[3] / "fixtures" / "release-1"


def worked():
    """A source with one gap; a mark, two fills, and a part of one reverted."""
    take, edits = (
        read("trc", written("trc", unocclude.mark(marker_take(tumbling_body(40, 5)), [Gap("M0", 5, 9)])), up="Z"),
        [],
    )
    for step in (
        lambda take: clear_edit(take, [Gap("M1", 20, 30)]),
        lambda take: fill_edit(take, unocclude.fill(take, [Gap("M1", 20, 30)]).fills),
        lambda take: fill_edit(take, unocclude.fill(take, method="rigid", options={"donors": "M2,M3,M4"}).fills),
        lambda take: clear_edit(take, [Gap("M1", 24, 26)], "Revert"),
    ):
        edits.append(step(take))
        take = edits[-1].apply(take)
    return Project(take, tuple(edits))


def records(take):
    fills = (fill for track in take.tracks for fill in track.fills)
    return [(fill.gap, fill.method, fill.options, fill.note, fill.expected_error) for fill in fills]


def test_a_project_keeps_everything_and_undoes_to_its_source():
    project = worked()
    back = unpack(pack(project, Progress()), Progress())
    assert same_samples(back.take, project.take)
    assert (records(back.take), back.take.up) == (records(project.take), "Z")
    take = back.take
    for edit in reversed(back.edits):
        take = edit.inverse().apply(take)
    assert written("trc", take) == project.take.source.data


def test_a_take_saved_as_a_project_keeps_its_fills(tmp_path):
    unocclude.save(worked().take, tmp_path / "a.unocclude")
    assert records(unocclude.load(tmp_path / "a.unocclude")) == records(worked().take)


@pytest.fixture
def marked(tmp_path):
    """The path of a project with in and out points inside a fill, an action, and a reference that has gone."""
    project = worked()
    marks = Marks(references=(tmp_path / "gone.trc",)).with_frame_range(project.take, 22, 38)
    marks = marks.with_segments(project.take, [(0, 10, "spin", None)])
    write_project(replace(project, marks=marks), tmp_path / "a.unocclude", Progress())
    return tmp_path / "a.unocclude"


def test_a_loaded_project_is_saved_whole_with_one_more_edit(marked):
    before = read_project(marked, Progress())
    unocclude.save(unocclude.load(marked), marked)
    same = read_project(marked, Progress())
    assert (len(same.edits), same.marks, records(same.take)) == (4, before.marks, records(before.take))
    assert same_samples(same.take, before.take)

    take = repaired(unocclude.load(marked))
    unocclude.save(take, marked)
    after = read_project(marked, Progress())
    assert (len(after.edits), after.marks, after.take.frames) == (5, before.marks, 40)
    assert after.take["M1"].fill_at(24).gap == Gap("M1", 24, 26)
    assert same_samples(unocclude.load(marked), take)
    assert same_samples(after.edits[-1].inverse().apply(after.take), before.take)


def test_a_loaded_project_that_was_restructured_undoes_to_all_of_its_frames(marked):
    before = read_project(marked, Progress())
    take = extend_edit(unocclude.load(marked), 5).apply(unocclude.load(marked))
    unocclude.save(take, marked)
    after = read_project(marked, Progress())
    assert same_samples(unocclude.load(marked), take)
    assert same_samples(after.edits[-1].inverse().apply(after.take), before.take)
    assert (after.marks.segments, after.take.warnings) == (before.marks.segments, before.take.warnings)


def test_version_1_opens_whole():
    project = read_project(FIXTURES / "version-1.unocclude", Progress())
    take, truth = project.take, tumbling_body(40, 5)
    assert [edit.label for edit in project.edits] == ["Mark M1", "Fill M1", "Fill M0", "Revert M1"]
    assert (take.gaps(), take.rate, take.units, take.up) == ([Gap("M1", 24, 26)], 100, "mm", "Z")
    assert [record[:3] for record in records(take)] == [
        (Gap("M0", 5, 9), "rigid", {"donors": ("M2", "M3", "M4")}),
        (Gap("M1", 20, 24), "auto", {}),
        (Gap("M1", 26, 30), "auto", {}),
    ]
    assert 0 < take["M1"].fills[0].expected_error < 1
    assert np.nanmax(abs(take.points() - truth)) < 0.5


def rewritten(change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(FIXTURES / "version-1.unocclude") as old, zipfile.ZipFile(buffer, "w") as new:
        manifest = json.loads(old.read("project.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda manifest: manifest.update(version=99), "newer Unocclude"),
        (lambda manifest: manifest.pop("edits"), "damaged"),
        (lambda manifest: manifest["edits"][1]["patches"][0].update(values=10**9), "damaged"),
        (lambda manifest: manifest["edits"][0]["patches"][0].update(stop=10**12), "not within"),
        (lambda manifest: manifest.update(frames=7), "does not have the tracks and frames"),
    ],
)
def test_newer_and_damaged_projects_are_refused(change, cause):
    with pytest.raises(UnoccludeError, match=cause):
        unpack(rewritten(change), Progress())


SLOW_SAVE = """
import os, sys, time, unocclude
os.fsync = lambda descriptor: (print("writing", flush=True), time.sleep(60))
unocclude.save(unocclude.demo_take(markers=True), sys.argv[1])
"""


@pytest.mark.parametrize("name", ["work.unocclude", "work.trc"])
def test_a_kill_in_the_middle_of_a_save_leaves_the_earlier_file(name, tmp_path):
    unocclude.save(repaired(worked().take), tmp_path / name)
    before = (tmp_path / name).read_bytes()
    with subprocess.Popen([sys.executable, "-c", SLOW_SAVE, tmp_path / name], stdout=subprocess.PIPE) as saver:
        assert saver.stdout.readline().strip() == b"writing"
        saver.kill()
    assert (tmp_path / name).read_bytes() == before
    assert unocclude.load(tmp_path / name).frames == 40
