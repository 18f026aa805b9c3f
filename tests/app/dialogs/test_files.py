"""File dialogs, as GNOME's behave: they add no suffix, may report no filter, and match patterns by case."""

from fnmatch import fnmatchcase

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QFileDialog

import unocclude
from tests.app.panels.test_analyses import ask_for


def accept_as_gnome(editor, path, *kinds):
    """With the name just as it was typed, after these formats were chosen in turn."""
    dialog = editor.dialog()
    for kind in ("", *kinds, ""):
        dialog.filterSelected.emit(kind and next(each for each in dialog.nameFilters() if kind in each))
    dialog.selectedFiles = lambda: [str(path)]
    dialog.done(QFileDialog.DialogCode.Accepted)
    editor.settle()


@pytest.mark.parametrize(("keys", "name"), [("Ctrl+E", "walk.trc"), ("Ctrl+S", "walk.unocclude"), ("", "walk.unoz")])
def test_a_name_without_its_suffix_replaces_nothing_unasked(keys, name, editor, source):
    target = source.with_name(name)
    target.touch()
    before = target.read_bytes()
    editor.press("Z", "Return", "Escape")
    if keys:
        editor.press(keys)
    else:
        ask_for(editor, "Compression").save_action.trigger()
    accept_as_gnome(editor, source.with_name("walk"))
    assert f"{name} already exists" in editor.answer("Choose another name")
    assert target.read_bytes() == before

    accept_as_gnome(editor, target)
    editor.answer("Replace")
    assert target.read_bytes() != before


def test_enter_on_the_question_replaces_nothing(editor, source):
    before = source.read_bytes()
    editor.press("Z", "Return", "Escape", "Ctrl+E")
    editor.type_path(source)
    editor.dialog().defaultButton().click()
    editor.answer("Cancel")
    assert source.read_bytes() == before


def test_the_format_is_the_typed_one_or_else_the_chosen_one(editor, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    cases = [
        ("plain", [], "plain.trc"),
        ("chosen", ["*.csv", "*.c3d"], "chosen.c3d"),
        ("left over.trc", ["*.c3d"], "left over.c3d"),
        ("typed.CSV", ["*.c3d"], "typed.CSV"),
        ("take.v2", [], "take.v2.trc"),
    ]
    for typed, kinds, written in cases:
        editor.press("Ctrl+E")
        accept_as_gnome(editor, folder / typed, *kinds)
        assert unocclude.load(folder / written).gaps() == editor.take.gaps()
    assert len(list(folder.iterdir())) == len(cases)


def test_a_project_is_never_saved_under_a_takes_name(editor, source):
    before = source.read_bytes()
    editor.press("Ctrl+S")
    accept_as_gnome(editor, source)
    assert source.read_bytes() == before
    assert editor.document.project_path == source.with_name("walk.trc.unocclude")


def test_open_lists_names_in_capitals(launch):
    editor = launch()
    editor.press("Ctrl+O")
    patterns = editor.dialog().nameFilters()[0].partition("(")[2].rstrip(")").split()
    names = ["TAKE.C3D", "take.c3d", "Walk.BVH", "notes.pdf"]
    assert [name for name in names if any(fnmatchcase(name, each) for each in patterns)] == names[:3]


def test_qts_own_dialog_gives_a_bare_name_the_format_that_is_chosen_in_its_list(editor, tmp_path):
    editor.press("Ctrl+E")
    kinds = editor.dialog().findChild(QComboBox, "fileTypeCombo")
    QTest.keyClicks(kinds, "CS")
    accept_as_gnome(editor, tmp_path / "bare")
    assert [path.name for path in tmp_path.glob("bare*")] == ["bare.csv"]
