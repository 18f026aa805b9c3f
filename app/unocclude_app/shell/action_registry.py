"""The registry of the editor's menu actions. Controllers add theirs; each is enabled only while it can be used."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind
from unocclude_app.dialogs import questions
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs


class Condition(NamedTuple):
    """When an action can be used, and what its tooltip says while it cannot."""

    holds: Callable[[], object]
    otherwise: str


ALWAYS = Condition(lambda: True, "")


class ActionRegistry(QObject):
    def __init__(self, window: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(window)
        self._window = window
        self._take_is_open = Condition(lambda: document.is_open, "Open a take first.")
        self.has_markers = Condition(lambda: document.take.has_3d_markers, "Open a take of 3D markers first.")
        self.has_range = Condition(lambda: document.selection.region, "Drag over frames, or click an action, first.")
        self.marker_is_selected = Condition(
            lambda: document.is_open and document.take[document.selection.track].kind is Kind.MARKER,
            "Select a marker first.",
        )
        self._tooltips: dict[QAction, str] = {}
        self._conditions: dict[QAction, Condition] = {}
        self._running = 0  # actions
        self._usable: dict[QAction, bool] = {}
        for signal in (
            document.restructured,
            document.entries_changed,
            document.previews_changed,
            document.selection_changed,
            document.marks_changed,
            document.solved,
            document.picker.changed,
            document.track_view.changed,
            jobs.changed,
        ):
            signal.connect(self.refresh)
        document.history.indexChanged.connect(self.refresh, Qt.ConnectionType.QueuedConnection)

    def add(
        self,
        text: str,
        run: Callable[[], object],
        *,
        keys: str = "",
        help: str = "",
        icon: str = "",
        when: Condition | None = None,
    ) -> QAction:
        """`keys` are separated by spaces. Without `when`, the action needs an open take."""
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        if icon:
            action.setIcon(theme.icon(icon))
        action.triggered.connect(lambda: self._run(run))
        self._window.addAction(action)
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        self._tooltips[action] = (help or action.iconText()) + (f" ({key})" if key else "")
        self._conditions[action] = when or self._take_is_open
        return action

    def toggle(
        self,
        text: str,
        run: Callable[[bool], object],
        *,
        on: bool = False,
        keys: str = "",
        help: str = "",
        icon: str = "",
        when: Condition | None = None,
    ) -> QAction:
        """An action with a check mark. `run` is told its new state."""
        action = self.add(text, lambda: None, keys=keys, help=help, icon=icon, when=when)
        action.setCheckable(True)
        action.setChecked(on)
        action.setIconVisibleInMenu(False)
        action.toggled.connect(run)
        return action

    def refresh(self) -> None:
        """An action may cause a dozen signals that ask for this, so it waits until the action is done."""
        if self._running:
            return
        for action, condition in self._conditions.items():
            usable = bool(condition.holds())
            if usable != self._usable.get(action):
                self._usable[action] = usable
                tooltip = self._tooltips[action]
                action.setEnabled(usable)
                action.setToolTip(tip(tooltip if usable else f"{tooltip}\n{condition.otherwise}"))

    def _run(self, run: Callable[[], object]) -> None:
        self._running += 1
        try:
            run()
        except UnoccludeError as error:
            questions.tell(self._window, str(error))
        finally:
            self._running -= 1
            self.refresh()
