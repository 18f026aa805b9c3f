"""Remake the pictures in docs/images from the real window: xvfb-run python docs/screenshots.py"""

import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from unocclude_app.application import prepare
from unocclude_app.origins import Demo
from unocclude_app.window import Window

IMAGES = Path(__file__).parent / "images"


def settle(window: Window) -> None:
    QTest.qWait(100)
    while not window.jobs.idle:
        QTest.qWait(100)


def shoot(window: Window, name: str) -> None:
    settle(window)
    window.grab().save(str(IMAGES / f"{name}.png"))


def main(window: Window) -> None:
    window.files.open(Demo.SKELETON)
    settle(window)
    for _ in range(3):
        window.document.select_next(1)
        window.filling.commit()
        settle(window)
    window.filling.fill_all()
    settle(window)
    window.document.select(window.document.take["RightUpLeg"].gaps[:1])
    window.document.frame_selection()
    window.document.timeline.show(40, 720)
    shoot(window, "editor")


def tutorial(window: Window) -> None:
    commands, document = window.commands, window.document
    document.history.setClean()
    window.files.open(Demo.MARKERS)
    settle(window)
    commands.next.trigger()
    shoot(window, "tutorial-preview")
    commands.compare.trigger()
    shoot(window, "tutorial-compare")
    commands.compare.trigger()
    commands.fill_all.trigger()
    settle(window)
    commands.commit_sure.trigger()
    shoot(window, "tutorial-doubtful")
    for action in (commands.select_all, commands.commit, commands.solve, commands.show_all):
        action.trigger()
        settle(window)
    shoot(window, "tutorial-skeleton")


if __name__ == "__main__":
    application = QApplication([])
    prepare(application)
    QStandardPaths.setTestModeEnabled(True)
    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        editor = Window()
        editor.setWindowState(Qt.WindowState.WindowNoState)
        editor.resize(1366, 768)
        editor.show()
        main(editor)
        tutorial(editor)
        editor.close_now()
