"""`unocclude label` and `repair --label`."""

import json

import numpy as np
import pytest

import unocclude
from tests.core.labelling.test_labelling import walk
from unocclude import Gap
from unocclude.labelling.by_hand import unlabel_edit
from unocclude_app.cli import main


@pytest.fixture
def raw(tmp_path):
    take = unocclude.mark(unlabel_edit(walk(), [Gap("LKNE", 100, 150)]).apply(walk()), [Gap("C7", 10, 20)])
    unocclude.save(take, tmp_path / "raw.trc")
    return tmp_path / "raw.trc"


def run(*words):
    return main(list(map(str, words)))


def test_label_moves_fragments_and_fills_nothing(raw, tmp_path, capsys):
    assert run("label", raw, "-o", tmp_path / "out.trc", "--json") == 0
    (label,) = json.loads(capsys.readouterr().out)["labels"]
    assert [label[key] for key in ("track", "start", "stop", "marker")] == ["*1", 100, 150, "LKNE"]
    assert label["sureness"] > 0.99
    labelled = unocclude.load(tmp_path / "out.trc")
    assert labelled.gaps() == [Gap("C7", 10, 20)]
    assert np.array_equal(labelled["LKNE"].values[100:150], unocclude.load(raw)["*1"].values[100:150])


def test_repair_mentions_fragments_and_with_label_fills_only_what_is_left(raw, tmp_path, capsys):
    assert run("repair", raw, "-o", tmp_path / "out.trc", "--method", "linear") == 0
    assert "1 fragment might be labelled first" in capsys.readouterr().out
    assert run("repair", raw, "-o", tmp_path / "out.trc", "--method", "linear", "--label", "--json") == 0
    (report,) = json.loads(capsys.readouterr().out)["takes"]
    assert [fill["track"] for fill in report["fills"]] == ["C7"]
    assert len(report["labels"]) == 1


def test_a_take_without_names_is_refused_without_a_reference_and_no_reference_is_overwritten(raw, tmp_path, capsys):
    names = {track.name: f"*{number}" for number, track in enumerate(walk().tracks)}
    unocclude.save(unocclude.rename(walk().window(0, 30), names), tmp_path / "nameless.trc")
    assert run("label", tmp_path / "nameless.trc", "-o", tmp_path / "out.trc") == 1
    assert "nameless.trc" in capsys.readouterr().err
    assert not (tmp_path / "out.trc").exists()
    before = raw.read_bytes()
    assert run("label", tmp_path / "nameless.trc", "-o", raw, "--reference", raw) == 1
    assert raw.read_bytes() == before
