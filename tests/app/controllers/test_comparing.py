"""Expected errors and comparisons, in the window."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint

import unocclude
from tests.app.conftest import GAPS
from tests.app.controllers.test_filling import key_of
from tests.app.views.test_views import coloured
from tests.support import marker_take, walker
from unocclude import Gap
from unocclude.cleaning.denoising import NOTHING_TO_DENOISE
from unocclude.filling.methods import METHODS
from unocclude_app.state.uncommitted import PICKED, Part
from unocclude_app.state.visiting import badness


def tick(editor, *names):
    table = editor.space.method_panel.methods
    for name in names:
        row = [candidate.choice.method.name for candidate in table.rows].index(name)
        table.scrollTo(table.model().index(row, 0))
        editor.click(table.viewport(), QPoint(10, table.rowViewportPosition(row) + 8))


def ranking(editor):
    """The compared methods, by the table's Rank column. Those without a rank come last."""
    table = editor.space.method_panel.methods
    active = editor.window.fill_previews.active
    texts = {each: table.item(row, 1).text() for row, each in enumerate(table.rows) if each in active}
    return [each.choice.title for each in sorted(texts, key=lambda each: int(texts[each].replace("best", "1") or 99))]


def test_ticked_methods_are_ranked_drawn_in_their_colours_and_a_row_is_committed(editor):
    editor.press("Z")
    tick(editor, "linear", "spline")
    assert ranking(editor)[-1] == "Linear"
    assert all(coloured(editor.space.curves, each.colour, 60).any() for each in editor.document.previews)
    editor.press("S")
    panes = editor.space.viewport.panes()
    assert [previews[0].title for _, previews in panes] == ["Auto", "Linear", "Spline"]
    for area, (preview,) in panes:
        assert coloured(editor.space.viewport, preview.colour)[
            area.top() + 25 : area.bottom(), area.left() : area.right()
        ].any()
    editor.click_row(editor.space.method_panel.methods, 1)
    editor.press("Return")
    assert editor.take["LKNE"].fills[0].method == "linear"


def test_best_for_each_gap_commits_the_least_trial_error(editor):
    editor.press(key_of("linear"), "Ctrl+A")
    tick(editor, "spline", "rigid")
    active = editor.window.fill_previews.active
    best = {gap: min(active, key=lambda each, gap=gap: each.scores[gap].error).choice.method.name for gap in GAPS}
    editor.click(editor.space.method_panel.best)
    assert {fill.gap: fill.method for track in editor.take.tracks for fill in track.fills} == best
    assert len(set(best.values())) > 1


def test_one_method_is_compared_with_itself_under_other_options(editor):
    editor.press("Z", key_of("dynammo"))
    editor.click(editor.space.method_panel.add_variant)
    editor.space.method_panel.form.fields["hidden"].setValue(2)
    editor.settle()
    assert ranking(editor) == ["DynaMMo", "DynaMMo hidden=2"]


def test_a_test_on_good_data_edits_nothing(editor):
    before = editor.take
    tick(editor, "linear")
    editor.drag(editor.space.heatmap, editor.spot(Gap("LANK", 120, 121)), editor.spot(Gap("LANK", 159, 160)))
    editor.press("G")
    assert list(editor.preview) == [Gap("LANK", 120, 160)]
    assert ranking(editor) == ["Auto", "Linear"]
    editor.press("Return", "U", "B", "Esc")
    assert editor.take is before
    assert not editor.preview


def test_commit_under_a_limit_leaves_the_doubtful_worst_first(editor):
    editor.press("Ctrl+Return")
    expected = sorted((fill.expected_error, gap) for gap, fill in editor.preview.items())
    editor.space.method_panel.length.setDecimals(4)
    editor.space.method_panel.length.setValue((expected[1][0] + expected[2][0]) / 2)
    editor.click(editor.space.method_panel.commit_under)
    worst, second = expected[3][1], expected[2][1]
    assert set(editor.take.gaps()) == {worst, second}
    assert [entry.gap for entry in editor.space.gap_list.model.rows] == [worst, second]
    assert editor.document.selection.gaps == (worst,)
    editor.press("Return")
    assert editor.document.selection.gaps == (second,)


