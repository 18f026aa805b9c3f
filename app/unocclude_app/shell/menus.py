"""The menu bar and the tool bar: where each action appears. None stands for a separator."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QWidget

from unocclude import __version__
from unocclude_app.controllers.opening import Opening
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.shortcut_sheet import show_shortcuts
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.widgets import menu_text
from unocclude_app.shell.workspace import Workspace
from unocclude_app.state.recent import recent_files

Items = list[QAction | QMenu | None]


def build_menus(window: QMainWindow, controllers: Controllers, workspace: Workspace) -> None:
    menus = {
        "&File": _file(window, controllers),
        "&Edit": _edit(controllers),
        "&Take": _take(controllers),
        "&Repair": _repair(controllers),
        "&Clean": _clean(controllers),
        "&Analyse": _analyse(controllers, workspace),
        "&Skeleton": _skeleton(controllers, workspace),
        "&Playback": _playback(controllers),
        "&View": _view(controllers, workspace),
    }
    for title, items in menus.items():
        menu = window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)  # they say why an action is disabled
        _add_items(menu, items)
    help_menu = window.menuBar().addMenu("&Help")
    help_menu.addAction("&Keys and mouse", QKeySequence("F1"), lambda: show_shortcuts(window))
    about = f"Unocclude {__version__}\nRepairs occlusions in motion capture."
    help_menu.addAction("&About", lambda: questions.tell(window, about, problem=False))

    tools = QToolBar("Tools", movable=False, iconSize=QSize(16, 16))
    tools.setObjectName("Tools")
    tools.toggleViewAction().setVisible(False)
    tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    _add_items(tools, _tools(controllers, workspace))
    workspace.addToolBar(tools)


def _file(window: QMainWindow, controllers: Controllers) -> Items:
    opening = controllers.opening
    recent = QMenu("Open &recent", window)
    recent.aboutToShow.connect(lambda: _list_recent(recent, opening))
    return [
        opening.open_action,
        recent,
        opening.demo_action,
        opening.demo_markers_action,
        None,
        controllers.saving.save_action,
        controllers.saving.save_as_action,
        controllers.exporting.export_action,
        controllers.exporting.export_skeleton_action,
        None,
        controllers.batch.batch_action,
        None,
        opening.quit_action,
    ]


def _edit(controllers: Controllers) -> Items:
    marking = controllers.marking
    return [
        controllers.undoing.undo_action,
        controllers.undoing.redo_action,
        None,
        controllers.filling.select_all_action,
        controllers.navigation.select_none_action,
        None,
        marking.mark_action,
        marking.revert_action,
        marking.restore_action,
    ]


def _take(controllers: Controllers) -> Items:
    trimming = controllers.trimming
    tracks = controllers.tracks
    settings = controllers.take_settings
    return [
        trimming.in_point_action,
        trimming.out_point_action,
        trimming.clear_action,
        trimming.trim_action,
        trimming.trim_to_view_action,
        None,
        tracks.rename_action,
        tracks.rename_many_action,
        tracks.delete_action,
        tracks.add_empty_action,
        tracks.add_virtual_action,
        None,
        settings.resample_action,
        settings.convert_action,
        settings.settings_action,
        controllers.table_columns.columns_action,
        None,
        controllers.references.references_action,
    ]


def _repair(controllers: Controllers) -> Items:
    filling = controllers.filling
    comparing = controllers.comparing
    return [
        controllers.navigation.next_action,
        controllers.navigation.previous_action,
        None,
        filling.preview_action,
        filling.commit_action,
        filling.discard_action,
        None,
        filling.fill_all_action,
        filling.commit_under_action,
        None,
        comparing.compare_action,
        comparing.more_action,
        comparing.add_variant_action,
        comparing.commit_best_action,
        comparing.test_action,
    ]


def _clean(controllers: Controllers) -> Items:
    suspects = controllers.suspects
    cleaning = controllers.cleaning
    by_hand = controllers.hand_labelling
    return [
        controllers.labeller.label_action,
        by_hand.by_hand_action,
        by_hand.runner_up_action,
        by_hand.unlabel_action,
        by_hand.split_action,
        None,
        suspects.check_action,
        suspects.fix_all_action,
        suspects.dismiss_action,
        controllers.marking.mark_suspects_action,
        None,
        cleaning.swap_action,
        cleaning.give_action,
        cleaning.smooth_action,
        cleaning.denoise_action,
    ]


def _analyse(controllers: Controllers, workspace: Workspace) -> Items:
    return [
        workspace.performers.find_action,
        None,
        workspace.segments.find_action,
        workspace.segments.rename_action,
        controllers.exporting.export_clip_action,
        None,
        workspace.recognition.label_action,
        workspace.recognition.add_example_action,
        workspace.recognition.similar_action,
        None,
        workspace.primitives.learn_action,
        None,
        workspace.compression.measure_action,
        None,
        controllers.forecast.forecast_action,
    ]


def _skeleton(controllers: Controllers, workspace: Workspace) -> Items:
    solving = controllers.solving
    return [
        solving.solve_action,
        solving.mapping_action,
        None,
        workspace.slips_action,
        solving.hide_action,
        None,
        controllers.exporting.export_skeleton_action,
    ]


def _playback(controllers: Controllers) -> Items:
    playback = controllers.playback
    return [playback.play_action, playback.loop_action, None, *playback.step_actions]


def _view(controllers: Controllers, workspace: Workspace) -> Items:
    return [
        controllers.navigation.frame_action,
        controllers.navigation.show_all_action,
        workspace.follow_action,
        workspace.split_action,
        workspace.tall_rows_action,
        None,
        _submenu("&3D view", workspace.viewport),
        _submenu("&Curves", workspace.curves),
        _submenu("&Heatmap", workspace.heatmap),
        None,
        *(dock.toggleViewAction() for dock in workspace.docks.values()),
        workspace.reset_layout_action,
    ]


def _submenu(title: str, view: QWidget) -> QMenu:
    menu = QMenu(title, view)
    menu.setToolTipsVisible(True)
    menu.addActions(view.actions())
    menu.menuAction().setVisible(not menu.isEmpty())
    return menu


def _tools(controllers: Controllers, workspace: Workspace) -> Items:
    navigation = controllers.navigation
    return [
        controllers.opening.open_action,
        controllers.saving.save_action,
        controllers.exporting.export_action,
        None,
        controllers.undoing.undo_action,
        controllers.undoing.redo_action,
        None,
        navigation.previous_action,
        navigation.next_action,
        controllers.marking.mark_action,
        None,
        navigation.frame_action,
        navigation.show_all_action,
        workspace.follow_action,
    ]


def _add_items(target: QMenu | QToolBar, items: Iterable[QAction | QMenu | None]) -> None:
    for item in items:
        if item is None:
            target.addSeparator()
        else:
            target.addAction(item.menuAction() if isinstance(item, QMenu) else item)


def _list_recent(menu: QMenu, opening: Opening) -> None:
    menu.clear()
    for path in recent_files():
        menu.addAction(menu_text(str(path)), partial(opening.open, path))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
