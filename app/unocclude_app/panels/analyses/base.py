"""What the analysis docks have in common."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from unocclude.data.take import Take
from unocclude.numerics.progress import Progress
from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.files import Files
from unocclude_app.shell.widgets import named, tip
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_Result = TypeVar("_Result")


class Analysis(QWidget):
    """Its content is built when it is first shown, so that a closed dock costs nothing."""

    title = ""

    def __init__(self, document: Document, jobs: Jobs, actions: Actions, files: Files) -> None:
        super().__init__()
        self.document, self.jobs, self.commands, self.files = document, jobs, actions, files
        self.menu: list[QAction] = []  # for the Analyse menu
        self._built = False
        document.opened.connect(self._forget)
        self.declare()

    def declare(self) -> None:
        """Add to `menu`."""

    def build(self) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Drop what was found on the last take."""

    def showEvent(self, event: QShowEvent) -> None:
        self.ensure_built()

    def ensure_built(self) -> None:
        if not self._built:
            self._built = True
            self.build()
            self.commands.refresh()

    def command(self, text: str, run: Callable[[], object], help: str) -> QAction:
        """An entry of the Analyse menu that brings this dock forward, and then runs."""

        def forward() -> None:
            self.ensure_built()
            if dock := self.parentWidget():
                dock.show()
                dock.raise_()
            run()

        self.menu.append(self.commands.add(text, forward, help=help))
        return self.menu[-1]

    def work(self, title: str, work: Callable[[Take, Progress], _Result], done: Callable[[_Result], object]) -> None:
        take = self.document.take
        self.jobs.start(self.title, title, lambda progress: work(take, progress), done)

    def _forget(self) -> None:
        self.jobs.cancel(self.title)
        if self._built:
            self.clear()


def chooser(name: str, choices: Mapping[str, tuple[str, str]]) -> QComboBox:
    """From each value to its title and its explanation."""
    box = named(QComboBox(), name)
    for value, (title, help) in choices.items():
        box.addItem(title, value)
        box.setItemData(box.count() - 1, tip(help), Qt.ItemDataRole.ToolTipRole)
    return box