def test_the_expected_error_shows_in_every_view(editor):
    editor.press("Z")
    views = (editor.space.heatmap, editor.space.curves, editor.space.viewport, editor.space.gap_list)
    before = [view.grab().toImage() for view in views]
    fill = editor.preview[GAPS[0]]
    editor.document.propose(PICKED, [Part(PICKED, outcomes={fill.gap: replace(fill, errors=fill.errors + 30)})])
    assert all(view.grab().toImage() != image for view, image in zip(views, before, strict=True))


def test_one_failing_method_does_not_hold_up_the_others(editor, logged_bugs):
    broken = editor.window.fill_previews.candidates[1]
    broken.reset(replace(broken.choice, method=replace(METHODS["linear"], run=lambda *_: bytearray(2**60))))
    tick(editor, "linear", "spline", "rigid")
    editor.press("Z")
    editor.answer("OK")
    logged_bugs.clear()
    assert ranking(editor)[-1] == "Linear"
    assert editor.window.fill_previews.is_ranked


def test_primitives_show_their_hypotheses_as_a_density(editor):
    editor.press("Z", key_of("primitives"))
    editor.space.curves.grab()
    assert [len(plot.content.hypotheses) for plot in editor.space.curves.plots] == [1, 1, 1]
    editor.press("Return", "Esc")
    assert editor.take["LKNE"].fills[0].hypotheses is None


def test_denoising_says_so_when_it_finds_no_noise(editor):
    told = []
    editor.window.document.told.connect(told.append)
    editor.drag(editor.space.heatmap, editor.spot(Gap("LANK", 120, 121)), editor.spot(Gap("LANK", 159, 160)))
    editor.window.controllers.cleaning.denoise_action.trigger()
    editor.settle()
    assert told == [NOTHING_TO_DENOISE]
    assert not editor.preview


def test_denoising_is_previewed_and_changes_nothing_unasked(editor, tmp_path):
    points = np.random.default_rng(0).normal(walker().points()[:300], 1)
    unocclude.save(marker_take(points, 120, names=[track.name for track in walker().tracks]), tmp_path / "noisy.trc")
    editor.open(tmp_path / "noisy.trc")
    before = editor.take
    editor.drag(editor.space.heatmap, editor.spot(Gap("LANK", 120, 121)), editor.spot(Gap("LANK", 159, 160)))
    for key in ("Esc", "Return"):
        assert editor.take is before
        editor.space.docks["Performers"].show()
        editor.space.docks["Performers"].raise_()
        editor.settle()
        editor.window.controllers.cleaning.denoise_action.trigger()
        editor.settle()
        assert not editor.space.method_panel.visibleRegion().isEmpty()
        assert list(editor.preview) == [Gap("LANK", 120, 160)]
        editor.press(key)
    assert editor.take["LANK"].edited == (Gap("LANK", 120, 160),)


def test_a_gap_keeps_its_picked_method_and_its_place_among_the_worst(editor):
    editor.press("Ctrl+Return")
    editor.document.set_worst_first(True)
    entries = [editor.document.entries[gap] for gap in GAPS]
    order = sorted(entries, key=lambda entry: badness(editor.document, entry))
    worst = order[-1].gap
    editor.click_gap(worst)
    editor.press(key_of("spline"))
    assert sorted(entries, key=lambda entry: badness(editor.document, entry)) == order

    editor.click_gap(order[0].gap)
    assert editor.window.fill_previews.chosen.choice.title == "Auto"
    editor.click_gap(worst)
    assert editor.window.fill_previews.chosen.choice.title == "Spline"
    editor.press("Return")
    assert editor.take[worst.track].fill_at(worst.start).method == "spline"
