"""Patterns in the names of inputs; long, reserved and non-Latin names of outputs."""

import json
from pathlib import Path

import pytest

import unocclude
from tests.app.cli.test_commands import run
from tests.app.cli.test_protection import duet
from tests.support import walker


@pytest.fixture
def shoot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day [1]").mkdir()
    for name in ("a[1].trc", "a1.trc", "b.c3d", ".hidden.trc"):
        unocclude.save(walker().window(0, 20), Path("day [1]", name))
    return tmp_path / "day [1]"


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("*.trc", ["a1.trc", "a[1].trc"]), ("a[1].*", ["a[1].trc"]), ("a[1].trc", ["a[1].trc"]), ("?.c3d", ["b.c3d"])],
)
def test_wildcards_are_expanded_and_brackets_are_plain(pattern, names, shoot, capsys):
    Path("out").mkdir()
    assert run("repair", shoot / pattern, "-o", "out", "--reference", "day*/*.c3d", "--json") == 0
    assert [Path(take["output"]).name for take in json.loads(capsys.readouterr().out)["takes"]] == names


def test_a_command_on_one_take_wants_one_match(shoot, capsys):
    assert [run("info", f"day [1]/*.{suffix}") for suffix in ("c3d", "bvh", "trc")] == [0, 1, 1]
    none, several = capsys.readouterr().err.splitlines()
    assert none.endswith("*.bvh: no file fits this pattern")
    assert "2 fit this pattern" in several


@pytest.mark.parametrize("stem", ["a" * 251, "舞" * 83, "🕺" * 62])
def test_the_longest_names_are_written_and_remembered(stem, shoot, capsys):
    (shoot / "a1.trc").rename(shoot / f"{stem}.trc")
    assert [run("repair", shoot, "-o", "out", "--skip-done") for _ in range(2)] == [0, 0]
    assert capsys.readouterr().out.count("Kept") == 3
    assert unocclude.load(f"out/{stem}.trc").frames == 20


@pytest.mark.parametrize("words", ["repair b.c3d -o NAME", "repair NAME -o o.trc", "convert b.c3d NAME"])
def test_a_name_that_is_too_long_is_one_line(words, shoot, capsys, monkeypatch):
    monkeypatch.chdir(shoot)
    assert run(*words.replace("NAME", "a" * 300 + ".trc").split()) == 1
    assert capsys.readouterr().err.count("a.trc: ") == 1


@pytest.mark.parametrize(
    ("performer", "output", "expected"),
    [
        ("花子", "duet.bvh", "duet.2-花子.bvh"),
        ("प्रिया", "дуэт.bvh", "дуэт.2-प्रिया.bvh"),
        ("B/o?.", "duet.bvh", "duet.2-B_o_.bvh"),
        ("Bo", "aux.bvh", "_aux.2-Bo.bvh"),
    ],
)
def test_a_performers_file_bears_a_readable_name(performer, output, expected, tmp_path):
    notes = unocclude.save(duet("Ann", performer), tmp_path / output)
    assert f"{performer} is in {expected}." in notes
    assert unocclude.load(tmp_path / expected).frames == 60


def test_long_names_of_takes_and_performers_stay_apart(tmp_path):
    take = duet("太" * 90, "花" * 90)
    for number in "12":
        unocclude.save(take, tmp_path / f"{'舞' * 83}{number}.bvh")
    assert len(list(tmp_path.glob("舞*.bvh"))) == 4
    assert len(list(tmp_path.glob("*.2-花花*"))) == 2
