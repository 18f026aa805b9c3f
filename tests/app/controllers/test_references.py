import json
import shutil

import pytest

import unocclude
from tests.support import errors, walker
from unocclude import Gap
from unocclude_app.cli import main
from unocclude_app.state.entries import State

NEVER = Gap("LFHD", 0, 200)


@pytest.fixture
def shoot(tmp_path):
    folder = tmp_path / "shoot"
    (folder / "takes").mkdir(parents=True)
    unocclude.save(unocclude.mark(walker().window(300, 500), [NEVER]), folder / "takes" / "shot.trc")
    unocclude.save(walker().window(600, 1000), folder / "rom.c3d")
    unocclude.save(walker(markers=False).window(0, 20), folder / "other.bvh")
    return folder


def placed_error(path):
    return errors(unocclude.load(path), walker().window(300, 500), NEVER).mean()


def repair(source, output, *flags):
    return main(["repair", str(source), "-o", str(output), *map(str, flags)])


def test_repair_places_a_marker_and_names_what_does_not_fit(shoot, capsys):
    flags = ["--reference", shoot / "rom.c3d", "--reference", shoot / "other.bvh", "--json"]
    assert repair(shoot / "takes/shot.trc", shoot / "out.trc", *flags) == 0
    [note] = json.loads(capsys.readouterr().out)["takes"][0]["warnings"][-1:]
    assert "other.bvh is not used" in note
    assert placed_error(shoot / "out.trc") < 3


def test_a_reference_must_be_readable_and_is_never_replaced(shoot, capsys):
    rom = shoot / "rom.c3d"
    before = rom.read_bytes()
    assert repair(shoot / "takes/shot.trc", rom, "--reference", rom, "--overwrite-source") == 1
    assert "it is a reference take" in capsys.readouterr().err
    assert rom.read_bytes() == before
    assert repair(shoot / "takes", shoot / "out", "--reference", shoot / "gone.c3d") == 1
    assert "gone.c3d" in capsys.readouterr().err


def test_skip_done_notices_other_references(shoot, capsys):
    def kept(*flags):
        repair(shoot / "takes", shoot / "out", "--skip-done", *flags)
        return capsys.readouterr().out.count("Kept")

    flags = ("--reference", shoot / "rom.c3d")
    assert [kept(), kept(*flags), kept(*flags)] == [0, 0, 1]
    unocclude.save(walker().window(700, 1000), shoot / "rom.c3d")
    assert kept(*flags) == 0


@pytest.fixture
def with_rom(launch, shoot):
    editor = launch()
    editor.open(shoot / "takes/shot.trc")
    editor.window.controllers.references.references_action.trigger()
    editor.answer("Add")
    editor.type_path(shoot / "rom.c3d")
    return editor


def test_the_window_adds_lists_removes_and_undoes(with_rom, shoot):
    editor = with_rom
    table = editor.window.controllers.references.dialog.table
    assert "Can place: LFHD" in table.item(0, 2).text()
    assert editor.document.entries[NEVER].state is State.MISSING
    editor.click_row(table, 0)
    editor.answer("Remove")
    assert (table.rowCount(), editor.document.entries[NEVER].state) == (0, State.ABSENT)
    editor.answer("Close")
    editor.press("Ctrl+Z", "Z", "Return")
    editor.export(shoot / "out.trc")
    assert placed_error(shoot / "out.trc") < 3

    editor.window.controllers.exporting.export(shoot / "rom.c3d")
    assert "it is a reference take" in editor.answer("OK")


def test_a_project_finds_references_that_moved_with_it_and_opens_without(with_rom, shoot, tmp_path):
    editor = with_rom
    editor.answer("Close")
    editor.press("Ctrl+S")
    editor.type_path(shoot / "takes/shot.unocclude")
    moved = shutil.move(shoot, tmp_path / "moved")
    project = moved / "takes/shot.unocclude"
    editor.open(project)
    assert [take.source.path for take in editor.take.references] == [moved / "rom.c3d"]
    assert editor.document.history.isClean()
    assert repair(project, moved / "out.trc") == 0
    assert placed_error(moved / "out.trc") < 3

    (moved / "rom.c3d").unlink()
    notes = []
    editor.document.noted.connect(notes.extend)
    editor.open(project)
    assert not editor.take.references
    assert "rom.c3d" in notes[-1]
    assert "rom.c3d" in unocclude.load(project).warnings[-1]
    assert editor.document.project.marks.references  # its drive may only be unplugged


def test_choose_goes_on_once_even_an_unfitting_reference_is_there(editor, shoot):
    seen = []
    editor.window.controllers.references.choose(lambda: seen.extend(editor.take.references))
    editor.type_path(shoot / "other.bvh")
    assert [take.name for take in seen] == ["other"]


def test_batch_takes_references(launch, shoot):
    editor = launch()
    editor.press("Ctrl+B")
    dialog = editor.dialog()
    dialog.folder.setText(str(shoot / "takes"))
    editor.click(dialog.references.add)
    editor.type_path(shoot / "rom.c3d")
    editor.click(dialog.start)
    assert placed_error(shoot / "takes/repaired/shot.trc") < 3
