import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import unocclude
from tests.app.conftest import GAPS
from tests.app.driver import LEFT, PLAIN
from tests.app.views.test_views import coloured
from tests.support import marker_take, walker
from unocclude import Gap
from unocclude_app.shell import theme
from unocclude_app.shell.theme import CHANNEL_COLOURS
from unocclude_app.state.entries import State
from unocclude_app.views.curve_contents import OTHER_COLOURS, Further
from unocclude_app.views.pin_editor import PinEditor

RIGHT = Qt.MouseButton.RightButton
TITLES = {each.name.title(): each for each in Further} | dict.fromkeys(("Error", "Difference"), Further.CANDIDATES)


def shown(editor):
    """The contents of the further plots that are on screen."""
    curves = editor.space.curves
    curves.grab()
    return {TITLES[plot.content.title]: plot.content for plot in curves.plots if plot.content.title in TITLES}


def peak(content, colour):
    return np.nanmax([line.values for line in content.lines if line.colour == colour])


def spot(editor, channel, frame, value):
    editor.space.curves.grab()
    return editor.space.curves.plots[channel].transform().map(QPointF(frame + 0.5, value)).toPoint()


def type_in(text):
    QTest.keyClicks(QApplication.focusWidget(), text)


def test_channels_further_plots_overlays_and_the_right_click(editor):
    curves, document = editor.space.curves, editor.document
    for plot, colour in zip(curves.plots, CHANNEL_COLOURS.values(), strict=True):
        rows, _ = np.nonzero(coloured(curves, colour)[:, 140:])
        assert plot.area.top() < np.median(rows) < plot.area.bottom()

    heights = (curves.height(), editor.space.heatmap.height())
    editor.press("Shift+V", "Shift+A", "Shift+D")
    plots = shown(editor)
    assert list(plots) == [Further.SPEED, Further.ACCELERATION, Further.NEIGHBOURS]
    assert curves.plots[0].area.height() >= 30
    steps = np.linalg.norm(np.diff(editor.take["LKNE"].values, axis=0), axis=1)
    assert peak(plots[Further.SPEED], theme.TEXT) == pytest.approx(np.nanmax(steps) * editor.take.rate)
    assert [text[0] for text, _ in plots[Further.NEIGHBOURS].legend] == ["L"] * 3
    editor.press("Shift+V", "Shift+A", "Shift+D")
    assert not shown(editor)
    editor.qtbot.wait(150)
    assert (curves.height(), editor.space.heatmap.height()) == heights

    document.select(track="LKNE", more_tracks=["RKNE"])
    editor.click(curves, QPoint(round(curves.x_of(20)), 30))
    assert document.selection.tracks == ("LKNE", "RKNE")
    assert coloured(curves, OTHER_COLOURS[0]).any(0).sum() > 300

    in_gap = QPoint(round(curves.x_of(250)), 30)
    editor.drag(curves, in_gap, in_gap + QPoint(40, 0), RIGHT)
    assert QApplication.activePopupWidget() is None
    QTest.mouseClick(curves, RIGHT, PLAIN, in_gap)
    assert document.selection.gaps == (GAPS[3],)
    menu = QApplication.activePopupWidget()
    align = next(action for action in menu.actions() if action.iconText() == "Align overlaid tracks")
    editor.click(menu, menu.actionGeometry(align).center())
    curves.grab()
    other, own = curves.plots[0].content.lines[:2]
    assert abs(np.nanmean(other.values - own.values)) < 10


def test_pins_are_typed_and_each_gesture_is_one_step(editor):
    curves, gap = editor.space.curves, GAPS[0]
    told = []
    editor.document.told.connect(told.append)
    editor.press("Z")
    grip = spot(editor, 1, 80, editor.preview[gap].values[20, 1])
    editor.drag(curves, grip, grip + QPoint(1, 1))
    assert not editor.preview[gap].pins

    QTest.mouseDClick(curves, LEFT, PLAIN, grip)
    type_in("zz")
    editor.press("Return")
    assert "“zz” is not a number" in told[-1]
    type_in("512,5")
    editor.press("Tab")
    type_in("-40")
    editor.press("Return")
    assert set(editor.preview[gap].pins) == {(80, 1), (80, 2)}
    assert editor.preview[gap].values[20, 1:] == pytest.approx([512.5, -40])
    assert editor.document.history.count() == 1

    editor.press("Right", "Shift+P")
    type_in("7")
    editor.press("Esc")
    assert len(editor.preview[gap].pins) == 2
    assert not any(each.isVisible() for each in curves.findChildren(PinEditor))
    grip = spot(editor, 0, 70, editor.preview[gap].values[10, 0])
    editor.drag(curves, grip, grip + QPoint(0, 12))
    assert editor.document.history.count() == 2
    editor.press("Return")
    assert editor.take["LKNE"].values[80, 1] == pytest.approx(512.5)


