"""A take that ends out of view, in the window and on the command line."""

import json

import pytest
from PySide6.QtTest import QTest

import unocclude
from tests.support import walker
from unocclude import Gap
from unocclude.data.edits import clear_edit
from unocclude_app.cli import main
from unocclude_app.panels.gap_table import COLUMNS
from unocclude_app.shell import theme
from unocclude_app.state.entries import State

WORK = [Gap("RELB", 30, 42), Gap("LKNE", 60, 160), Gap("C7", 210, 240)]


@pytest.fixture
def source(tmp_path):
    take = walker().window(0, 400)
    unocclude.save(unocclude.mark(take, [*WORK, *take.tail(160)]), tmp_path / "leaves.trc")
    return tmp_path / "leaves.trc"


def test_z_and_fill_all_skip_what_is_out_of_view(editor):
    visited = []
    for _ in range(4):
        editor.press("Z")
        visited += editor.document.selection.gaps
    assert visited == [*WORK, WORK[0]]
    editor.press("Ctrl+Return", "Return")
    assert set(editor.take.gaps()) == set(editor.take.tail(160))
    assert not editor.document.entries.need_work


def test_the_heatmap_shows_it_and_a_click_fills_it(editor):
    away = Gap("RKNE", 240, 400)
    spot = editor.spot(away)
    assert editor.space.heatmap.grab().toImage().pixelColor(spot).name() == theme.STATES[State.OUT_OF_VIEW]
    editor.click_gap(away)
    assert "out of view" in editor.preview[away].note
    editor.press("Return")
    assert not editor.take["RKNE"].gaps
    assert editor.document.entries.counts[State.MISSING] == len(WORK)


def test_marking_the_last_seen_marker_moves_the_edge_of_the_view(editor):
    editor.document.push(clear_edit(editor.take, [Gap(track.name, 230, 240) for track in editor.take.tracks[1:]]))
    editor.document.push(clear_edit(editor.take, [Gap(editor.take.tracks[0].name, 230, 240)]))
    assert editor.document.entries[Gap("RKNE", 230, 400)].state is State.OUT_OF_VIEW
    editor.press("Ctrl+Z")
    assert editor.document.entries[Gap("RKNE", 230, 240)].state is State.MISSING


def test_fill_all_keeps_to_the_longest_gap(editor):
    field = editor.space.method_panel.max_gap
    editor.focus()
    editor.click(field.lineEdit())
    QTest.keyClicks(field, "0.5")
    editor.press("Return", "Ctrl+Return")
    assert set(editor.preview) == {WORK[0], WORK[2]}


def test_the_list_shows_the_peak_and_z_follows_it(editor):
    editor.press("Ctrl+Return")
    editor.space.method_panel.length.setValue(0.1)
    table, column = editor.space.gap_list.table, COLUMNS.index("Peak")
    editor.window.controllers.filling.commit_under()
    fills = sorted(editor.preview.values(), key=lambda fill: -fill.peak_error)
    shown = [float(table.model().index(row, column).data()) for row in range(len(WORK))]
    assert shown == pytest.approx([fill.peak_error for fill in fills], rel=0.05)
    assert editor.document.selection.gaps == (fills[0].gap,)


def test_the_command_line(source, capsys):
    def repair(*flags):
        assert main(["repair", str(source), "-o", str(source.with_stem("out")), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["takes"][0]

    plain, short, everywhere = repair(), repair("--max-gap", "0.5"), repair("--everywhere", "--jobs", "1")
    assert {left["reason"] for left in plain["unfilled"]} == {"the performer is out of view"}
    assert all(fill["peak_error"] > fill["expected_error"] for fill in plain["fills"])
    assert (len(plain["fills"]), len(short["fills"]), len(everywhere["unfilled"])) == (3, 2, 0)


def test_select_all_keeps_to_the_longest_gap_and_to_a_filtered_list(editor):
    editor.space.method_panel.max_gap.setValue(0.5)
    editor.press("Ctrl+A")
    assert set(editor.document.selection.gaps) == {WORK[0], WORK[2]}
    editor.space.gap_list.kind.setCurrentText("Out of view")
    editor.focus()
    editor.click_row(editor.space.gap_list.table, 0)
    editor.press("Ctrl+A")
    assert set(editor.document.selection.gaps) == set(editor.take.tail(160))


def test_going_to_a_previewed_gap_shows_its_worst_frame(editor):
    editor.press("Ctrl+Return", "Ctrl+Shift+A", "Z", "Z")
    (gap,) = editor.document.selection.gaps
    assert editor.document.timeline.playhead == gap.start + editor.preview[gap].errors.argmax()
