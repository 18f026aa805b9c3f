import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import unocclude
from tests.app.conftest import GAPS
from tests.support import walker
from unocclude import Gap
from unocclude.filling.methods import METHODS
from unocclude_app.cli import display, main
from unocclude_app.cli.methods import markdown_lines


def run(*words):
    return main([str(word) for word in words])


def test_info(source, capsys):
    assert run("info", source, "--json") == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["frames"], answer["rate"], answer["units"]) == (300, 120, "mm")
    assert {Gap(**gap) for gap in answer["gaps"]} == set(GAPS)
    assert run("info", source) == 0
    assert "61–100" in capsys.readouterr().out


def test_repair_reports_each_fill(source, tmp_path):
    output, report = tmp_path / "out.c3d", tmp_path / "report.json"
    assert run("repair", source, "-o", output, "--method", "pattern", "--option", "donor=LBHD", "--report", report) == 0
    (take,) = json.loads(report.read_text())["takes"]
    assert {Gap(fill["track"], fill["start"], fill["stop"]) for fill in take["fills"]} == set(GAPS)
    assert {(fill["method"], fill["note"]) for fill in take["fills"]} == {("pattern", "follows LBHD")}
    assert unocclude.load(output).gaps() == []


def test_a_bug_in_a_method_is_an_error_that_keeps_the_other_fills(source, tmp_path, capsys, monkeypatch, logged_bugs):
    linear = METHODS["linear"]

    def frail(take, gaps, options, progress):
        assert GAPS[0] not in gaps, "a fault of ours"
        return linear.run(take, gaps, options, progress)

    monkeypatch.setitem(METHODS, "linear", replace(linear, run=frail))
    output, page = tmp_path / "out.c3d", tmp_path / "report.html"
    words = ["repair", source, "-o", output, "--method", "linear", "--report", page, "--skip-done", "--json"]
    assert run(*words) == 1
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    assert answer["failed"][0]["gaps"] == [GAPS[0]._asdict()]
    assert (len(answer["takes"][0]["fills"]), answer["takes"][0]["unfilled"]) == (len(GAPS) - 1, [])
    assert all("Linear failed on 1 gap" in text for text in (printed.err, printed.out, page.read_text()))
    assert unocclude.load(output).gaps() == [GAPS[0]]
    logged_bugs.pop()

    monkeypatch.undo()
    assert run(*words) == 0
    assert unocclude.load(output).gaps() == []


def test_repair_holds_the_pose_through_open_gaps_in_bvh_and_says_so(tmp_path, capsys):
    unocclude.save(unocclude.mark(walker(False).window(0, 50), [Gap("Head", 0, 50)]), tmp_path / "in.bvh")
    assert run("repair", tmp_path / "in.bvh", "-o", tmp_path / "out.bvh", "--json") == 0
    (take,) = json.loads(capsys.readouterr().out)["takes"]
    assert "never seen" in take["unfilled"][0]["reason"]
    assert "held" in take["warnings"][0]
    assert b"nan" not in (tmp_path / "out.bvh").read_bytes()


def test_max_error_leaves_the_doubtful_gaps_open(source, tmp_path, capsys):
    errors = sorted(fill.expected_error for fill in unocclude.fill(unocclude.load(source)).fills)
    assert (
        run("repair", source, "-o", tmp_path / "out.trc", "--max-error", f"{sum(errors[1:3]) / 20:f}cm", "--json") == 0
    )
    (take,) = json.loads(capsys.readouterr().out)["takes"]
    assert [left["expected_error"] for left in take["unfilled"]] == pytest.approx(errors[:1:-1])
    assert len(unocclude.load(tmp_path / "out.trc").gaps()) == 2


def test_compare_ranks_the_methods(source, capsys):
    assert (
        run("compare", source, "--method", "linear", "--method", "pattern donor=LSHN", "--method", "auto", "--json")
        == 0
    )
    rows = json.loads(capsys.readouterr().out)["methods"]
    assert rows[0]["method"] == "auto"
    assert [row["error"] for row in rows] == sorted(row["error"] for row in rows)
    assert {"donor": ["LSHN"]} in [row["options"] for row in rows]
    assert run("compare", source, "--method", "spline") == 0
    assert "Kink at edges" in capsys.readouterr().out


def test_a_broken_file_in_a_folder_costs_only_itself(source, tmp_path, capsys):
    source.with_name("bad.bvh").write_text("nothing")
    assert run("repair", source.parent, "-o", tmp_path / "out", "--method", "linear") == 1
    assert "bad.bvh" in capsys.readouterr().err
    assert sorted(path.name for path in (tmp_path / "out").glob("[!.]*")) == ["unocclude-report.html", "walk.trc"]


def test_convert_copies_an_untouched_take_byte_for_byte(source, tmp_path):
    assert run("convert", source, tmp_path / "copy.trc") == 0
    assert (tmp_path / "copy.trc").read_bytes() == source.read_bytes()
    assert run("convert", "--demo", tmp_path / "demo.c3d") == 0
    assert unocclude.load(tmp_path / "demo.c3d").frames == unocclude.demo_take().frames


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("info nowhere.c3d", "nowhere.c3d: "),
        ("repair walk.trc -o walk.trc --method linear", "walk.trc: it is the take's source"),
        ("repair walk.trc -o out.obj", "out.obj: .obj is not a known"),
        ("repair walk.trc -o out.trc --report walk.trc", "a report is JSON"),
        ("repair walk.trc -o out.trc --option speed", "NAME=VALUE"),
        ("convert walk.trc missing/out.trc", "folder does not exist"),
    ],
)
def test_failures_are_one_line(words, cause, source, capsys, monkeypatch):
    monkeypatch.chdir(source.parent)
    assert run(*words.split()) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err


def test_commands_import_no_qt(tmp_path):
    script = "import sys, unocclude_app.cli as c; c.main(sys.argv[1:]); sys.exit('PySide6' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, "repair", "--demo", "-o", tmp_path / "out.bvh"], check=True)
    assert unocclude.load(tmp_path / "out.bvh").gaps() == []


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_editor_says_what_to_run():
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    bare = {name: value for name, value in os.environ.items() if name not in names}
    done = subprocess.run([sys.executable, "-m", "unocclude_app", "--demo"], env=bare, capture_output=True, text=True)
    assert done.returncode == 1
    assert "no display" in done.stderr
    assert "repair --demo" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' wheels carry their libraries")
def test_missing_libraries_are_named_with_their_packages(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(display, "_loads", lambda name: "icccm" not in name)
    assert display.display_problem().endswith("apt-get install libxcb-icccm4")


def test_the_docs_list_the_methods_as_they_are():
    page = (Path(__file__).parents[3] / "docs" / "methods.md").read_text(encoding="utf-8")
    assert "\n".join(markdown_lines()) in page
