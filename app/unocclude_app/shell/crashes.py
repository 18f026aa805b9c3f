"""What happens on an error that nobody foresaw: it is logged, the user is told, and the editor goes on."""

import logging
import sys
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from unocclude_app.dialogs import questions
from unocclude_app.state.autosave_folder import data_folder


class CrashReporter(QObject):
    _caught = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._told: set[str] = set()
        self.log: Path | None = data_folder() / "unocclude.log"
        try:
            self.log.parent.mkdir(parents=True, exist_ok=True)
            handler = RotatingFileHandler(self.log, maxBytes=2**20, backupCount=1, encoding="utf-8")
            logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", handlers=[handler, logging.StreamHandler()])
        except OSError:
            self.log = None
        self._caught.connect(self._tell, Qt.ConnectionType.QueuedConnection)  # it may come from inside a paint
        sys.excepthook = self._catch

    def _catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if repr(error) not in self._told:  # one that recurs on every frame is shown once
            self._told.add(repr(error))
            logging.getLogger("unocclude").error("Unexpected error", exc_info=(kind, error, trace))
            self._caught.emit(repr(error))

    def _tell(self, error: str) -> None:
        where = f"\n\nThe details are in {self.log}" if self.log else ""
        questions.tell(
            self._window, f"Something went wrong. Your work is still open; save it to be safe.\n\n{error[:300]}{where}"
        )
