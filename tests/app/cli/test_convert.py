"""Edits of structure on the command line."""

import json
import sys

import numpy as np
import pytest

import unocclude
from tests.app.cli.test_commands import run
from tests.core.cleaning.test_trimming import late_and_early
from tests.core.io.formats.c3d_samples import sample
from unocclude_app.cli import terminal


def test_convert_makes_every_change_in_one_go(source, tmp_path):
    output = tmp_path / "out.trc"
    changes = "--frames 20:220 --delete *HD --rename L*=Left* --add-marker Spare --to-rate 60 --to-units m"
    assert run("convert", source, output, *changes.split(), "--add-marker", "Mid=LeftFWT,RFWT,RBWT,0,0,10") == 0
    old, new = unocclude.load(source), unocclude.load(output)
    assert (new.frames, new.rate, new.units, new.first_frame) == (100, 60, "m", 11)
    assert len(new.tracks) == len(old.tracks) - 4 + 2
    assert np.allclose(new["LeftANK"].values * 1000, old["LANK"].values[20:220:2], atol=1)
    middle = np.mean([new[name].values for name in ("LeftFWT", "RFWT", "RBWT")], axis=0)
    assert np.allclose(np.linalg.norm(new["Mid"].values - middle, axis=1), 0.01, atol=1e-5)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("--frames 5", 2, "written A:B"),
        ("--frames 100:900", 1, "not within the 300"),
        ("--delete Tail", 1, "fits 'Tail'"),
        ("--rename LKNE", 2, "NAME=NEW"),
        ("--add-marker V=LKNE,LANK", 2, "NAME=A,B,C"),
        ("--to-rate 0", 1, "rate must lie"),
    ],
)
def test_a_wrong_change_writes_nothing(words, code, cause, source, tmp_path, capsys):
    with pytest.raises(SystemExit) as ending:
        sys.exit(run("convert", source, tmp_path / "out.trc", *words.split()))
    assert ending.value.code == code
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.trc").exists()


def test_repair_trims_the_ends_and_reports_gaps_by_the_frames_that_it_wrote(tmp_path, capsys):
    unocclude.save(unocclude.mark(late_and_early(), [unocclude.Gap("LKNE", 100, 110)]), tmp_path / "raw.c3d")
    assert (
        run("repair", tmp_path / "raw.c3d", "-o", tmp_path / "out.c3d", "--trim", "--method", "spline", "--json") == 0
    )
    (report,) = json.loads(capsys.readouterr().out)["takes"]
    output = unocclude.load(tmp_path / "out.c3d")
    assert (output.first_frame, output.frames, report["first_frame"]) == (51, 510, 51)
    assert [(fill["start"], fill["stop"]) for fill in report["fills"]] == [(50, 60)]


@pytest.mark.parametrize(
    "words", ["convert in.c3d out.trc", "repair in.c3d -o out.trc", "forecast in.c3d -o out.trc --frames 2"]
)
def test_a_loss_is_said_before_anything_is_written(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.c3d").write_bytes(sample(84, True, frames=40))
    warnings = []
    monkeypatch.setattr(terminal, "print_error", lambda text: warnings.append((text, (tmp_path / "out.trc").exists())))
    assert run(*words.split()) == 0
    assert warnings == [
        ("warning: out.trc: Not carried over from the source: 2 analog channels and 1 model output.", False)
    ]
    assert (tmp_path / "out.trc").exists()


def test_a_dry_run_writes_nothing(source, tmp_path, capsys):
    assert run("convert", source, tmp_path / "out.c3d", "--frames", ":50", "--dry-run") == 0
    assert "frames 1–50" in capsys.readouterr().out
    assert not (tmp_path / "out.c3d").exists()
