"""No output replaces an input or another output, under whatever name."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unocclude
from tests.app.cli.test_commands import run
from tests.support import marker_take, walker
from unocclude.io import protection
from unocclude.solving.mapping import encode_corrections


def duet(first="Ann", second="Bo"):
    points = np.hstack([walker().window(0, 60).points(), walker().window(500, 560).points() + np.array([3000, 0, 0])])
    names = [f"{performer}:{track.name}" for performer in (first, second) for track in walker().tracks]
    return marker_take(points, 120, names=names)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def studio(tmp_path, monkeypatch):
    """The current folder. Its project is of a.trc, and has rom.trc for a reference."""
    monkeypatch.chdir(tmp_path)
    for folder in ("in", "out/.unocclude-done"):
        Path(folder).mkdir(parents=True)
    for start, name in enumerate(("a.trc", "rom.trc", "in/b.trc", "in/c.trc")):
        unocclude.save(unocclude.mark(walker().window(start, start + 30), [unocclude.Gap("LKNE", 5, 9)]), name)
    unocclude.save(replace(unocclude.load("a.trc"), references=(unocclude.load("rom.trc"),)), "work.unocclude")
    Path("map.json").write_bytes(encode_corrections({}))
    return tmp_path


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("words", "output", "victim"),
    [
        ("repair in -o out", "out/b.trc", "in/c.trc"),
        ("repair in -o out --overwrite-source", "out/b.trc", "in/c.trc"),
        ("repair in -o out --overwrite-source", "out/unocclude-report.html", "in/c.trc"),
        ("repair in -o out", "out/.unocclude-done/b.trc.json", "in/c.trc"),
        ("repair in -o out --reference rom.trc", "out/c.trc", "rom.trc"),
        ("repair in work.unocclude -o out", "out/c.trc", "a.trc"),
        ("repair in work.unocclude -o out", "out/c.trc", "rom.trc"),
        ("repair in -o out --reference work.unocclude", "out/c.trc", "a.trc"),
        ("repair in -o new --report r.html", "r.html", "in/b.trc"),
        ("repair a.trc -o o.trc --report r.json --overwrite-source", "r.json", "a.trc"),
        ("repair work.unocclude -o o.trc --report r.json", "r.json", "work.unocclude"),
        ("compress a.trc -o o.unoz", "o.unoz", "a.trc"),
        ("compress work.unocclude -o o.unoz", "o.unoz", "a.trc"),
        ("compress work.unocclude -o o.unoz --overwrite-source", "o.unoz", "rom.trc"),
        ("convert a.trc o.bvh --mapping map.json --overwrite-source", "o.bvh", "map.json"),
        ("convert work.unocclude o.bvh", "o.bvh", "a.trc"),
        ("label a.trc -o o.trc --reference rom.trc --overwrite-source", "o.trc", "rom.trc"),
        ("forecast work.unocclude -o o.trc --frames 2", "o.trc", "work.unocclude"),
    ],
)
def test_an_input_behind_a_link_is_refused_before_anything_is_written(words, output, victim, link, studio, capsys):
    link(studio / victim, output)
    before = contents(studio)
    assert run(*words.split()) == 1
    error = capsys.readouterr().err
    assert f"{Path(output)}: it is " in error
    assert Path(victim).name in error
    assert contents(studio) == before


@pytest.mark.parametrize("output", ["linked", "new/../in"])
def test_the_inputs_folder_is_known_under_any_name(output, studio):
    Path("linked").symlink_to("in")
    before = contents(studio)
    assert run("repair", "in", "-o", output) == 1
    assert contents(studio) == before


def test_on_request_each_take_replaces_its_own_source(studio):
    assert run("repair", "in", "-o", "in", "--overwrite-source", "--method", "linear") == 0
    assert [unocclude.load(f"in/{name}.trc").gaps() for name in "bc"] == [[], []]


@pytest.mark.parametrize(
    ("words", "link", "target"),
    [
        ("repair a.trc -o o.trc --report r.json", "r.json", "o.trc"),
        ("repair a.trc -o o.trc --report r.json", "r.json", "O.TRC"),
        ("repair in -o out", "out/c.trc", "out/b.trc"),
        ("repair in -o out --report r.json", "r.json", "out/unocclude-report.html"),
    ],
)
def test_two_outputs_are_never_one_file(words, link, target, studio, capsys):
    Path(link).symlink_to(studio / target)
    before = contents(studio)
    assert run(*words.split()) == 1
    assert "one would replace the other" in capsys.readouterr().err
    assert contents(studio) == before


@pytest.mark.parametrize("words", ["convert duet.trc o.bvh", "repair duet.trc -o o.bvh"])
def test_a_second_performers_file_never_replaces_the_source(words, studio, capsys):
    unocclude.save(duet(), "duet.trc")
    Path("o.2-Bo.bvh").symlink_to("duet.trc")
    before = contents(studio)
    assert run(*words.split(), "--overwrite-source") == 1
    assert "o.2-Bo.bvh: it is " in capsys.readouterr().err
    assert contents(studio) == before


def test_a_take_fails_if_the_report_would_replace_a_performers_file(studio, capsys):
    unocclude.save(duet(), "duet.trc")
    Path("r.json").symlink_to("o.2-Bo.bvh")
    assert run("repair", "duet.trc", "-o", "o.bvh", "--report", "r.json") == 1
    assert "r.json: it is the same file as o.2-Bo.bvh" in capsys.readouterr().err
    assert not Path("o.bvh").exists()


def test_on_a_drive_that_numbers_no_files_names_decide_whatever_their_case(studio, monkeypatch):
    real_stat = Path.stat

    def without_number(path, **options):
        mode, _, *others = real_stat(path, **options)
        return os.stat_result((mode, 0, *others))

    monkeypatch.setattr(Path, "stat", without_number)
    inputs = protection.reference_inputs([Path("rom.trc")])
    protection.protect(inputs, [Path("a.trc"), Path("in/b.trc")])
    with pytest.raises(unocclude.UnoccludeError, match="a reference take"):
        protection.protect(inputs, [Path("ROM.trc")])
