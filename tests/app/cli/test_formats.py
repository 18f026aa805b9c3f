"""Choosing what `convert` and `repair` write."""

import pytest

import unocclude
from tests.animation_readers import play
from tests.app.cli.test_commands import run
from tests.support import walker
from unocclude import Gap


@pytest.fixture
def shoot(tmp_path):
    folder = tmp_path / "shoot"
    folder.mkdir()
    unocclude.save(unocclude.mark(walker().window(0, 30), [Gap("LKNE", 10, 13)]), folder / "markers.c3d")
    unocclude.save(unocclude.mark(walker(False).window(0, 30), [Gap("LeftLeg", 10, 13)]), folder / "take.1.bvh")
    return folder


def test_a_folder_is_written_in_one_format_and_exports_in_it_are_no_inputs(shoot, tmp_path):
    assert run("convert", shoot / "markers.c3d", shoot / "earlier.fbx", "--markers") == 0
    assert "LKNE" in play(shoot / "earlier.fbx").paths
    assert run("repair", shoot, "-o", tmp_path / "out", "--format", "glb", "--method", "linear") == 0
    written = sorted((tmp_path / "out").glob("*.glb"))
    assert [path.name for path in written] == ["markers.glb", "take.1.glb"]
    assert all("Hips" in play(path).joints for path in written)


def test_markers_stay_markers_and_a_skeleton_a_skeleton(shoot, tmp_path):
    assert run("repair", *shoot.iterdir(), "-o", tmp_path, "--format", "FBX", "--markers", "--method", "linear") == 0
    assert not play(tmp_path / "markers.fbx").joints
    assert "Hips" in play(tmp_path / "take.1.fbx").joints


def test_with_a_format_one_take_goes_to_a_folder_too(shoot, tmp_path):
    assert run("repair", shoot / "markers.c3d", "-o", tmp_path / "out", "--format", "trc", "--method", "linear") == 0
    assert not unocclude.load(tmp_path / "out" / "markers.trc").gaps()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("shoot -o out --format glb --markers", "glTF holds a skeleton, and no markers"),
        ("shoot/markers.c3d -o out.c3d --format fbx", "not that of --format fbx"),
        ("shoot/markers.c3d markers.trc -o out --format fbx", "2 inputs would get this name"),
    ],
)
def test_contradictions_are_refused_before_anything_is_written(shoot, tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert run("repair", *words.split()) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("out*"))
