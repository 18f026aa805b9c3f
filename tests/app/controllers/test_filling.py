"""From opening a take to exporting it, in the window."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSpinBox

import unocclude
from tests.app.conftest import GAPS
from tests.app.driver import CTRL
from tests.core.cleaning.test_suspects import with_values
from tests.support import errors, shared, walker
from unocclude import Gap
from unocclude.filling.methods import METHODS
from unocclude_app.state.entries import State


def key_of(method):
    return str(list(METHODS).index(method) + 1)


def test_open_select_preview_commit_undo_redo_export(editor, source, tmp_path):
    gap, before = GAPS[0], source.read_bytes()
    editor.press(key_of("linear"))
    editor.click_gap(gap)
    assert editor.document.selection.gaps == (gap,)
    assert list(editor.preview) == [gap]
    assert gap in editor.take.gaps()

    editor.click(editor.space.method_panel.commit)
    assert gap not in editor.take.gaps()
    assert editor.window.isWindowModified()
    editor.press("Ctrl+Z")
    assert gap in editor.take.gaps()
    assert not editor.window.isWindowModified()
    editor.press("Ctrl+Shift+Z")
    editor.export(tmp_path / "out.trc")

    old, new = (np.genfromtxt(path, delimiter="\t", skip_header=6) for path in (source, tmp_path / "out.trc"))
    columns = slice(2 + 3 * editor.take.index("LKNE"), 5 + 3 * editor.take.index("LKNE"))
    old[59:101, columns] = np.linspace(old[59, columns], old[100, columns], 42)
    assert np.allclose(new, old, rtol=0, atol=1e-5, equal_nan=True)
    assert source.read_bytes() == before
    assert not editor.window.isWindowModified()


def test_the_keyboard_loop(editor):
    document = editor.document
    editor.press("Z", "Z")
    first, last = document.timeline.view
    assert document.selection.gaps == (GAPS[1],)
    assert 0 < first < GAPS[1].start <= document.timeline.playhead < GAPS[1].stop < last
    editor.press("Shift+Z", key_of("rigid"))
    assert editor.preview[GAPS[0]].method == "rigid"
    editor.press("Esc")
    assert not editor.preview
    editor.press("P", "Return", "Return", "Return", "Return")
    assert editor.take.gaps() == []
    assert max(errors(editor.take, walker(), gap).mean() for gap in GAPS) < 15
    assert "No gaps are left" in editor.window.transport.message.text()


def test_enter_before_the_preview_is_ready_commits_it_when_it_is(editor):
    editor.press("Z", "Return", wait=False)
    editor.settle()
    assert [fill.gap for fill in editor.take["LKNE"].fills] == GAPS[:1]


def test_fill_all_keeps_its_previews_while_gaps_are_looked_at_and_is_one_step(editor):
    editor.click(editor.space.method_panel.fill_all)
    previews = dict(editor.preview)
    editor.click_gap(GAPS[1])
    assert editor.preview == previews
    assert set(previews) == set(GAPS)
    editor.press("Ctrl+A", "Return")
    assert editor.take.gaps() == []
    editor.press("Ctrl+Z")
    assert len(editor.take.gaps()) == len(GAPS)


def test_an_early_fill_is_reverted_by_itself(editor):
    editor.press("Z", "Return", "Return", "A")
    editor.click_gap(GAPS[0])
    editor.click(editor.space.method_panel.revert)
    assert [editor.document.entries[gap].state for gap in GAPS[:2]] == [State.MISSING, State.FILLED]


def test_the_user_chooses_donors(editor):
    editor.press("Z", key_of("rigid"))
    editor.click(editor.space.method_panel.form.fields["donors"])
    editor.document.picker.box(["LFHD", "LBHD", "C7"])
    editor.press("Return")
    assert editor.preview[GAPS[0]].note == "from LFHD, LBHD, C7"


def test_enter_in_an_option_sets_it_and_commits_nothing(editor):
    editor.press("Z", key_of("dynammo"))
    field = editor.space.method_panel.form.fields["iterations"]
    editor.click(field.lineEdit())
    field.selectAll()
    editor.press("2", "Return")
    assert editor.preview[GAPS[0]].options["iterations"] == 2
    assert editor.document.history.count() == 0
    editor.press("Return")
    assert editor.document.history.count() == 1


def test_options_show_beside_the_methods_survive_the_wheel_and_can_be_reset(editor):
    editor.press("Z", key_of("dynammo"))
    panel = editor.space.method_panel
    field = panel.form.fields["hidden"]
    assert field.visibleRegion().boundingRect() == field.rect()
    assert not panel.reset.isEnabled()

    middle = field.mapTo(editor.window, field.rect().center())
    QTest.wheelEvent(editor.window.windowHandle(), middle, QPoint(0, 120))
    assert field.value() == 36
    field.setValue(2)
    editor.settle()
    assert editor.preview[GAPS[0]].options["hidden"] == 2

    editor.click(panel.reset)
    assert panel.form.fields["hidden"].value() == 36
    assert editor.preview[GAPS[0]].options["hidden"] == 36


def test_any_range_is_marked_by_drag_or_by_numbers_and_can_be_restored(editor):
    original = editor.take["C7"].values
    editor.drag(editor.space.heatmap, editor.spot(Gap("C7", 30, 31)), editor.spot(Gap("C7", 49, 50)))
    editor.press("M")
    assert editor.take["C7"].gaps == editor.document.selection.gaps == (Gap("C7", 30, 50),)
    editor.window.controllers.marking.restore_action.trigger()
    assert np.array_equal(editor.take["C7"].values, original)
    editor.press("Ctrl+Shift+A", "M")
    for box, number in zip(editor.dialog().findChildren(QSpinBox), ("11", "20"), strict=True):
        box.selectAll()
        QTest.keyClicks(box, number)
    editor.answer("OK")
    assert editor.take["C7"].gaps == (Gap("C7", 10, 20),)


def test_one_action_turns_suspects_into_gaps_and_export_asks_about_them(launch, tmp_path):
    frozen = with_values(walker(False).window(0, 300), "LeftUpLeg", lambda v: v.__setitem__(slice(200, 230), v[199]))
    unocclude.save(frozen, tmp_path / "held.bvh")
    editor = launch()
    editor.open(tmp_path / "held.bvh")
    assert [entry.state for entry in editor.document.entries.values()] == [State.SUSPECT]
    editor.click(editor.space.gap_list.mark_suspects)
    assert editor.take.gaps() == [Gap("LeftUpLeg", 200, 230)]
    for answer, gaps in (("Write NaN", 1), ("Hold", 0)):
        editor.export(tmp_path / f"{gaps}.bvh")
        assert "still has 1 gap" in editor.answer(answer)
        assert len(unocclude.load(tmp_path / f"{gaps}.bvh").gaps()) == gaps


@pytest.mark.parametrize("name", ["gappy/ktk_walkingOptiTrack.c3d", "gappy/btk_Knee.trc", "skeletons/05_03.bvh"])
def test_the_path_works_on_real_takes(name, launch, tmp_path):
    editor, output = launch(), tmp_path / f"out{shared(name).suffix}"
    editor.open(shared(name))
    if editor.take.skeleton:
        editor.drag(editor.space.heatmap, editor.spot(Gap("LeftLeg", 100, 101)), editor.spot(Gap("LeftLeg", 140, 141)))
        editor.press("M")
    else:
        editor.click_gap(next(gap for gap in editor.take.gaps() if not editor.take[gap.track].is_absent))
    (gap,) = editor.preview
    values = editor.preview[gap].values
    editor.press("Return")
    editor.document.select()  # Enter went on to the next gap or suspect, and export would ask about its preview
    editor.export(output)
    assert np.allclose(unocclude.load(output)[gap.track].values[gap.frames], values, atol=0.08)


def test_ctrl_adds_and_removes_and_a_drag_selects_many(editor):
    editor.click_gap(GAPS[0])
    editor.click_gap(GAPS[2], CTRL)
    assert editor.document.selection.gaps == (GAPS[0], GAPS[2])
    editor.click_gap(GAPS[0], CTRL)
    assert editor.document.selection.gaps == (GAPS[2],)
    start = editor.spot(Gap("LFHD", 140, 141))
    below_the_edge = editor.space.heatmap.rectangle(Gap("RTOE", 250, 251)).center().toPoint()
    editor.drag(editor.space.heatmap, start, below_the_edge)
    assert set(editor.document.selection.gaps) == set(editor.preview) == set(GAPS[1:])