def test_compared_methods_bring_up_their_distance_from_the_chosen_or_the_truth(editor):
    previews = editor.window.fill_previews
    linear = next(each for each in previews.candidates if each.choice.title == "Linear")
    editor.press("Z")
    assert not shown(editor)
    previews.tick([linear], True)
    editor.settle()
    apart = linear.preview.fills[GAPS[0]].values - editor.preview[GAPS[0]].values
    plot = shown(editor)[Further.CANDIDATES]
    assert peak(plot, linear.colour) == pytest.approx(np.linalg.norm(apart, axis=1).max())

    editor.press("A")
    good = Gap("LKNE", 130, 170)
    previews.test_on([good])
    editor.settle()
    error = linear.preview.fills[good].values - editor.take["LKNE"].values[good.frames]
    plot = shown(editor)[Further.CANDIDATES]
    assert plot.legend[0][0] == "Distance from the truth"
    assert peak(plot, linear.colour) == pytest.approx(np.linalg.norm(error, axis=1).max())


def test_rounding_is_flat_and_samples_have_dots_and_a_spike_stands_out(launch, tmp_path):
    points = np.array(walker().points()[:300])
    points[:, 0] = np.round(500.05 + np.random.default_rng(0).normal(0, 0.02, (300, 3)), 1)
    points[150, 5, 0] += 60
    unocclude.save(marker_take(points, rate=walker().rate), tmp_path / "spike.trc")
    editor = launch()
    editor.open(tmp_path / "spike.trc")
    curves, document = editor.space.curves, editor.document
    document.select(track="M0")
    assert abs(spot(editor, 0, 0, 500.0).y() - spot(editor, 0, 0, 500.1).y()) <= 1

    def thickest():
        return coloured(curves, CHANNEL_COLOURS["X"])[:, 140:].sum(0).max()

    assert thickest() <= 2
    editor.wheel(curves, QPoint(500, 30), 10)
    assert thickest() >= 3

    editor.qtbot.waitUntil(lambda: any(entry.gap.track == "M5" for entry in document.entries.suspected))
    editor.press("A")
    editor.click_gap(next(entry.gap for entry in document.entries.suspected if entry.gap.track == "M5"))
    editor.press("F")
    plot = shown(editor)[Further.ACCELERATION]
    assert peak(plot, theme.STATES[State.SUSPECT]) == pytest.approx(120 * editor.take.rate**2, rel=0.05)


def test_every_plot_works_for_rotations_2d_points_and_series(launch, tmp_path):
    skeleton = walker(markers=False).window(0, 120)
    unocclude.save(skeleton, tmp_path / "joints.bvh")
    unocclude.save(marker_take(walker().points()[:120, :6, 1:], units="px"), tmp_path / "flat.csv")
    np.savetxt(tmp_path / "series.txt", np.sin(np.arange(120)[:, None] / 9 + np.arange(4)))
    editor = launch()
    for name, channels in (("joints.bvh", 3), ("flat.csv", 2), ("series.txt", 1)):
        editor.open(tmp_path / name)
        if channels == 3:
            editor.press("Shift+V", "Shift+A", "Shift+D")
        current, other = editor.take.tracks[2:4]
        editor.document.select(track=current.name, more_tracks=[other.name])
        editor.window.fill_previews.tick(editor.window.fill_previews.candidates[1:2], True)
        editor.window.fill_previews.test_on([Gap(current.name, 50, 60)])
        editor.settle()
        plots = shown(editor)
        assert list(plots) == list(Further)
        assert all(np.isfinite([line.values for line in plot.lines]).any() for plot in plots.values())
        assert len(editor.space.curves.plots) == channels + len(Further)
