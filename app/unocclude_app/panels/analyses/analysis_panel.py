"""What the analysis docks have in common."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QComboBox, QLayout, QWidget

from unocclude.analysis.segments import Segment, is_given_label
from unocclude.data.errors import counted, listed
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import choice_box, column, tip

_Result = TypeVar("_Result")
Items = list[QWidget | QLayout | None]  # None is stretching space

_LABELS_NAMED = 4  # at most, in a question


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

    def build(self) -> Items:
        """Make its widgets, from the top down."""
        raise NotImplementedError

    def clear(self) -> None:
        """Show nothing found. It is called once built, and for every new take."""

    def showEvent(self, event: QShowEvent) -> None:
        self.ensure_built()

    def ensure_built(self) -> None:
        if not self._is_built:
            self._is_built = True
            self.setLayout(column(*self.build(), margins=(8, 6)))
            self._forget()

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

    def keep_segments(self, title: str, analysed: Take, segments: Sequence[Segment]) -> None:
        """At once, unless the take has changed since it was `analysed`, or this would cost the user something."""
        document = self.document

        def keep() -> None:
            if document.has_structure_of(analysed):
                document.label_segments(title, segments)
                document.tell(f"Found {counted(len(segments), 'action')}. Click one in the strip to loop it.")

        concerns = []
        if document.take is not analysed:
            concerns.append("The take was edited meanwhile, so they are those of the take as it was.")
        labels = {segment.label for segment in segments}
        if lost := sorted({each.label for each in document.segments if is_given_label(each.label)} - labels):
            concerns.append(f"They replace the actions named {listed(lost, _LABELS_NAMED)}.")
        if document.history.canRedo():
            concerns.append(
                f"Keeping them is a new step, after which “{document.history.redoText()}” cannot be redone."
            )
        if concerns:
            questions.ask(
                self.window(), " ".join(["The actions are found.", *concerns]), {"Keep them": keep}, "Drop them"
            )
        else:
            keep()

    def _forget(self) -> None:
        if self._is_built:
            self.clear()
            self.registry.refresh()


def method_box(methods: Mapping[str, tuple[str, str]]) -> QComboBox:
    """Of each method's title and help, by its name. Each item's data is that name."""
    box = choice_box({name: title for name, (title, _) in methods.items()}, name="Method")
    for index, (_, help) in enumerate(methods.values()):
        box.setItemData(index, tip(help), Qt.ItemDataRole.ToolTipRole)
    return box
