"""Hundreds of random actions from every menu, on several kinds of take, most of them while jobs still run.

After each, nothing that the user has made may be gone, unless a question was answered or the action is to drop it.
Nor may a Qt object be left to Python's garbage collector.
"""

import gc
import logging
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
import shiboken6
from PySide6.QtCore import QObject, QPoint, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFileDialog,
    QGraphicsItem,
    QLineEdit,
    QMenu,
    QMessageBox,
    QWidget,
)

import unocclude
from tests.app.conftest import GAPS
from tests.support import marker_take, tumbling_body, walker
from unocclude import Gap
from unocclude.data.edits import clear_edit
from unocclude.data.take import Kind, Track
from unocclude.labelling.by_hand import unlabel_edit
from unocclude_app.state import pins
from unocclude_app.state.entries import State
from unocclude_app.state.history import done_edits

RHYTHM = "Z Z Z Shift+Z Return Return Return Esc Ctrl+Z Ctrl+Y Ctrl+Return Ctrl+Return 2 3 K U M Space"
TYPED = {"Rename track": "Name", "Rename many": "L*", "Resample": "60", "Add names": "New"}
STEPS = 220


def markers():
    take = unlabel_edit(walker().window(0, 300), [Gap("C7", 40, 70)]).apply(walker().window(0, 300))
    return unocclude.mark(take, GAPS), "trc"


def skeleton():
    gaps = [Gap("LeftLeg", 60, 100), Gap("Head", 120, 130), Gap("RightArm", 20, 45)]
    return unocclude.mark(walker(markers=False).window(0, 200), gaps), "bvh"


def rigid_body():
    """Markers beside a rigid body's position and rotation, as from Motive, and a series."""
    take = marker_take(tumbling_body(120, 5), names=["box", "box:1", "box:2", "box:3", "box:4"])
    angles = np.outer(np.arange(120), [0.5, 0.2, 0.1])
    others = [Track.measured("box rotation", Kind.ROTATION, "YXZ", angles)]
    others += [Track.measured("load", Kind.SERIES, "V", np.sin(angles[:, :1]))]
    gaps = [Gap("box", 40, 50), Gap("box rotation", 40, 50), Gap("box:2", 70, 75), Gap("load", 20, 24)]
    return unocclude.mark(replace(take, tracks=(*take.tracks, *others)), gaps), "csv"


def points_in_a_picture():
    take = marker_take(walker().window(0, 200).points()[:, :8, :2], units="px")
    return unocclude.mark(take, [Gap("M1", 60, 80), Gap("M5", 10, 30), Gap("M1", 150, 155)]), "csv"


def menu_actions(window):
    """All but Quit, which ends the test."""
    menus = window.findChildren(QMenu)
    # Not by QAction.menu, with which an older PySide deletes the menu.
    actions = {action for menu in menus for action in menu.actions()} - {menu.menuAction() for menu in menus}
    plain = (action for action in actions if action.text() and action.text() != "&Quit")
    return sorted(plain, key=lambda action: action.text())


class Work(NamedTuple):
    """What the user has made."""

    opening: object
    is_unsaved: bool
    edits: tuple
    previewed: set  # the gaps of Fill all's previews
    pinned: set
    previewed_edits: set  # that were asked for, be they shown or not
    selected: set
    frames_and_names: tuple

    @classmethod
    def of(cls, editor):
        document, uncommitted = editor.document, editor.document.uncommitted
        return cls(
            document.opening,
            document.has_unsaved_work,
            done_edits(document.history),
            {gap for part in uncommitted.kept for gap in part.outcomes},
            {gap for gap, fill in uncommitted.fills.items() if fill.pins},
            {part.edit for part in uncommitted.parts if part.is_kept and part.edit and not part.restructures},
            set(document.selection.gaps),
            (document.take.derivation, [track.name for track in document.take.tracks]),
        )


def assert_nothing_is_gone(editor, before, action):
    document, previews = editor.document, editor.window.fill_previews
    after = Work.of(editor)
    if after.opening != before.opening:
        assert not (before.is_unsaved or before.previewed), action
        return
    is_undoing = action in ("Ctrl+Z", "&Undo", "Ctrl+Y", "&Redo")
    is_discarding = action in ("Esc", "&Discard")
    if not (is_undoing or (is_discarding and before.edits and before.edits[-1].adds_frames)):
        assert after.edits[: len(before.edits)] == before.edits, action
    if after.frames_and_names != before.frames_and_names:  # Fill all is then previewed anew
        missing = (gap for gap, entry in document.entries.items() if entry.state is State.MISSING)
        if before.previewed - before.pinned and any(map(document.timeline.includes, missing)):
            assert previews.kept_gaps, action
        return
    if action in ("Z", "Shift+Z", "click", "&Next gap", "Select &none"):
        assert len(after.previewed_edits) >= len(before.previewed_edits), action  # a job may replace one meanwhile
    still_open = {gap for gap in before.previewed if gap in document.entries and document.entries[gap].is_open}
    gone = still_open - previews.kept_gaps
    unpinned = (before.pinned & still_open) - after.pinned
    replaces = is_discarding or action in ("2", "3", "Add variant", "Remove")
    if not is_undoing and action not in ("Ctrl+Return", "Fill &all"):
        assert gone <= (before.selected if replaces else set()), action
    if not is_undoing:
        assert unpinned <= (before.selected if replaces else set()), action


