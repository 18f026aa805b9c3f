"""The Tracks panel, and the heatmap's rows that follow it."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from tests.app.conftest import GAPS
from tests.app.driver import CTRL, PLAIN
from unocclude import Gap, Segment
from unocclude_app.panels.track_tree import Column
from unocclude_app.shell.widgets import ElidedLabel
from unocclude_app.views.heatmap.layout import RULER_HEIGHT

RIGHT = Qt.MouseButton.RightButton


def open_panel(editor):
    editor.space.docks["Tracks"].show()
    editor.space.docks["Tracks"].raise_()
    editor.settle()
    return editor.space.tracks


def cell(tree, item, column=Column.NAME):
    index = tree.indexFromItem(item, column)
    tree.scrollTo(index)
    return tree.visualRect(index).center()


def click(editor, item, column=Column.NAME, modifiers=PLAIN):
    tree = editor.space.tracks.tree
    editor.click(tree.viewport(), cell(tree, item, column), modifiers)


def rows(editor):
    """The names that the heatmap has rows for, from the top."""
    areas = {track.name: editor.space.heatmap.rectangle(Gap(track.name, 0, 1)) for track in editor.take.tracks}
    return sorted((name for name, area in areas.items() if not area.isNull()), key=lambda name: areas[name].top())


def right_click(editor, widget, point, choice=""):
    """Returns the texts of the menu, after clicking the choice or closing it."""
    QTest.mouseClick(editor.window.windowHandle(), RIGHT, PLAIN, widget.mapTo(editor.window, point))
    menu = QApplication.activePopupWidget()
    actions = {action.iconText().removesuffix("…"): action for action in menu.actions()}
    if choice:
        editor.click(menu, menu.actionGeometry(actions[choice]).center())
    else:
        QTest.keyClick(menu, Qt.Key.Key_Escape)
        editor.settle()
    return set(actions)


def test_the_panel_selects_hides_solos_and_filters(editor):
    panel, view, heatmap = open_panel(editor), editor.document.track_view, editor.space.heatmap
    knee = panel.tree.item_of["LKNE"]
    leg = knee.parent()
    leg_names = [leg.child(index).text(Column.NAME) for index in range(leg.childCount())]
    assert leg.text(Column.NAME) == "Left leg"
    assert (knee.text(Column.COVERAGE), knee.text(Column.GAPS)) == ("80%", "2")

    click(editor, panel.tree.item_of["C7"])
    click(editor, panel.tree.item_of["RELB"], modifiers=CTRL)
    assert editor.document.selection.tracks == ("C7", "RELB")
    click(editor, panel.tree.item_of["LFHD"], Column.SHOW)
    assert editor.document.selection.tracks == ("C7", "RELB")
    editor.press("H")
    assert view.hidden == {"LFHD", "C7", "RELB"}
    assert view.hidden.isdisjoint(rows(editor))
    assert panel.summary.text() == "3 tracks hidden"
    assert heatmap.hidden_notice.text().startswith("3 hidden")

    click(editor, leg, Column.SOLO)
    assert rows(editor) == leg_names
    click(editor, leg, Column.SOLO)
    assert view.hidden == {"LFHD", "C7", "RELB"}
    editor.click(heatmap.hidden_notice)
    assert len(rows(editor)) == len(editor.take.tracks)
    assert not heatmap.hidden_notice.isVisible()

    click(editor, leg)
    assert list(editor.document.selection.tracks) == leg_names
    right_click(editor, panel.tree.viewport(), cell(panel.tree, panel.tree.item_of["C7"]), "Solo selected tracks")
    assert rows(editor) == ["C7"]
    editor.click(panel.show_all)

    editor.click(panel.with_gaps, QPoint(8, panel.with_gaps.height() // 2))
    assert rows(editor) == ["LFHD", "RELB", "LKNE"]
    QTest.keyClicks(panel.search, "left leg, elb")
    assert rows(editor) == ["RELB", "LKNE"]
    assert panel.tree.item_of["LFHD"].isHidden()
    assert not view.hidden
    QTest.keyClicks(panel.search, " nothing")
    QTest.keyClick(panel.search, Qt.Key.Key_Home)
    QTest.keyClicks(panel.search, "nothing ")
    assert rows(editor) == []
    editor.click(heatmap)
    editor.press("Ctrl+Shift+H")
    assert (panel.search.text(), panel.with_gaps.isChecked()) == ("", False)


def test_hiding_yields_to_z_follows_renames_and_ends_with_the_take(editor, source):
    view, heatmap = editor.document.track_view, editor.space.heatmap
    open_panel(editor)
    editor.press("H")
    assert view.hidden == {"LKNE"}
    for gap, hidden in zip(GAPS, [set(), {"LKNE"}, {"LKNE"}, set()], strict=True):
        editor.press("Z")
        assert view.hidden == hidden
        assert RULER_HEIGHT < heatmap.rectangle(gap).center().y() < heatmap.height()

    editor.press("Ctrl+Shift+A", "H", "F2")
    field = editor.dialog().findChild(QLineEdit)
    field.selectAll()
    QTest.keyClicks(field, "Knee")
    QTest.keyClick(field, Qt.Key.Key_Return)
    editor.settle()
    assert view.hidden == {"Knee"}
    editor.press("Ctrl+Z")
    assert view.hidden == {"LKNE"}
    editor.press("Shift+H")
    assert rows(editor) == ["LKNE"]
    editor.open(source)
    assert len(rows(editor)) == len(editor.take.tracks)


def test_the_heatmap_and_the_strip_have_menus_and_rows_that_can_be_hit(editor):
    document, heatmap, strip = editor.document, editor.space.heatmap, editor.space.strip
    assert heatmap.rectangle(GAPS[0]).height() >= heatmap.fontMetrics().ascent()
    captions = [each for each in editor.space.docks["Heatmap"].findChildren(ElidedLabel) if each.isVisible()]
    assert [each.width() >= each.sizeHint().width() for each in captions] == [True] * 9

    assert "Hide selected tracks" in right_click(editor, heatmap, editor.spot(GAPS[1]))
    assert document.selection.gaps == (GAPS[1],)
    editor.click_gap(GAPS[0], CTRL)
    right_click(editor, heatmap, editor.spot(GAPS[1]))
    assert document.selection.gaps == (GAPS[1], GAPS[0])

    point = editor.spot(GAPS[1])
    editor.wheel(heatmap, point, 3)
    frame = heatmap.frame_at(point.x())
    editor.drag(heatmap, point, point + QPoint(60, 0), RIGHT)
    assert round(heatmap.frame_at(point.x() + 60) - frame, 6) == 0
    assert QApplication.activePopupWidget() is None

    for name, modifiers in (("C7", PLAIN), ("T10", CTRL)):
        editor.click(heatmap, QPoint(60, editor.spot(Gap(name, 0, 1)).y()), modifiers)
    right_click(editor, heatmap, QPoint(60, editor.spot(Gap("C7", 0, 1)).y()), "Hide selected tracks")
    assert document.track_view.hidden == {"C7", "T10"}

    editor.press("A")
    document.label_segments("Find actions", [Segment(0, 100, "Walk"), Segment(100, 300, "Run")])
    editor.settle()
    assert "Export clip" in right_click(editor, strip, QPoint(round(strip.x_of(200)), 8))
    assert document.selected_segment.label == "Run"
    assert not document.timeline.playing
