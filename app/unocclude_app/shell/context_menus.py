"""The right-click menus of the views: what can be done to the selection, and then the view's own actions."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QWidget

from unocclude_app.shell.controllers import Controllers


def show_context_menu(controllers: Controllers, view: QWidget, position: QPoint) -> None:
    """At a position in the view. Only the actions that can be used are listed."""
    groups = [
        [
            controllers.filling.commit_action,
            controllers.filling.discard_action,
            controllers.comparing.compare_action,
            controllers.suspects.dismiss_action,
        ],
        [
            controllers.marking.mark_action,
            controllers.marking.revert_action,
            controllers.marking.restore_action,
            controllers.cleaning.swap_action,
            controllers.hand_labelling.unlabel_action,
            controllers.tracks.rename_action,
        ],
        [controllers.navigation.frame_action, *view.actions()],
    ]
    menu = QMenu(view)
    menu.aboutToHide.connect(menu.deleteLater)
    for group in groups:
        menu.addActions([action for action in group if action.isEnabled() or action.isSeparator()])
        menu.addSeparator()
    menu.popup(view.mapToGlobal(position))
