"""The menu bar and the tool bar."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar

from unocclude import __version__
from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.files import Files
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.shortcuts import show_shortcuts
from unocclude_app.shell.widgets import menu_text
from unocclude_app.shell.workspace import Workspace


def build_menus(window: QMainWindow, actions: Actions, files: Files, workspace: Workspace) -> None:
    bar, a = window.menuBar(), actions
    recent = QMenu("Open &recent", window)
    recent.aboutToShow.connect(lambda: _list_recent(recent, files))
    docks = [dock.toggleViewAction() for dock in workspace.docks]
    _fill(
        bar.addMenu("&File"),
        [
            a.open,
            recent,
            a.demo,
            a.demo_markers,
            None,
            a.save,
            a.save_as,
            a.export,
            a.export_bvh,
            None,
            a.batch,
            a.settings,
            None,
            a.quit,
        ],
    )
    _fill(
        bar.addMenu("&Edit"),
        [a.undo, a.redo, None, a.select_all, a.select_none, None, a.mark, a.revert, a.restore],
    )
    _fill(
        bar.addMenu("&Repair"),
        [
            a.next,
            a.previous,
            None,
            a.preview,
            a.commit,
            a.discard,
            None,
            a.fill_all,
            a.commit_sure,
            None,
            a.compare,
            a.add_variant,
            a.commit_best,
            a.test,
        ],
    )
    _fill(
        bar.addMenu("&Clean"),
        [a.check, a.fix_all, a.dismiss, a.mark_suspects, None, a.swap, a.give, a.smooth, a.denoise],
    )
    analyses = [action for analysis in workspace.analyses for action in (*analysis.menu, None)]
    _fill(bar.addMenu("&Analyse"), [*analyses, workspace.forecast])
    _fill(bar.addMenu("&Skeleton"), [a.solve, a.mapping, None, workspace.slips, a.hide_skeleton, None, a.export_bvh])
    _fill(bar.addMenu("&Playback"), [a.play, a.loop, None, *a.steps])
    _fill(bar.addMenu("&View"), [a.frame, a.show_all, *workspace.view_actions, None, *docks, workspace.reset_layout])
    help_menu = bar.addMenu("&Help")
    help_menu.addAction("&Keys and mouse", QKeySequence("F1"), lambda: show_shortcuts(window))
    about = f"Unocclude {__version__}\nRepairs occlusions in motion capture."
    help_menu.addAction("&About", lambda: questions.tell(window, about, problem=False))

    tools = QToolBar("Tools", movable=False, iconSize=QSize(16, 16))
    tools.setObjectName("Tools")
    tools.toggleViewAction().setVisible(False)
    tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    _fill(
        tools,
        [a.open, a.save, a.export, None, a.undo, a.redo, None, a.previous, a.next, a.mark, None, a.frame, a.show_all],
    )
    tools.addAction(workspace.follow)
    workspace.addToolBar(tools)


def _fill(target: QMenu | QToolBar, items: Iterable[QAction | QMenu | None]) -> None:
    if isinstance(target, QMenu):
        target.setToolTipsVisible(True)  # they say why an action is disabled
    for item in items:
        if item is None:
            target.addSeparator()
        else:
            target.addAction(item.menuAction() if isinstance(item, QMenu) else item)


def _list_recent(menu: QMenu, files: Files) -> None:
    menu.clear()
    for path in files.recent:
        menu.addAction(menu_text(str(path)), partial(files.open, path))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
