"""The main window: it joins the parts, and handles dropping and closing."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QObject, QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMainWindow, QStackedWidget

from unocclude_app.controllers.controller import Context
from unocclude_app.dialogs import questions
from unocclude_app.panels.start_screen import StartScreen
from unocclude_app.panels.transport import Transport
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.menus import build_menus
from unocclude_app.shell.workspace import Workspace
from unocclude_app.state.document import Document
from unocclude_app.state.edit_previews import EditPreviews
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.state.jobs import Jobs

_ENDS_TYPING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)
_USUAL_WIDTH = 1600  # on a screen that is no larger, the window starts maximised
_USUAL_HEIGHT = 1000
_TITLE_BAR_HEIGHT = 30


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self._may_close = False
        self.document = Document(self)
        self.jobs = Jobs(self)
        self.document.restructuring.connect(self.jobs.cancel_work_on_take)
        self.fill_previews = FillPreviews(self.document, self.jobs)
        self.edit_previews = EditPreviews(self.document, self.jobs)
        self.registry = ActionRegistry(self, self.document, self.jobs)
        context = Context(self, self.document, self.jobs, self.fill_previews, self.edit_previews, self.registry)
        self.controllers = Controllers(context)

        self.start_screen = StartScreen(self.controllers.opening, self.controllers.batch)
        self.workspace = Workspace(context, self.controllers)
        self.transport = Transport(self.document, self.jobs, self.controllers.playback)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_screen)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.transport)
        build_menus(self, self.controllers, self.workspace)
        self.registry.refresh()

        self.document.restructured.connect(self._show_workspace)
        self.document.opened.connect(self._show_title)
        self.document.history.cleanChanged.connect(self._show_clean)
        self.jobs.failed.connect(self._show_problem)
        self.setAcceptDrops(True)
        self.setWindowTitle("Unocclude[*]")
        self._restore_size()

    def event(self, event: QEvent) -> bool:
        """Enter and Esc in a text field end the typing; they must not also commit or discard a fill."""
        if isinstance(event, QKeyEvent) and event.key() in _ENDS_TYPING:
            typing: QObject | None = self.focusWidget()
            if isinstance(typing, QLineEdit | QAbstractSpinBox):
                if event.type() == QEvent.Type.KeyPress:
                    self.workspace.heatmap.setFocus()
                event.accept()
                return True
        return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        url = next(url for url in event.mimeData().urls() if url.isLocalFile())
        self.controllers.opening.open(Path(url.toLocalFile()))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        has_work = self.document.has_unsaved_work or self.document.uncommitted.kept
        if (has_work or self.jobs.writing) and not self._may_close:
            event.ignore()
            self.controllers.opening.quit_when_safe(lambda: QTimer.singleShot(0, self, self.close_now))
            return
        self.document.timeline.play(False)
        self.jobs.shut_down()
        self.controllers.saving.autosave.close()
        self.workspace.remember()
        self.workspace.viewport.release()
        QSettings().setValue("geometry", self.saveGeometry())
        event.accept()

    def close_now(self) -> None:
        """Close without asking about unsaved work."""
        self._may_close = True
        self.close()

    def _restore_size(self) -> None:
        geometry = QSettings().value("geometry")
        if isinstance(geometry, QByteArray) and self.restoreGeometry(geometry):
            return
        room = self.screen().availableGeometry()
        self.resize(min(_USUAL_WIDTH, room.width()), min(_USUAL_HEIGHT, room.height() - _TITLE_BAR_HEIGHT))
        if room.width() <= _USUAL_WIDTH or room.height() <= _USUAL_HEIGHT:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _show_title(self) -> None:
        title = self.document.title.replace("[*]", "[*][*]")  # which Qt would take for the mark of unsaved work
        self.setWindowTitle(f"{title}[*] – Unocclude")

    def _show_workspace(self) -> None:
        self._pages.setCurrentWidget(self.workspace)
        self.workspace.appear()
        self.workspace.heatmap.setFocus()

    def _show_clean(self, clean: bool) -> None:
        self.setWindowModified(not clean)

    def _show_problem(self, text: str) -> None:
        questions.tell(self, text)
