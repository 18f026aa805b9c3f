"""What the views show, read from their pixels."""

import os

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QColor, QGuiApplication, QHelpEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

import unocclude
from tests.app.conftest import GAPS
from tests.app.driver import CTRL
from tests.support import marker_take
from unocclude import Gap
from unocclude.numerics.arrays import runs
from unocclude_app.shell import theme
from unocclude_app.state.entries import State


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def coloured(widget, colour, tolerance=45):
    return (abs(pixels(widget) - QColor(colour).getRgb()[:3]) <= tolerance).all(-1)


def test_one_frame_gaps_stay_visible_in_a_long_take(launch, tmp_path):
    points = np.ones((72_000, 2, 3))
    points[700::720, 1] = np.nan
    unocclude.save(marker_take(points), tmp_path / "long.c3d")
    editor = launch()
    editor.open(tmp_path / "long.c3d")
    assert len(runs(coloured(editor.space.heatmap, theme.STATES[State.MISSING]).any(0))) == 100


def test_every_view_shows_the_preview_and_then_the_fill(editor):
    views = (editor.space.heatmap, editor.space.curves, editor.space.viewport)
    assert not any(coloured(view, theme.PREVIEW, 30).any() for view in views)
    editor.press("Z")
    assert all(coloured(view, theme.PREVIEW).sum() > 10 for view in views)
    editor.press("Return", "Esc", "A")
    editor.click_gap(GAPS[0])
    dashes = [len(runs(coloured(view, theme.STATES[State.FILLED], 25)[:, 140:].any(0))) for view in views[:2]]
    assert dashes[0] == 2  # one solid bar, which the playhead cuts
    assert dashes[1] > 3


def test_zoom_pan_and_scrub_are_shared(editor):
    heatmap, curves, timeline = editor.space.heatmap, editor.space.curves, editor.document.timeline
    point = editor.spot(GAPS[1])
    frame = heatmap.frame_at(point.x())
    editor.wheel(heatmap, point, 5)
    assert timeline.view[1] - timeline.view[0] < 120
    assert heatmap.frame_at(point.x()) == pytest.approx(frame) == curves.frame_at(point.x())
    editor.drag(curves, QPoint(point.x(), 30), QPoint(point.x() + 90, 30), Qt.MouseButton.RightButton)
    assert heatmap.frame_at(point.x() + 90) == pytest.approx(frame)
    editor.click(heatmap, QPoint(point.x() + 90, 5))
    assert timeline.playhead == int(frame)
    assert editor.window.transport.frame.value() == int(frame) + 1
    thin = heatmap.rectangle(GAPS[0]).height()
    editor.wheel(heatmap, point, 3, CTRL)
    assert heatmap.rectangle(GAPS[0]).height() > 1.5 * thin


def test_the_tooltip_uses_the_files_frame_numbers(editor):
    point = editor.spot(GAPS[0])
    QApplication.sendEvent(editor.space.heatmap, QHelpEvent(QEvent.Type.ToolTip, point, point))
    assert "LKNE, 61–100" in QToolTip.text()
    QToolTip.hideText()


def test_the_gap_list_sorts_filters_and_shares_the_selection(editor):
    panel = editor.space.gap_list
    header = panel.table.horizontalHeader()
    editor.click(header.viewport(), QPoint(header.sectionPosition(2) + 20, 8))
    assert [entry.gap.length for entry in panel.model.rows] == [1, 20, 30, 40]
    editor.click_row(panel.table, 0)
    editor.click_row(panel.table, 2, modifiers=CTRL)
    assert set(editor.document.selection.gaps) == {GAPS[2], GAPS[1]}
    editor.press("A")
    editor.click_gap(GAPS[0])
    assert [index.row() for index in panel.table.selectionModel().selectedRows()] == [3]
    QTest.keyClicks(panel.search, "lk")
    assert {entry.gap.track for entry in panel.model.rows} == {"LKNE"}


def test_the_3d_view_picks_orbits_zooms_and_follows(editor):
    view = editor.space.viewport

    def on_screen(name):
        point = view.stage.points(editor.document.timeline.playhead)[view.stage.point_of(name)]
        return QPoint(*view.camera.project(point, view.width(), view.height()).pixels.round().astype(int).tolist())

    assert on_screen("LFHD").y() < on_screen("LFWT").y() < on_screen("LTOE").y() < view.height()
    editor.click(view, on_screen("RHEE"))
    assert editor.document.selection.track == "RHEE"
    before, distance = on_screen("RHEE"), view.camera.distance
    editor.drag(view, QPoint(20, 50), QPoint(220, 50))
    editor.wheel(view, QPoint(20, 50), -1)
    assert on_screen("RHEE") != before
    assert view.camera.distance > distance
    editor.press("End")
    assert view.rect().contains(on_screen("LFWT"))
    target = view.camera.target.copy()
    editor.press("C", "Ctrl+Home")
    assert np.array_equal(view.camera.target, target)


@pytest.mark.parametrize("demo", ["demo", "demo_markers"])
def test_opengl_and_qpainter_draw_the_same_scene(demo, launch):
    editor = launch()
    getattr(editor.window.controllers.opening, f"{demo}_action").trigger()
    editor.settle()
    view = editor.space.viewport
    first = pixels(view).max(-1) > 120
    if not view.renderer.uses_opengl:
        assert not os.environ.get("UNOCCLUDE_REQUIRE_OPENGL")
        pytest.skip(f"no OpenGL on the {QGuiApplication.platformName()} platform")
    view.renderer.uses_opengl = False
    second = pixels(view).max(-1) > 120
    assert first.sum() > 1000
    assert (first & second).sum() > 0.7 * (first | second).sum()


def test_playback_keeps_real_time_and_loops_over_the_selection(editor, qtbot):
    timeline = editor.document.timeline
    editor.press("Right", "Right", "Left")
    assert timeline.playhead == 1
    timeline.advance(0.5)
    assert timeline.playhead == 61
    editor.click_gap(Gap("LFHD", 220, 221))
    start, stop = timeline.looped_frames
    timeline.advance(3 * (stop - start) / 120)
    assert abs(timeline.playhead - 220) <= 1
    editor.press("L", "Space")
    qtbot.waitUntil(lambda: not timeline.playing)
    assert timeline.playhead == 299
