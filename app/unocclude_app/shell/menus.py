"""The menu bar, the tool bar and the right-click menus: where each action appears."""

from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt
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

Groups = list[list[QAction]]  # a line parts each from the next


def build_menus(window: QMainWindow, controllers: Controllers, workspace: Workspace) -> None:
    for title, groups in _menus(window, controllers, workspace).items():
        window.menuBar().addMenu(_menu(title, window, groups))
    help_menu = window.menuBar().addMenu("&Help")
    help_menu.addAction("&Keys and mouse", QKeySequence("F1"), lambda: show_shortcuts(window))
    about = f"Unocclude {__version__}\nRepairs occlusions in motion capture."
    help_menu.addAction("&About", lambda: questions.tell(window, about, problem=False))

    tools = QToolBar("Tools", movable=False, iconSize=QSize(16, 16))
    tools.setObjectName("Tools")
    tools.toggleViewAction().setVisible(False)
    tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    _add_groups(tools, _tools(controllers, workspace))
    workspace.addToolBar(tools)
    for view in workspace.views_with_menu:
        view.customContextMenuRequested.connect(partial(_show_context_menu, controllers, view))


def _menus(window: QMainWindow, controllers: Controllers, workspace: Workspace) -> dict[str, Groups]:
    opening = controllers.opening
    saving = controllers.saving
    exporting = controllers.exporting
    navigation = controllers.navigation
    marking = controllers.marking
    trimming = controllers.trimming
    tracks = controllers.tracks
    settings = controllers.take_settings
    filling = controllers.filling
    comparing = controllers.comparing
    suspects = controllers.suspects
    cleaning = controllers.cleaning
    by_hand = controllers.hand_labelling
    solving = controllers.solving
    playback = controllers.playback
    recognition = workspace.recognition
    recent = QMenu("Open &recent", window)
    recent.aboutToShow.connect(lambda: _list_recent(recent, opening))
    views = {"&3D view": workspace.viewport, "&Curves": workspace.curves, "&Heatmap": workspace.heatmap}
    return {
        "&File": [
            [opening.open_action, recent.menuAction(), opening.demo_action, opening.demo_markers_action],
            [saving.save_action, saving.save_as_action, exporting.export_action, exporting.export_skeleton_action],
            [controllers.batch.batch_action],
            [opening.quit_action],
        ],
        "&Edit": [
            [controllers.undoing.undo_action, controllers.undoing.redo_action],
            [filling.select_all_action, navigation.select_none_action],
            [marking.mark_action, marking.revert_action, marking.restore_action],
        ],
        "&Take": [
            [
                trimming.in_point_action,
                trimming.out_point_action,
                trimming.clear_action,
                trimming.trim_action,
                trimming.trim_to_view_action,
            ],
            [
                tracks.rename_action,
                tracks.rename_many_action,
                tracks.delete_action,
                tracks.add_empty_action,
                tracks.add_virtual_action,
            ],
            [
                settings.resample_action,
                settings.convert_action,
                settings.settings_action,
                controllers.table_columns.columns_action,
            ],
            [controllers.references.references_action],
        ],
        "&Repair": [
            [navigation.next_action, navigation.previous_action],
            [filling.preview_action, filling.commit_action, filling.discard_action],
            [filling.fill_all_action, filling.commit_under_action],
            [
                comparing.compare_action,
                comparing.more_action,
                comparing.add_variant_action,
                comparing.commit_best_action,
                comparing.test_action,
            ],
        ],
        "&Clean": [
            [
                controllers.labeller.label_action,
                by_hand.by_hand_action,
                by_hand.runner_up_action,
                by_hand.unlabel_action,
                by_hand.split_action,
            ],
            [suspects.check_action, suspects.fix_all_action, suspects.dismiss_action, marking.mark_suspects_action],
            [cleaning.swap_action, cleaning.give_action, cleaning.smooth_action, cleaning.denoise_action],
        ],
        "&Analyse": [
            [workspace.performers.find_action],
            [workspace.segments.find_action, workspace.segments.rename_action, exporting.export_clip_action],
            [recognition.label_action, recognition.add_example_action, recognition.similar_action],
            [workspace.primitives.learn_action],
            [workspace.compression.measure_action],
            [controllers.forecast.forecast_action],
        ],
        "&Skeleton": [
            [solving.solve_action, solving.mapping_action],
            [workspace.slips_action, solving.hide_action],
            [exporting.export_skeleton_action],
        ],
        "&Playback": [[playback.play_action, playback.loop_action], playback.step_actions],
        "&View": [
            [
                navigation.frame_action,
                navigation.show_all_action,
                workspace.follow_action,
                workspace.split_action,
                workspace.tall_rows_action,
            ],
            [_menu(title, view, [view.actions()]).menuAction() for title, view in views.items()],
            [*(dock.toggleViewAction() for dock in workspace.docks.values()), workspace.reset_layout_action],
        ],
    }


def _tools(controllers: Controllers, workspace: Workspace) -> Groups:
    navigation = controllers.navigation
    return [
        [controllers.opening.open_action, controllers.saving.save_action, controllers.exporting.export_action],
        [controllers.undoing.undo_action, controllers.undoing.redo_action],
        [navigation.previous_action, navigation.next_action, controllers.marking.mark_action],
        [navigation.frame_action, navigation.show_all_action, workspace.follow_action],
    ]


def _show_context_menu(controllers: Controllers, view: QWidget, position: QPoint) -> None:
    """What can be done to the selection, and then the view's own actions. Only those that can be used are listed."""
    filling = controllers.filling
    marking = controllers.marking
    groups = [
        [
            filling.commit_action,
            filling.discard_action,
            controllers.comparing.compare_action,
            controllers.suspects.dismiss_action,
        ],
        [
            marking.mark_action,
            marking.revert_action,
            marking.restore_action,
            controllers.cleaning.swap_action,
            controllers.hand_labelling.unlabel_action,
            controllers.tracks.rename_action,
        ],
        [controllers.navigation.frame_action, *view.actions()],
    ]
    menu = _menu("", view, [[action for action in group if action.isEnabled()] for group in groups])
    menu.aboutToHide.connect(menu.deleteLater)
    menu.popup(view.mapToGlobal(position))


def _menu(title: str, parent: QWidget, groups: Groups) -> QMenu:
    menu = QMenu(title, parent)
    menu.setToolTipsVisible(True)  # they say why an action is disabled
    _add_groups(menu, groups)
    return menu


def _add_groups(target: QMenu | QToolBar, groups: Groups) -> None:
    for number, group in enumerate(groups):
        if number:
            target.addSeparator()
        target.addActions(group)


def _list_recent(menu: QMenu, opening: Opening) -> None:
    menu.clear()
    for path in recent_files():
        menu.addAction(menu_text(str(path)), partial(opening.open, path))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
