"""The main window: it joins the parts, and handles dropping and closing."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QObject, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMainWindow, QStackedWidget

from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.batch import BatchDialog
from unocclude_app.controllers.files import Files
from unocclude_app.controllers.filling import Filling
from unocclude_app.controllers.proposals import Proposals
from unocclude_app.controllers.solving import Solving
from unocclude_app.controllers.suspects import Checking
from unocclude_app.dialogs import questions
from unocclude_app.panels.start_screen import StartScreen
from unocclude_app.panels.transport import Transport
from unocclude_app.shell.menus import build_menus
from unocclude_app.shell.workspace import Workspace
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_ENDS_TYPING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document, self.jobs = Document(self), Jobs(self)
        self.filling, self.solving = Filling(self.document, self.jobs), Solving(self.document, self.jobs, self)
        self.files = Files(self.document, self.jobs, self.solving, self)
        self.proposals = Proposals(self.document, self.jobs)
        self.checking = Checking(self.document, self.jobs, self.proposals)
        self.commands = Actions(self, self.document, self.filling, self.proposals, self.checking, self.files, self.jobs)
        self.commands.declare_skeleton(self.solving, self.files)
        self.batch: BatchDialog | None = None
        self.commands.declare_batch(self._show_batch)
        self.start_screen = StartScreen(self.commands, self.files)
        self.workspace = Workspace(self.document, self.filling, self.commands, self.files, self.jobs)
        self.transport = Transport(self.document, self.jobs, self.commands)
        self._pages, self._may_close = QStackedWidget(), False
        self._pages.addWidget(self.start_screen)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.transport)
        build_menus(self, self.commands, self.files, self.workspace)
        self.commands.refresh()

        self.document.opened.connect(self._show_take)
        self.document.history.cleanChanged.connect(self._show_clean)
        self.jobs.failed.connect(self._show_problem)
        self.files.noted.connect(self.workspace.banner.show_notes)
        self.solving.noted.connect(self.workspace.banner.show_notes)
        self.setAcceptDrops(True)
        self.setWindowTitle("Unocclude[*]")
        geometry = QSettings().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            room = self.screen().availableGeometry()
            self.resize(min(1600, room.width()), min(1000, room.height() - 30))
            if room.width() <= 1600 or room.height() <= 1000:
                self.setWindowState(Qt.WindowState.WindowMaximized)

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
        self.files.open(Path(next(url for url in event.mimeData().urls() if url.isLocalFile()).toLocalFile()))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_close or self.document.history.isClean()):
            event.ignore()
            self.files.when_work_is_safe(self.close_now)
            return
        self.document.timeline.play(False)
        self.jobs.shut_down()
        self.files.autosave.close()
        self.workspace.remember()
        self.workspace.viewport.release()
        QSettings().setValue("geometry", self.saveGeometry())
        event.accept()

    def close_now(self) -> None:
        """Close without asking about unsaved work."""
        self._may_close = True
        self.close()

    def _show_take(self) -> None:
        self.setWindowTitle(f"{self.document.title.replace('[*]', '[*][*]')}[*] – Unocclude")
        self._pages.setCurrentWidget(self.workspace)
        self.workspace.appear()
        self.workspace.heatmap.setFocus()

    def _show_batch(self) -> None:
        self.batch = self.batch or BatchDialog(self, self.document, self.files, self.jobs)
        self.batch.show()
        self.batch.activateWindow()

    def _show_clean(self, clean: bool) -> None:
        self.setWindowModified(not clean)

    def _show_problem(self, text: str) -> None:
        questions.tell(self, text)
