"""What the analysis docks have in common."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context
from unocclude_app.shell.widgets import choice_box, tip

_Result = TypeVar("_Result")


class AnalysisPanel(QWidget):
    """A dock that is its own controller. Its content is built when first shown, so that a closed one costs nothing."""

    title = ""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.document = context.document
        self.jobs = context.jobs
        self.registry = context.registry
        self._is_built = False
        self.document.restructured.connect(self._forget)

    def build(self) -> None:
        """Make its widgets."""
        raise NotImplementedError

    def clear(self) -> None:
        """Drop what was found on the last take."""

    def showEvent(self, event: QShowEvent) -> None:
        self.ensure_built()

    def ensure_built(self) -> None:
        if not self._is_built:
            self._is_built = True
            self.build()
            self.registry.refresh()

    def add_action_that_shows_dock(self, text: str, run: Callable[[], object], help: str) -> QAction:
        def show_and_run() -> None:
            self.ensure_built()
            if dock := self.parentWidget():
                dock.show()
                dock.raise_()
            run()

        return self.registry.add(text, show_and_run, help=help)

    def analyse(self, title: str, work: Callable[[Take, Progress], _Result], done: Callable[[_Result], object]) -> None:
        """Run `work` on the open take in a job, in place of this panel's last one."""
        take = self.document.take
        self.jobs.start(self.title, title, lambda progress: work(take, progress), done)

    def _forget(self) -> None:
        if self._is_built:
            self.clear()


class MethodItem(NamedTuple):
    title: str
    help: str


def method_box(methods: Mapping[str, MethodItem]) -> QComboBox:
    """Each item's data is the method's name."""
    box = choice_box({name: item.title for name, item in methods.items()}, name="Method")
    for index, item in enumerate(methods.values()):
        box.setItemData(index, tip(item.help), Qt.ItemDataRole.ToolTipRole)
    return box