def answer_dialogs(editor, rng):
    """Returns whether any was a question."""
    was_asked = False
    for _ in range(4):
        for dialog in editor.dialogs():
            if isinstance(dialog, QMessageBox):
                was_asked |= len(dialog.buttons()) > 1
                rng.choice(dialog.buttons()).click()
            elif isinstance(dialog, QFileDialog):
                dialog.reject()
            else:
                if dialog.windowTitle() in TYPED:
                    dialog.findChild(QLineEdit).setText(TYPED[dialog.windowTitle()])
                if dialog.windowTitle() == "Convert":
                    for box in dialog.findChildren(QComboBox):
                        box.setCurrentIndex(rng.randrange(box.count()))
                dialog.accept()
                if dialog.isVisible():  # it has refused what was typed
                    dialog.reject()
    return was_asked


@pytest.fixture
def garbage():
    """All that the collector would free from now on, which a worker's thread could be the one to do."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    yield gc.garbage
    gc.set_debug(0)
    gc.garbage.clear()
    gc.collect()


def left_to_python(objects):
    """The Qt objects among them that Python would delete, since Qt does not own them. PySide sees to widgets."""
    gc.collect()
    of_qt = (each for each in objects if isinstance(each, QObject | QGraphicsItem) and not isinstance(each, QWidget))
    return [each for each in of_qt if shiboken6.isValid(each) and shiboken6.ownedByPython(each)]


def test_a_qt_object_without_a_parent_is_noticed_in_the_garbage(application, garbage):
    for parent in (None, application):
        timer = QTimer(parent)
        timer.itself = timer
    del timer
    assert [each.parent() for each in left_to_python(garbage)] == [None]


@pytest.mark.parametrize("make_take", [markers, skeleton, points_in_a_picture, rigid_body])
def test_random_use_loses_nothing_unasked_and_undoes_to_the_source(make_take, garbage, launch, tmp_path, caplog):
    take, suffix = make_take()
    source = tmp_path / f"take.{suffix}"
    unocclude.save(take, source)
    editor = launch()
    editor.open(source)
    rng, window, heatmap, document = random.Random(1), editor.window, editor.space.heatmap, editor.document
    actions = [action for action in menu_actions(window) if "Demo" not in action.text()]
    untried = []

    def somewhere():
        return QPoint(rng.randrange(heatmap.width()), rng.randrange(heatmap.height()))

    def from_a_menu():
        """Every action that can be used has its turn before any has a second."""
        if not any(action.isEnabled() for action in untried):
            untried.extend(rng.sample(actions, len(actions)))
        action = next(action for action in untried if action.isEnabled())
        untried.remove(action)
        action.trigger()
        return action.text()

    def press():
        """By its action, since a job's message may take the keyboard at any moment."""
        key = rng.choice(RHYTHM.split())
        next(action for action in window.actions() if QKeySequence(key) in action.shortcuts()).trigger()
        return key

    def fill_all_and_wait():
        window.jobs.cancel_shown()
        if not document.entries.counts[State.MISSING] and document.take.frames > 8:
            document.push(clear_edit(document.take, [Gap(document.take.tracks[0].name, 3, 6)]))
        window.controllers.filling.fill_all_action.trigger()
        editor.qtbot.waitUntil(lambda: not window.jobs.busy(window.fill_previews.usual.lane), timeout=60_000)
        return "Fill &all"

    def drag():
        start = somewhere()
        if heatmap.isVisible():
            editor.drag(heatmap, start, start + QPoint(rng.randrange(90), rng.randrange(6)), wait=False)
        return "click"

    def pin():
        for gap in document.selection.gaps[:1]:
            pins.pin(document, gap, gap.start, {0: 1.0})

    weights = {
        from_a_menu: 42,
        press: 34,
        fill_all_and_wait: 4,
        drag: 6,
        pin: 5,
        window.jobs.cancel_shown: 2,
        lambda: window.controllers.opening.open(source): 1,
        lambda: editor.qtbot.wait(60): 10,
    }
    has_agreed = False  # to something that a job may yet do
    states = []
    for act in rng.choices(list(weights), list(weights.values()), k=STEPS):
        before = Work.of(editor)
        action = act()
        QApplication.processEvents()
        was_asked = answer_dialogs(editor, rng)
        if not (was_asked or (has_agreed and document.opening != before.opening)):
            assert_nothing_is_gone(editor, before, action)
        has_agreed = was_asked or (has_agreed and window.jobs.busy("open"))
        states.append(before)
    window.jobs.cancel_shown()
    editor.settle()
    answer_dialogs(editor, random.Random(0))
    editor.settle()
    assert sum(bool(state.previewed) for state in states) > 5
    assert max(len(state.edits) for state in states) > 1

    document.discard(document.uncommitted.edits)
    document.history.setIndex(0)
    unocclude.save(document.take, tmp_path / f"undone.{suffix}")
    assert (tmp_path / f"undone.{suffix}").read_bytes() == source.read_bytes()
    editor.press("Ctrl+K", "Z", wait=False)
    window.close_now()
    assert not left_to_python(garbage)
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]
