"""Remake the pictures in docs/images from the real window: xvfb-run python -m docs.screenshots"""

from pathlib import Path

from PySide6.QtWidgets import QApplication

from benchmarks.window import editor, wait_until
from unocclude.workflows.origins import Demo
from unocclude_app.shell.window import Window

IMAGES = Path(__file__).parent / "images"


def settle(window: Window) -> None:
    for _ in range(2):  # one job may queue another
        QApplication.processEvents()
        wait_until(lambda: window.jobs.idle)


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
    window.workspace.method_panel.length.setValue(1)
    commands.commit_sure.trigger()
    shoot(window, "tutorial-doubtful")
    for action in (commands.select_all, commands.commit, commands.solve, commands.show_all):
        action.trigger()
        settle(window)
    shoot(window, "tutorial-skeleton")


if __name__ == "__main__":
    with editor() as (shown, _):
        main(shown)
        tutorial(shown)
