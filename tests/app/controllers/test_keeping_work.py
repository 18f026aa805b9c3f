"""Nothing that the user has made goes unasked: previews, pins, the redo history, and files that were asked for."""

import logging

import unocclude
from tests.app.conftest import GAPS
from tests.support import walker
from unocclude import Gap
from unocclude.data.edits import swap_edit
from unocclude_app.state import pins
from unocclude_app.state.entries import State

FIRST, SECOND, *_ = GAPS


def pin(editor, gap, value=1234.0):
    pins.pin(editor.document, gap, gap.start + 5, {0: value})


def pinned_value(editor, gap):
    return editor.preview[gap].values[5, 0].round(6)


def test_esc_and_undo_leave_the_other_previews_of_fill_all(editor):
    editor.press("Ctrl+Return")
    others = {gap: fill for gap, fill in editor.preview.items() if gap != FIRST}
    editor.click_gap(FIRST)
    editor.press("Esc")
    assert editor.preview == others
    editor.press("Esc")
    assert "3 previewed fills" in editor.answer("Cancel")
    editor.press("P", "Return")
    assert editor.document.selection.gaps == (SECOND,)
    editor.press("Ctrl+Z")
    assert editor.document.selection.gaps == (FIRST,)
    assert FIRST.start <= editor.document.timeline.playhead < FIRST.stop
    assert all(editor.preview[gap] is fill for gap, fill in others.items())

    editor.document.select(track="C7", region=[Gap("C7", 70, 80)])
    editor.press("M")
    assert set(others) <= set(editor.preview)


def test_pins_stay_while_other_gaps_are_visited_and_are_steps_of_the_history(editor):
    editor.click_gap(FIRST)
    pin(editor, FIRST)
    pin(editor, FIRST, 1300)
    editor.press("Z", "Ctrl+Z")
    assert (editor.document.selection.gaps, pinned_value(editor, FIRST)) == ((FIRST,), 1234)
    editor.press("Esc", "Ctrl+Z", "Return")
    assert editor.take[FIRST.track].values[FIRST.start + 5, 0].round(6) == 1234
    editor.press("Ctrl+Z")
    assert pinned_value(editor, FIRST) == 1234
    editor.press("Ctrl+Z")
    assert not editor.preview[FIRST].pins


def test_a_method_that_is_picked_for_one_gap_is_not_that_of_fill_all(editor):
    editor.click_gap(FIRST)
    editor.press("2", "Return")
    assert editor.take[FIRST.track].fills[0].method == "linear"
    assert editor.preview[SECOND].method == "auto"
    editor.press("2", "Ctrl+Return")
    assert {fill.method for fill in editor.preview.values()} == {"auto"}
    editor.click_gap(SECOND)
    editor.press("3", "Z")
    assert [gap for gap, fill in editor.preview.items() if fill.method != "auto"] == [SECOND]


def test_only_an_export_that_holds_everything_counts_as_a_save(launch, tmp_path):
    unocclude.save(unocclude.mark(walker(markers=False).window(0, 90), [Gap("Hips", 30, 40)]), tmp_path / "walk.bvh")
    editor = launch()
    editor.open(tmp_path / "walk.bvh")
    editor.press("Z", "Return")
    editor.export(tmp_path / "joints.trc")
    editor.answer("Export anyway")
    assert editor.document.has_unsaved_work
    editor.export(tmp_path / "whole.bvh")
    assert not editor.document.has_unsaved_work
    editor.press("I", "Alt+X", "Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert editor.document.has_unsaved_work


def test_an_export_that_was_asked_for_outlives_a_solve_another_take_and_quitting(editor, source, tmp_path, caplog):
    exporting = editor.window.controllers.exporting
    exporting.export(tmp_path / "first.bvh")
    editor.press("Ctrl+K", wait=False)
    editor.window.controllers.opening.open(source)
    editor.settle()
    assert (tmp_path / "first.bvh").exists()

    editor.press("Ctrl+K")
    editor.open(source)  # with a solved skeleton on show
    assert not editor.dialogs()
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]

    exporting.export(tmp_path / "second.bvh")
    editor.window.close()
    assert "not written yet" in editor.answer("Finish it")
    editor.qtbot.waitUntil(lambda: not editor.window.isVisible(), timeout=30_000)
    assert (tmp_path / "second.bvh").exists()


def test_previews_are_asked_about_before_another_take_is_opened(editor, source):
    editor.press("Ctrl+Return")
    editor.open(source)
    assert "4 previewed fills" in editor.answer("Commit them first")
    assert "unsaved changes" in editor.answer("Cancel")
    assert editor.document.entries.counts[State.FILLED] == 4


def test_a_late_analysis_does_not_wipe_redo(editor):
    editor.press("Z", "Return")
    editor.space.segments.find_action.trigger()
    editor.press("Ctrl+Z")
    assert "cannot be redone" in editor.answer("Drop them")
    assert editor.document.history.canRedo()
    assert not editor.document.segments


def test_smoothing_asks_before_it_hides_a_swap(launch, tmp_path):
    take = walker().window(0, 300)
    unocclude.save(swap_edit(take, [(Gap("LKNE", 100, 160), "RKNE")]).apply(take), tmp_path / "swapped.trc")
    editor = launch()
    editor.open(tmp_path / "swapped.trc")
    editor.window.controllers.cleaning.smooth_action.trigger()
    editor.answer("OK")
    assert "hide 1 suspect for good" in editor.answer("Preview the remedies")
    editor.press("Return")
    assert abs(editor.take["LKNE"].values - take["LKNE"].values).max() < 0.01


def test_chosen_donors_stay_with_their_gap_and_go_to_no_other(editor):
    previews = editor.window.fill_previews
    editor.click_gap(FIRST)
    editor.press("5")
    previews.choose(previews.chosen, {"donors": ("LTHI", "LFWT", "LSHN")})
    editor.settle()
    editor.click_gap(SECOND)
    editor.press("5")
    assert not editor.preview[SECOND].options.get("donors")
    assert editor.preview[FIRST].options["donors"] == ("LTHI", "LFWT", "LSHN")


def test_export_asks_about_the_selected_gaps_preview_too(editor, tmp_path):
    editor.press("Z", "Ctrl+E")
    editor.type_path(tmp_path / "out.trc")
    assert "1 previewed fill" in editor.answer("Commit them first")
    assert FIRST not in unocclude.load(tmp_path / "out.trc").gaps()


def test_a_take_with_fewer_tracks_opens_from_a_close_up(editor, tmp_path, caplog):
    unocclude.save(unocclude.delete(walker().window(0, 60), ["R*", "L*"]), tmp_path / "few.trc")
    editor.press("Z", "F")
    editor.open(tmp_path / "few.trc")
    assert editor.document.title == "few.trc"
    assert not editor.dialogs()
