"""The Method panel, the gap list, the banner and the layout of the docks."""

import sys
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QTabBar

import unocclude
from tests.app.conftest import GAPS
from tests.app.controllers.test_comparing import ranking, tick
from tests.app.driver import LEFT
from tests.support import walker
from unocclude.data.take import Track
from unocclude_app.panels.gap_table import COLUMNS
from unocclude_app.shell.widgets import key_name


def ticked(editor):
    return [each.choice.method.name for each in editor.window.fill_previews.candidates if each.ticked]


def test_k_compares_what_suits_each_gap_and_the_rows_stay(editor):
    panel = editor.space.method_panel
    rows = list(panel.methods.rows)
    editor.click_gap(GAPS[2])
    editor.press("K")
    assert ticked(editor) == ["auto", "linear", "spline", "pattern", "rigid"]
    editor.click_gap(GAPS[3])
    assert ticked(editor) == ["auto", "spline", "pattern", "rigid", "dynammo"]
    best = min(editor.window.fill_previews.active, key=lambda each: each.scores[GAPS[3]].error)
    assert ranking(editor)[0] == best.choice.title
    assert panel.methods.rows == rows

    tick(editor, "dynammo")
    editor.click_gap(GAPS[2])
    assert ticked(editor) == ["auto", "spline", "pattern", "rigid"]

    editor.press("K", "Ctrl+Shift+A", "K")
    editor.click(panel.more)
    assert len(panel.methods.rows) == len(ticked(editor)) == 11
    editor.click(panel.more)
    assert ticked(editor) == [each.choice.method.name for each in rows]

    editor.press("K")
    editor.click_gap(GAPS[2])
    editor.click_row(panel.methods, 2)
    assert panel.usual.currentText() == "Auto"
    QTest.keyClick(panel.usual, Qt.Key.Key_Down)
    assert editor.window.fill_previews.usual.choice.title == panel.usual.currentText() == "Linear"


def test_a_take_in_metres_with_long_names_reads_whole(launch, tmp_path):
    take = unocclude.mark(walker().window(0, 300), GAPS)
    prefix = "A performer with a long name:"
    tracks = [Track.measured(prefix + each.name, each.kind, each.axes, each.values / 1000) for each in take.tracks]
    unocclude.save(replace(take, tracks=tuple(tracks), units="m"), tmp_path / "metres.trc")
    editor = launch()
    editor.open(tmp_path / "metres.trc")
    tick(editor, "linear")
    editor.press("Z")
    (fill,) = editor.preview.values()
    table = editor.space.gap_list.table
    panel = editor.space.method_panel
    assert table.model().index(0, 0).data() == "LKNE"
    shown_error = float(table.model().index(0, COLUMNS.index("Error")).data())
    assert shown_error == pytest.approx(1000 * fill.expected_error, rel=0.05)
    assert all(table.sizeHintForColumn(column) <= table.columnWidth(column) for column in range(len(COLUMNS)))
    assert table.horizontalScrollBar().maximum() == 0
    assert panel.methods.item(0, 2).text().endswith(" mm")
    assert panel.length.suffix() == " mm"
    panel.length.setValue(2)
    assert editor.window.controllers.filling.limit.length == pytest.approx(0.002)


def test_take_settings_is_offered_only_beside_a_guess(launch, tmp_path):
    (tmp_path / "bare.csv").write_text("\n".join(f"{frame},{frame**2}" for frame in range(2, 40)))
    editor = launch()
    editor.open(tmp_path / "bare.csv")
    banner = editor.space.banner
    assert "Hz assumed" in banner.text.text()
    assert banner.button.isVisible()
    editor.document.noted.emit(["Autosave failed"])
    assert banner.isVisible()
    assert not banner.button.isVisible()


def test_the_docks_keep_their_proportions_and_their_tabs(editor, qtbot):
    space = editor.space
    docks = space.docks

    def resize(width, height):
        editor.window.resize(width, height)
        qtbot.wait(50)
        editor.settle()

    resize(1366, 740)
    at_first = space.viewport.size()
    assert at_first.width() > 850
    assert at_first.height() > 300
    resize(1600, 1000)
    editor.window.workspace.reset_layout_action.trigger()
    resize(1366, 740)
    qtbot.waitUntil(lambda: space.viewport.size() == at_first)

    separator = QPoint(200, docks["Curves"].y() - 2)
    QTest.mousePress(space, LEFT, pos=separator)
    QTest.mouseMove(space, separator + QPoint(0, 40))
    qtbot.wait(50)  # Qt moves a separator on a timer
    QTest.mouseRelease(space, LEFT, pos=separator + QPoint(0, 40))
    editor.settle()
    resize(1600, 1000)
    resize(1366, 740)
    qtbot.waitUntil(lambda: space.viewport.height() == pytest.approx(at_first.height() + 40, abs=3))

    for dock in docks.values():
        dock.show()
    docks["Labels"].raise_()
    qtbot.waitUntil(lambda: docks["Labels"].height() > 440)
    bars = [bar for bar in space.findChildren(QTabBar) if bar.isVisible()]
    assert [bar.elideMode() for bar in bars] == [Qt.TextElideMode.ElideNone] * 2
    assert editor.window.size().toTuple() == (1366, 740)


def test_help_names_the_keys_as_a_mac_does(editor, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert key_name("Ctrl+U") == "Ctrl+U"
    monkeypatch.setattr(sys, "platform", "darwin")
    editor.press("F1")
    shown = {each.text() for each in editor.dialog().findChildren(QLabel)}
    assert {"Cmd+U", "Option+X", "Cmd+click", "Right click"} <= shown
    assert not [text for text in shown if "Ctrl" in text]
