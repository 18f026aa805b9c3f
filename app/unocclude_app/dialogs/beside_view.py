"""Dialogs that leave the 3D view free, so that markers can be picked there."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QWidget

from unocclude_app.state.picking import Picker, PickRequest

_TOP_MARGIN = 60  # pixels, which leave the menus and the tool bar free


def show_beside_view(dialog: QDialog, window: QWidget, picker: Picker, request: PickRequest) -> None:
    """At the window's right edge, and not modal. The request ends with the dialog."""
    dialog.hide()  # a dialog that is shown keeps its modality
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.move(window.mapToGlobal(QPoint(window.width() - dialog.width(), _TOP_MARGIN)))
    dialog.finished.connect(lambda: picker.withdraw(request))
    dialog.show()
    picker.start(request)
