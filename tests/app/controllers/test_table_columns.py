"""A table that leaves its columns open shows them, and opens again as the user corrects them."""

import numpy as np
from PySide6.QtCore import Qt

from tests.support import tumbling_body
from unocclude_app.dialogs.table_columns import TableColumnsDialog


def select(editor, dialog, first, last):
    editor.click_row(dialog.table, 0, first)
    editor.click_row(dialog.table, 0, last, Qt.KeyboardModifier.ShiftModifier)


def roles(dialog):
    return [dialog.table.item(0, column).text() for column in range(dialog.table.columnCount())]


def test_a_table_without_a_header_is_shown_and_corrected(launch, tmp_path):
    load = np.random.default_rng(0).normal(size=40)
    np.savetxt(tmp_path / "bare.csv", np.c_[np.arange(40), load, tumbling_body(40, 2).reshape(40, -1)], "%g", ",")
    editor = launch()
    editor.open(tmp_path / "bare.csv")
    dialog = editor.dialog()
    assert roles(dialog) == ["Frame"] + ["Series"] * 7

    select(editor, dialog, 2, 6)
    assert not dialog.role_buttons["xyz"].isEnabled()
    select(editor, dialog, 2, 7)
    editor.click(dialog.role_buttons["xyz"])
    select(editor, dialog, 1, 1)
    editor.click(dialog.role_buttons["other"])
    assert dialog.verdict.text().startswith("It opens as 2 points (Point 1, Point 2), over 40 frames")
    assert dialog.flags.text() == "--roles 1=frame,2=other,3-8=xyz"
    editor.answer("OK")
    assert [track.name for track in editor.take.tracks] == ["Point 1", "Point 2"]
    assert not editor.dialogs()
    assert "no header" not in editor.space.banner.text.text()


def test_a_refused_table_can_be_opened_with_other_roles(launch, tmp_path):
    rows = [f"{frame},{'n.a.' if frame == 3 else 0.5},1.5,2.5,3.5" for frame in range(9)]
    (tmp_path / "odd.csv").write_text("\n".join(["frame,load,hip_x,hip_y,hip_z", *rows, ""]))
    editor = launch()
    editor.open(tmp_path / "odd.csv")
    dialog = editor.dialog()
    assert "odd.csv" in dialog.windowTitle()
    assert "line 5, column 2: 'n.a.' is not a number" in dialog.verdict.text()
    select(editor, dialog, 1, 1)
    editor.click(dialog.role_buttons["other"])
    editor.answer("OK")
    assert [track.name for track in editor.take.tracks] == ["hip"]


def test_a_clear_table_opens_unasked_and_its_columns_are_one_click_away(launch, tmp_path):
    (tmp_path / "clear.csv").write_text("frame,note,hip_x,hip_y,hip_z\n0,go,1,2,3\n1,go,2,3,4\n")
    editor = launch()
    editor.open(tmp_path / "clear.csv")
    assert not editor.dialogs()
    editor.click(editor.space.banner.columns_button)
    assert isinstance(editor.dialog(), TableColumnsDialog)
    assert roles(editor.dialog()) == ["Frame", "Leave", "X", "Y", "Z"]


def test_the_decimal_sign_is_asked_for_when_it_is_in_doubt(launch, tmp_path):
    (tmp_path / "doubt.csv").write_text("frame;a;b\n0;436;1,902\n1;437;1,904\n")
    editor = launch()
    editor.open(tmp_path / "doubt.csv")
    assert editor.take["b"].values[0, 0] == 1902
    editor.dialog().decimal.setFocus()
    editor.qtbot.keyClick(editor.dialog().decimal, Qt.Key.Key_Down)
    editor.settle()
    editor.answer("OK")
    assert editor.take["b"].values[0, 0] == 1.902


def test_exporting_a_trc_that_opensim_would_refuse_offers_a_strict_one(launch, source, tmp_path):
    source.write_text(source.read_text().replace("\tX1\t", "\tX0\t"))
    editor = launch()
    editor.open(source)
    editor.export(tmp_path / "kept.trc")
    assert "OpenSim would not read it" in editor.answer("Keep the layout")
    editor.export(tmp_path / "strict.trc")
    editor.answer("Write a strict file")
    assert (tmp_path / "kept.trc").read_bytes() == source.read_bytes()
    assert "\tX1\t" in (tmp_path / "strict.trc").read_text()
