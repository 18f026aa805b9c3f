from collections import Counter

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QAbstractSpinBox, QComboBox, QHeaderView, QLabel, QMenu, QWidget


def test_every_field_has_an_accessible_name(editor):
    for dock in editor.space.docks.values():
        dock.show()
        dock.raise_()
        editor.settle()
    kinds = (QComboBox, QAbstractSpinBox, QAbstractItemView)
    fields = [each for each in editor.window.findChildren(QWidget) if isinstance(each, kinds)]
    own = [each for each in fields if not isinstance(each, QHeaderView) and each.window() is editor.window]
    assert len(own) > 10
    assert [type(each).__name__ for each in own if not each.accessibleName()] == []
    assert editor.space.heatmap.accessibleName()
    assert editor.space.viewport.accessibleName()


def test_no_key_has_two_meanings(editor):
    keys = Counter(key.toString() for action in editor.window.findChildren(QAction) for key in action.shortcuts())
    assert [key for key, uses in keys.items() if uses > 1] == []
    for menu in editor.window.menuBar().findChildren(QMenu):
        letters = [action.text().partition("&")[2][:1].lower() for action in menu.actions() if "&" in action.text()]
        assert len(letters) == len(set(letters)), [action.text() for action in menu.actions()]


def test_the_sheet_lists_every_key(editor):
    editor.press("F1")
    shown = {each.text() for each in editor.dialog().findChildren(QLabel)}
    keys = {action.shortcut().toString() for action in editor.window.actions()} - {"", *"123456789"}
    assert keys <= shown
    assert editor.dialog().height() < 700


def test_cancelled_fill_all_stays_cancelled(editor):
    editor.press("Ctrl+Return", wait=False)
    editor.window.jobs.cancel_shown()
    editor.settle()
    editor.press("Z")
    assert len(editor.preview) == 1
