"""Nothing that the window writes replaces a file that the work was read from."""

import errno
import os

import pytest

import unocclude
from tests.app.panels.test_analyses import ask_for
from unocclude.io import atomic


def choose_and_confirm(editor, path):
    editor.type_path(path)
    editor.answer("Replace")


@pytest.mark.parametrize(("keys", "name"), [("Ctrl+E", "o.trc"), ("Ctrl+Shift+E", "o.bvh"), ("Ctrl+S", "o.unocclude")])
def test_the_source_is_not_replaced_through_a_link(keys, name, editor, source):
    before = source.read_bytes()
    source.with_name(name).symlink_to(source)
    editor.press("Z", "Return", "Escape", keys)
    choose_and_confirm(editor, source.with_name(name))
    assert "walk.trc, the take's source file" in editor.answer("OK")
    assert source.read_bytes() == before


def test_under_its_own_name_the_source_is_replaced_once_that_is_confirmed(editor, source):
    gap_count = len(editor.take.gaps())
    editor.press("Z", "Return", "Escape", "Ctrl+E")
    choose_and_confirm(editor, source)
    assert len(unocclude.load(source).gaps()) == gap_count - 1


def test_a_compressed_take_does_not_replace_the_open_project(editor, tmp_path):
    project = tmp_path / "work.unocclude"
    editor.press("Ctrl+S")
    editor.type_path(project)
    before = project.read_bytes()
    (tmp_path / "small.unoz").symlink_to(project)
    ask_for(editor, "Compression").save_action.trigger()
    choose_and_confirm(editor, tmp_path / "small.unoz")
    assert "the open project" in editor.answer("OK")
    assert project.read_bytes() == before


def test_a_batch_whose_report_would_replace_a_take_does_not_start(launch, source):
    folder = source.parent / "repaired"
    folder.mkdir()
    (folder / "unocclude-report.html").symlink_to(source)
    editor = launch()
    editor.press("Ctrl+B")
    dialog = editor.dialog()
    dialog.folder.setText(str(source.parent))
    editor.click(dialog.start)
    assert "walk.trc, the source file of a take" in editor.answer("OK")
    assert [path.name for path in folder.iterdir()] == ["unocclude-report.html"]


def test_an_autosave_that_is_held_says_so(editor, monkeypatch):
    def held(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(atomic, "_PATIENCE_SECONDS", 0.1)
    editor.press("Z", "Return")
    assert "open elsewhere" in editor.space.banner.text.text()
