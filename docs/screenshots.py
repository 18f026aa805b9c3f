"""Remake the pictures in docs/images from the real window. That of the README needs a public take, btk_Gait.trc.

xvfb-run -s "-screen 0 1600x1000x24" python -m docs.screenshots
"""

import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

import unocclude
from benchmarks import public_takes
from benchmarks.window import editor, wait_until
from unocclude.workflows.inputs import Demo
from unocclude_app.dialogs.table_columns import TableColumnsDialog
from unocclude_app.shell.window import MainWindow

IMAGES = Path(__file__).parent / "images"
README_SIZE = (1500, 940)
README_FRAME = 368


def settle(window: MainWindow) -> None:
    for _ in range(2):  # one job may queue another
        QApplication.processEvents()
        wait_until(lambda: window.jobs.idle)


def shoot(window: MainWindow, name: str) -> None:
    settle(window)
    window.grab().save(str(IMAGES / f"{name}.png"))


def raw_take(window: MainWindow) -> None:
    """A walk as it left the stage: its fragments are labelled, all gaps previewed, and one of the elbow selected."""
    controllers, document = window.controllers, window.document
    [path, *_] = public_takes.require(public_takes.default_folder(), "gappy/btk_Gait.trc")
    usual_size = window.size()
    window.resize(*README_SIZE)
    controllers.opening.open(path)
    settle(window)
    for action in (
        controllers.labeller.label_action,
        controllers.filling.commit_action,
        controllers.filling.fill_all_action,
    ):
        action.trigger()
        settle(window)
    window.workspace.docks["Method"].raise_()
    gap = next(gap for gap in document.take["L.Elbow"].gaps if gap.start <= README_FRAME < gap.stop)
    document.select([gap])
    settle(window)
    document.timeline.seek(README_FRAME)
    controllers.navigation.show_all_action.trigger()
    shoot(window, "editor")
    window.resize(usual_size)


def tutorial(window: MainWindow) -> None:
    controllers = window.controllers
    window.fill_previews.discard()
    window.document.history.setClean()
    window.controllers.opening.open(Demo.MARKERS)
    settle(window)
    controllers.navigation.next_action.trigger()
    shoot(window, "tutorial-preview")
    controllers.comparing.compare_action.trigger()
    window.workspace.split_action.trigger()
    shoot(window, "tutorial-compare")
    window.workspace.split_action.trigger()
    controllers.comparing.compare_action.trigger()
    controllers.filling.fill_all_action.trigger()
    settle(window)
    window.workspace.method_panel.length.setValue(1)
    controllers.filling.commit_under_action.trigger()
    shoot(window, "tutorial-doubtful")
    for action in (
        controllers.filling.select_all_action,
        controllers.filling.commit_action,
        controllers.solving.solve_action,
        controllers.navigation.show_all_action,
    ):
        action.trigger()
        settle(window)
    shoot(window, "tutorial-skeleton")


def table_columns(window: MainWindow) -> None:
    take = unocclude.demo_take(markers=True)
    frames = np.arange(take.frames)
    rows = np.column_stack([frames, frames / take.rate, take.points().reshape(take.frames, -1)])
    window.document.history.setClean()
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "bare.csv"), rows, "%g", ",")
        window.controllers.opening.open(path)
        settle(window)
    [dialog] = window.findChildren(TableColumnsDialog)
    dialog.table.selectColumn(1)
    dialog.grab().save(str(IMAGES / "table-columns.png"))
    dialog.reject()


if __name__ == "__main__":
    with editor() as (shown, _):
        raw_take(shown)
        tutorial(shown)
        table_columns(shown)
