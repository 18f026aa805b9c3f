"""Projects, autosaves, unforeseen errors, and takes that are no bodies."""

import logging
import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLabel

import unocclude
from tests.app.conftest import GAPS
from tests.support import marker_take, same_samples, walker
from unocclude import Gap
from unocclude_app.shell import crashes
from unocclude_app.state import autosave_folder
from unocclude_app.state.entries import State


def save(editor, path):
    editor.press("Ctrl+S")
    editor.type_path(path)


def autosaves():
    return list(autosave_folder.data_folder().glob("autosave/*/edits"))


def test_a_reopened_project_knows_its_fills_and_its_history(editor, launch, source, tmp_path):
    editor.press("Z", "Return", "Return")
    save(editor, tmp_path / "work.unocclude")
    assert not editor.window.isWindowModified()
    assert not autosaves()
    original = source.read_bytes()
    source.unlink()
    other = launch()
    other.open(tmp_path / "work.unocclude")
    assert same_samples(other.take, editor.take)
    other.click_gap(GAPS[0])
    assert "Expected error" in other.space.method_panel.outcome.text()
    other.press("Del", "Ctrl+S")
    assert GAPS[0] in unocclude.load(tmp_path / "work.unocclude").gaps()
    other.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    other.export(tmp_path / "back.trc")
    assert (tmp_path / "back.trc").read_bytes() == original


CRASHING_EDITOR = """
import sys, time
from pathlib import Path
from PySide6.QtWidgets import QApplication
from unocclude_app.controllers import opening
from unocclude_app.state import autosave_folder
from unocclude_app.shell.window import MainWindow
application = QApplication([])
autosave_folder.data_folder = lambda: Path(sys.argv[2])
window = MainWindow()
opening.remember_file = lambda path: None
controllers = window.controllers
next_gap = controllers.navigation.next_action.trigger
for step in (lambda: controllers.opening.open(Path(sys.argv[1])), next_gap, controllers.filling.commit):
    step()
    application.processEvents()
    while not window.jobs.idle:
        application.processEvents()
        time.sleep(0.01)
print("committed", flush=True)
time.sleep(60)
"""


def test_after_a_kill_the_next_start_recovers_the_commit(launch, source):
    command = [sys.executable, "-c", CRASHING_EDITOR, source, autosave_folder.data_folder()]
    editor = launch()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}) as other:
        assert other.stdout.readline().strip() == b"committed"
        editor.window.controllers.opening.offer_recovery()
        assert not editor.dialogs()  # it is still alive
        other.kill()
    for answer in ("Later", "Recover"):
        editor.window.controllers.opening.offer_recovery()
        assert "walk.trc" in editor.answer(answer)
    assert editor.document.entries[GAPS[0]].state is State.FILLED
    assert editor.window.isWindowModified()
    assert len(autosaves()) == 1


def test_two_editors_keep_their_own_autosaves(editor, launch, source):
    other = launch()
    other.open(source)
    for each in (editor, other):
        each.press("Z", "Return")
        each.settle()
    assert len(autosaves()) == 2
    other.window.close_now()
    (left,) = autosaves()
    assert autosave_folder.abandoned() is None
    assert left.exists()


def test_a_full_disk_is_reported_and_the_work_stays(editor, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    save(editor, tmp_path / "work.unocclude")
    before = (tmp_path / "work.unocclude").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    editor.press("Z", "Return")
    editor.settle()
    assert "Autosave failed" in editor.space.banner.text.text()
    editor.press("Ctrl+S")
    assert "No space left" in editor.answer("OK")
    assert editor.window.isWindowModified()
    assert (tmp_path / "work.unocclude").read_bytes() == before


@pytest.mark.qt_no_exception_capture
def test_an_unforeseen_error_is_shown_and_logged_and_the_work_survives(editor, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(crashes, "data_folder", autosave_folder.data_folder)
    monkeypatch.setattr(logging.root, "handlers", [])
    editor.press("Z", "Return")
    log = crashes.CrashReporter(editor.window).log
    QTimer.singleShot(0, lambda: 1 / 0)
    assert str(log) in editor.answer("OK")
    assert "ZeroDivisionError" in log.read_text()
    assert editor.take["LKNE"].fills
    logging.root.handlers[0].close()


def test_the_user_corrects_the_rate_and_can_undo_that(editor):
    editor.press("Ctrl+I")
    editor.dialog().findChild(QDoubleSpinBox).setValue(60)
    editor.dialog().findChildren(QComboBox)[1].setCurrentText("Z")
    editor.answer("OK")
    assert (editor.take.rate, editor.take.up, editor.document.timeline.rate) == (60, "Z", 60)
    editor.press("Ctrl+Z")
    assert (editor.take.rate, editor.take.up) == (120, "Y")


def test_series_have_curves_in_place_of_the_3d_view(editor, source, tmp_path):
    values = np.sin(np.arange(300)[:, None] / 9 + np.arange(4))
    values[100:120, 2] = np.nan
    np.savetxt(tmp_path / "series.txt", values)
    editor.open(tmp_path / "series.txt")
    editor.answer("OK")  # to its columns, which have no header
    assert not editor.space.viewport.isVisible()
    assert editor.space.curves.height() > 250
    editor.press("Z", "Return")
    assert np.allclose(editor.take["Series 3"].values[:, 0], np.sin(np.arange(300) / 9 + 2), atol=0.01)
    editor.press("Ctrl+Z")
    editor.open(source)
    assert editor.space.viewport.isVisible()
    assert editor.space.curves.isVisible()


def test_2d_points_stay_in_their_plane_and_names_stay_text(launch, tmp_path):
    names = ["<b>a</b>", "&b", "c"]
    take = unocclude.mark(marker_take(walker().points()[:200, :3, :2], names=names), [Gap(names[0], 50, 70)])
    unocclude.save(take, tmp_path / "flat.csv")
    editor = launch()
    editor.open(tmp_path / "flat.csv")
    editor.press("Z")
    editor.drag(editor.space.viewport, QPoint(20, 50), QPoint(120, 90))
    assert (editor.space.viewport.camera.azimuth, editor.space.viewport.camera.elevation) == (0, 0)
    labels = [label for label in editor.window.findChildren(QLabel) if names[0] in label.text()]
    assert {label.textFormat().name for label in labels} == {"PlainText"}
    assert "&lt;b&gt;" in editor.space.gap_list.model.index(0, 0).data(3)


def test_export_asks_about_previews(editor, tmp_path):
    editor.press("Ctrl+Return")
    editor.export(tmp_path / "without.trc")
    assert "without.trc would lack 4 previewed fills" in editor.answer("Export without")
    assert len(unocclude.load(tmp_path / "without.trc").gaps()) == 4
    editor.export(tmp_path / "with.trc")
    editor.answer("Commit them first")
    assert not unocclude.load(tmp_path / "with.trc").gaps()
