"""Hundreds of random actions, most of them while jobs still run."""

import logging
import random

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit

KEYS = "Z Z Z Shift+Z Return Return Return Esc Ctrl+Z Ctrl+Y"
KEYS += " 1 2 3 4 5 6 K U B G P Del M X S D F A Space Ctrl+A Ctrl+Return I O Alt+X"
KEYS += " Ctrl+L Ctrl+U Ctrl+Shift+U Ctrl+Shift+L"


def restructure(editor, rng):
    """One edit of structure, with a random answer to its dialog."""
    tracks = editor.window.controllers.tracks
    settings = editor.window.controllers.take_settings
    answers = {
        editor.window.controllers.trimming.trim_action: "",
        tracks.rename_action: f"Name{rng.randrange(99)}",
        tracks.rename_many_action: "L*",
        tracks.delete_action: "",
        tracks.add_empty_action: "",
        tracks.add_virtual_action: "",
        settings.resample_action: rng.choice(["60", "100", "120"]),
        settings.convert_action: "",
    }
    action = rng.choice(list(answers))
    action.trigger()
    for dialog in editor.dialogs():
        if answers[action]:
            dialog.findChild(QLineEdit).setText(answers[action])
        if action is settings.convert_action:
            for box in dialog.findChildren(QComboBox):
                box.setCurrentIndex(rng.randrange(box.count()))
        dialog.accept()
    editor.qtbot.wait(rng.choice((0, 60, 60)))


@pytest.mark.parametrize("seed", [1, 2])
def test_random_use_breaks_nothing_and_undoes_to_the_source(seed, editor, source, tmp_path, caplog):
    rng, window, heatmap = random.Random(seed), editor.window, editor.space.heatmap
    edits = []
    structures = []
    editor.document.restructured.connect(lambda: structures.append(editor.document.openings))
    editor.document.take_changed.connect(lambda: edits.append(not window.jobs.idle))

    def somewhere():
        return QPoint(rng.randrange(heatmap.width()), rng.randrange(heatmap.height()))

    def drag():
        start = somewhere()
        editor.drag(heatmap, start, start + QPoint(rng.randrange(8, 90), rng.randrange(6)), wait=False)

    actions = {
        lambda: editor.press(rng.choice(KEYS.split()), wait=False): 70,
        lambda: editor.click(heatmap, somewhere(), wait=False): 6,
        drag: 8,
        lambda: restructure(editor, rng): 7,
        lambda: editor.wheel(heatmap, somewhere(), rng.choice((-2, 2))): 3,
        window.jobs.cancel_shown: 4,
        lambda: editor.press("Ctrl+K", wait=False): 1,
        lambda: window.controllers.opening.open(source): 1,
        lambda: editor.qtbot.wait(80): 7,
    }
    for act in rng.choices(list(actions), list(actions.values()), k=400):
        act()
        QApplication.processEvents()
        for dialog in editor.dialogs():
            discard = [button for button in dialog.findChildren(QAbstractButton) if "Discard" in button.text()]
            discard[0].click() if discard else dialog.reject()
    window.jobs.cancel_shown()
    editor.settle()
    assert len(edits) > 5
    assert any(edits)
    assert len(structures) > len(set(structures)) + 5

    while editor.document.history.canUndo():
        editor.press("Ctrl+Z", wait=False)
    editor.export(tmp_path / "undone.trc")
    assert (tmp_path / "undone.trc").read_bytes() == source.read_bytes()
    editor.press("Ctrl+K", "Z", wait=False)
    window.close_now()
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]
