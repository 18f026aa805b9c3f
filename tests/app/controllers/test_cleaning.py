"""Each remedy, and each edit by hand, with real events, and back to the original bytes."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtWidgets import QComboBox

import unocclude
from tests.app.cli.test_commands import run
from tests.app.conftest import GAPS
from tests.app.views.test_views import coloured
from tests.core.cleaning.test_large_faults import index, named_take, truth, with_leg_swapped
from tests.core.cleaning.test_suspects import damaged_markers, damaged_skeleton, with_samples
from tests.support import marker_take, walker
from unocclude import Gap
from unocclude_app.shell import theme
from unocclude_app.state.entries import State


def opened(launch, take, path):
    unocclude.save(take, path)
    editor = launch()
    editor.open(path)
    return editor


def suspected(editor):
    return [entry.suspect.kind for entry in editor.document.entries.values() if entry.suspect]


def assert_undoes_to(editor, path):
    while editor.document.history.canUndo():
        editor.press("Ctrl+Z")
    editor.document.select()
    editor.export(path.with_stem("undone"))
    if editor.dialogs():
        editor.answer("Write NaN")
    assert path.with_stem("undone").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("damaged", "name", "steps"),
    [
        (damaged_markers, "a.c3d", ["Cut and refill", "Cut and refill", "Swap back", "Trim the edge"]),
        (damaged_skeleton, "a.bvh", [*["Cut and refill"] * 4, "Unwrap"]),
    ],
)
def test_z_visits_each_suspect_and_enter_mends_it(damaged, name, steps, launch, tmp_path):
    editor = opened(launch, damaged(), tmp_path / name)
    count = len(suspected(editor))
    editor.press("Z")
    for step in steps:
        before = editor.take
        assert "Suspected: " in editor.space.method_panel.outcome.text()
        assert editor.document.selected_parts[0].edit.label.startswith(step)
        editor.press("Return")
        assert editor.take is not before
    assert len(suspected(editor)) == (2 if name == "a.c3d" else 0)
    assert_undoes_to(editor, tmp_path / name)
    assert len(suspected(editor)) == count


def test_suspects_show_in_the_views_and_fix_all_is_one_previewed_step(launch, tmp_path):
    editor = opened(launch, damaged_markers(), tmp_path / "a.trc")
    editor.document.timeline.seek(220)
    assert all(
        coloured(view, theme.STATES[State.SUSPECT]).any() for view in (editor.space.heatmap, editor.space.viewport)
    )
    editor.click(editor.space.gap_list.fix_all)
    assert not editor.window.isWindowModified()
    editor.press("Return")
    assert (suspected(editor), editor.document.history.count()) == ([], 1)
    assert np.nanmax(abs(editor.take.points() - walker().points()[:600])) < 3
    assert_undoes_to(editor, tmp_path / "a.trc")


def test_fix_all_mends_a_swap_of_which_one_side_is_a_gap(launch, tmp_path):
    whole = walker().window(0, 600)
    take = with_samples(whole, "LKNE", np.s_[200:240], whole["RKNE"].values[200:240])
    editor = opened(launch, unocclude.mark(take, [Gap("RKNE", 200, 240)]), tmp_path / "a.trc")
    assert suspected(editor) == ["swap"]
    editor.press("Shift+X", "Return")
    assert np.allclose(editor.take["RKNE"].values, whole["RKNE"].values, atol=0.01)


def test_a_dismissed_suspect_stays_dismissed_in_the_project(launch, tmp_path):
    editor = opened(launch, damaged_markers(), tmp_path / "a.c3d")
    editor.press("Z", "X", "Ctrl+S")
    editor.type_path(tmp_path / "a.unocclude")
    editor.open(tmp_path / "a.unocclude")
    assert "frozen" in suspected(editor)
    assert "spike" not in suspected(editor)


def test_two_tracks_are_swapped_and_a_range_smoothed_by_hand(editor, source):
    before = editor.take
    editor.drag(editor.space.heatmap, editor.spot(Gap("C7", 30, 31)), editor.spot(Gap("T10", 49, 50)))
    editor.press("W")
    editor.answer("OK")
    editor.press("Return")
    assert np.array_equal(editor.take["C7"].values[30:50], before["T10"].values[30:50])
    editor.drag(editor.space.heatmap, editor.spot(Gap("LANK", 120, 121)), editor.spot(Gap("LANK", 199, 200)))
    editor.window.controllers.cleaning.smooth_action.trigger()
    editor.answer("OK")
    editor.press("Return")
    assert editor.take["LANK"].edited == (Gap("LANK", 120, 200),)
    assert_undoes_to(editor, source)


def test_a_dragged_limb_is_swapped_with_the_other_side(editor):
    before = editor.take
    leg = ["LKNE", "LANK", "RANK"]
    editor.document.select(region=[Gap(name, 30, 50) for name in leg])
    editor.press("W")
    editor.answer("OK")
    editor.press("Return")
    assert {track.name for track in editor.take.tracks if track.edited} == {*leg, "RKNE"}
    assert np.array_equal(editor.take["RKNE"].values[30:50], before["LKNE"].values[30:50])


def test_suspects_are_listed_largest_first_and_small_ones_are_no_work(launch, tmp_path):
    points = with_leg_swapped(truth(), 200, 260)
    points[50, index("C7")] += [20, 0, 0]
    points[100:150, index("LELB")] += [0, 90, 0]
    editor = opened(launch, named_take(points), tmp_path / "a.c3d")
    gap_list = editor.space.gap_list
    gap_list.kind.setCurrentText("Suspected")
    assert [entry.suspect.kind for entry in gap_list.model.rows] == ["swap", "shift", "spike"]
    gap_list.min_size.setValue(50)
    assert gap_list.counts.text() == "2 suspected, 1 small suspect hidden"
    visited = []
    for _ in range(3):
        editor.press("Z")
        visited.append(editor.document.selected()[0].suspect.kind)
    assert visited == ["swap", "shift", "swap"]
    editor.click(gap_list.fix_all)
    editor.press("Return")
    assert editor.take["C7"].values[50] == pytest.approx(points[50, index("C7")], abs=0.01)
    gap_list.min_size.setValue(0)
    assert suspected(editor) == ["spike"]


def test_a_fragment_goes_to_the_marker_whose_gap_it_fits(launch, tmp_path):
    truth, names = walker().points()[:300], [track.name for track in walker().tracks]
    points = np.hstack([truth, np.full((300, 1, 3), np.nan)])
    points[105:135, -1] = truth[105:135, names.index("RWRA")]
    points[100:140, [names.index(name) for name in ("LKNE", "RWRB", "RWRA")]] = np.nan
    editor = opened(launch, marker_take(points, 120, names=[*names, "*39"]), tmp_path / "a.c3d")
    editor.click(editor.space.heatmap, QPoint(20, editor.spot(Gap("*39", 120, 121)).y()))
    editor.window.controllers.cleaning.give_action.trigger()
    assert editor.dialog().findChild(QComboBox).currentText().startswith("RWRA")
    editor.answer("OK")
    editor.press("Return")
    assert editor.take["RWRA"].gaps == (Gap("RWRA", 100, 105), Gap("RWRA", 135, 140))
    assert not editor.take["*39"].seen.any()
    assert_undoes_to(editor, tmp_path / "a.c3d")


def test_dragging_the_previewed_curve_pins_the_fill(editor, source):
    editor.press("Z")
    editor.space.curves.grab()
    old, to_pixels = editor.preview[GAPS[0]].values, editor.space.curves.plots[1].transform()
    grip = to_pixels.map(QPointF(80.5, old[20, 1])).toPoint()
    wanted = to_pixels.inverted()[0].map(QPointF(grip + QPoint(0, 14))).y()
    editor.drag(editor.space.curves, grip, grip + QPoint(0, 14))
    editor.press("Return")
    moved = editor.take["LKNE"].values[GAPS[0].frames] - old
    assert moved[20, 1] == pytest.approx(wanted - old[20, 1], rel=0.05)
    assert 0 < moved[2, 1] / moved[20, 1] < moved[12, 1] / moved[20, 1] < 1
    assert_undoes_to(editor, source)


def test_repair_changes_measured_samples_only_when_asked(tmp_path):
    unocclude.save(damaged_markers(), tmp_path / "a.trc")
    for flags, most in (([], 1000), (["--fix-suspects"], 3)):
        assert run("repair", tmp_path / "a.trc", "-o", tmp_path / "b.trc", *flags) == 0
        assert most / 30 < abs(unocclude.load(tmp_path / "b.trc").points() - walker().points()[:600]).max() < most


def test_fix_alls_previews_stay_while_gaps_and_suspects_are_clicked(launch, tmp_path):
    gap = Gap("LFHD", 20, 30)
    editor = opened(launch, unocclude.mark(damaged_markers(), [gap]), tmp_path / "a.trc")
    document = editor.document
    editor.press("Ctrl+Return", "Shift+X")
    previewed = dict(editor.preview)
    first, second, *others = [entry.gap for entry in document.entries.suspected if entry.is_listed]
    for clicked in (gap, first, Gap("C7", 580, 581)):
        editor.click_gap(clicked)
        assert editor.preview == previewed

    editor.click_gap(first)
    editor.press("Escape")
    assert first not in document.uncommitted.repaired
    editor.press("Escape")
    assert "Fix all" in editor.answer("Cancel")
    editor.click_gap(second)
    editor.press("X")
    assert document.uncommitted.repaired.issuperset(others)
    assert second not in document.uncommitted.repaired

    editor.press("Ctrl+Z")
    document.select([second])
    editor.press("Return")
    assert document.entries.counts[State.SUSPECT] == 1 + len(others)
    editor.press("Ctrl+S")
    editor.type_path(tmp_path / "a.unocclude")
    assert "“Fix all: 3 changes” and 2 previewed fills" in editor.answer("Commit them first")
    assert [entry.gap for entry in document.entries.suspected] == [first]


def test_a_fill_that_would_join_a_mended_sample_is_made_again(launch, tmp_path):
    editor = opened(launch, damaged_markers(), tmp_path / "a.trc")
    editor.press("Ctrl+Return", "Shift+X", "Ctrl+A", "Return")
    assert Gap("LFHD", 397, 420) in editor.take.gaps()  # its edge was trimmed
    assert set(editor.preview) == set(editor.take.gaps())
    editor.press("Ctrl+A", "Return")
    assert np.nanmax(abs(editor.take.points() - walker().points()[:600])) < 10
    assert not editor.document.entries.need_work


def test_a_smoothing_stays_while_a_gap_is_filled(editor):
    editor.document.select(region=[Gap("LANK", 120, 200)])
    editor.window.controllers.cleaning.smooth_action.trigger()
    editor.answer("OK")
    editor.press("Z")
    assert "Also previewed: Smooth LANK" in editor.space.method_panel.outcome.text()
    editor.press("Return")
    assert not editor.take["LANK"].edited
    editor.press("Ctrl+Shift+A", "Return")
    assert editor.take["LANK"].edited == (Gap("LANK", 120, 200),)


def test_export_asks_about_the_remedy_that_is_previewed_for_a_selected_suspect(launch, tmp_path):
    editor = opened(launch, damaged_markers(), tmp_path / "a.c3d")
    editor.press("Z")
    editor.export(tmp_path / "b.c3d")
    editor.answer("Commit them first")
    assert abs(unocclude.load(tmp_path / "b.c3d")["LKNE"].values[100] - walker()["LKNE"].values[100]).max() < 3
