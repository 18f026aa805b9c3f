"""Failures, cancelling and closing never cost the user anything."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

import unocclude
from tests.app.conftest import GAPS
from tests.app.driver import LEFT, PLAIN
from unocclude.evaluation.comparison import MethodChoice
from unocclude.filling.methods import METHODS
from unocclude_app.state.recent import recent_files


@pytest.fixture
def gate(editor):
    """Makes the chosen method wait, in its worker, until the gate is set."""
    opened, method = threading.Event(), METHODS["linear"]

    def run(take, gaps, options, progress):
        assert threading.current_thread() is not threading.main_thread()
        while not opened.wait(0.005):
            progress.report(0.5)
        return method.run(take, gaps, options, progress)

    editor.window.fill_previews.chosen.reset(MethodChoice(replace(method, run=run)))
    return opened


def test_cancel_stops_the_worker(editor, gate, qtbot):
    editor.press("Z", wait=False)
    qtbot.waitUntil(editor.window.transport.cancel.isVisible)
    editor.click(editor.window.transport.cancel)
    assert not editor.preview
    assert not editor.window.transport.cancel.isVisible()


def test_closing_during_a_job_is_clean(editor, gate):
    editor.press("Z", wait=False)
    assert editor.window.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("unocclude")]


def test_a_stale_result_is_dropped(editor, gate):
    editor.press("Z", "Z", wait=False)
    gate.set()
    editor.settle()
    assert list(editor.preview) == [GAPS[1]]


def test_a_bug_in_a_method_is_shown_once_as_an_error_and_the_other_fills_stay(editor, logged_bugs):
    def frail(take, gaps, options, progress):
        assert GAPS[0] not in gaps, "a fault of ours"
        return METHODS["linear"].run(take, gaps, options, progress)

    editor.window.fill_previews.chosen.reset(MethodChoice(replace(METHODS["linear"], run=frail)))
    editor.press("Ctrl+Return")
    assert "Linear failed on 1 gap, by a bug in Unocclude" in editor.answer("OK")
    logged_bugs.pop()
    assert set(editor.preview) == set(GAPS[1:])
    assert "1 with an error" in editor.space.method_panel.outcome.text()
    editor.press("Return")
    assert editor.take.gaps() == GAPS[:1]
    assert "Error: Linear failed" in editor.space.method_panel.outcome.text()
    assert not editor.dialogs()


def test_an_unreadable_file_leaves_the_open_take(editor, tmp_path):
    (tmp_path / "bad.c3d").write_bytes(b"not motion")
    before = editor.take
    editor.open(tmp_path / "bad.c3d")
    assert "bad.c3d: it is not a C3D file" in editor.answer("OK")
    assert editor.take is before


def test_unsaved_work_is_asked_about(editor, tmp_path):
    editor.press("Z", "Return", "Ctrl+Q")
    editor.answer("Cancel")
    assert editor.window.isVisible()
    editor.press("Ctrl+Q")
    editor.answer("Export")
    editor.type_path(tmp_path / "kept.trc")
    editor.answer("Export without")
    assert not editor.window.isVisible()
    assert GAPS[0] not in unocclude.load(tmp_path / "kept.trc").gaps()


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")  # an older Qt takes only a QPoint
def test_a_dropped_file_opens_and_is_offered_next_time(launch, source):
    editor, data = launch(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(source))])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(editor.window, kind(QPoint(99, 99), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    editor.settle()
    assert editor.document.title == "walk.trc"
    launch()
    assert recent_files() == [source]


def test_the_start_screen_opens_the_demo_and_docks_are_remembered(launch):
    for gaps_shown in (True, False):
        editor = launch()
        editor.click(editor.window.start_screen.demo)
        assert editor.take.skeleton
        assert editor.space.gap_list.isVisible() == gaps_shown
        editor.space.docks["Gaps"].close()
        editor.window.close()
