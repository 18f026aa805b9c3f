"""The dock that labels the take from examples, adds to those, and finds similar motion."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.library import add_example, label_from_examples, read_library
from unocclude.analysis.recognition import find_similar
from unocclude.analysis.segments import Segment
from unocclude.data.errors import counted
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.files import choose_folder
from unocclude_app.panels.analyses.analysis_panel import AnalysisPanel, Items, method_box
from unocclude_app.shell.widgets import ActionButton, label, row

_FOLDER_KEY = "examples"
_METHODS = {
    "svd": ("Singular vectors", "Cuts and labels the take by its likeness to each example"),
    "five-phase": (
        "Five phases",
        "As published by Li and others. Needs examples made in the same place, facing the same way",
    ),
    "primitives": ("Motion primitives", "Labels each action by when its primitives occur. Needs many examples"),
}
_FIVE_PHASE_CAUTION = (
    "Five phases gives wrong labels wherever the performer stands elsewhere or faces another way than in the examples."
)


class Recognition(AnalysisPanel):
    title = "Recognition"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        add = self.registry.add
        self.label_action = self.add_action_that_shows_dock(
            "&Label from examples", lambda: self._with_folder(self._label), "Name what happens when"
        )
        self.add_example_action = add(
            "Add to e&xamples…",
            lambda: self._with_folder(self._add_example),
            help="Keep the selected frames as an example",
            when=self.registry.has_range,
        )
        self.similar_action = add(
            "Find &similar",
            self._find_similar,
            keys="Ctrl+F",
            help="Highlight other frames that move like the selected",
            when=self.registry.has_range,
        )
        self._choose_folder_action = add("Choose folder…", lambda: self._ask_folder(lambda folder: None))

    def build(self) -> Items:
        self.method = method_box(_METHODS)
        self._folder_caption = label(role="dim", wrap=True)
        self._show_folder()
        return [
            self._folder_caption,
            ActionButton(self._choose_folder_action),
            row(self.method, ActionButton(self.label_action)),
            row(ActionButton(self.add_example_action), ActionButton(self.similar_action)),
            None,
        ]

    def _show_folder(self) -> None:
        self.ensure_built()
        if folder := _examples_folder():
            self._folder_caption.setText(f"Examples in {folder.name}: {', '.join(_labels(folder)) or 'none yet'}")
        else:
            self._folder_caption.setText("Examples live in a folder with one subfolder of takes for each label.")

    def _with_folder(self, then: Callable[[Path], object]) -> None:
        if folder := _examples_folder():
            then(folder)
        else:
            self._ask_folder(then)

    def _ask_folder(self, then: Callable[[Path], object]) -> None:
        def chosen(folder: Path) -> None:
            QSettings().setValue(_FOLDER_KEY, str(folder))
            self._show_folder()
            then(folder)

        choose_folder(self.window(), "Folder of examples", _examples_folder() or self.document.folder, chosen)

    def _label(self, folder: Path) -> None:
        method = self.method.currentData()

        def work(take: Take, progress: Progress) -> list[Segment]:
            examples = read_library(folder, progress.part(0, 0.3))
            return label_from_examples(take, examples, method, progress.part(0.3, 1))

        keep = partial(self.keep_segments, "Label from examples", self.document.take)
        self.analyse("Recognising", work, keep)
        if method == "five-phase":
            self.document.note([_FIVE_PHASE_CAUTION])

    def _add_example(self, folder: Path) -> None:
        take = self.document.take
        span = self.document.selection.region[0]
        segment = self.document.selected_segment
        field = QComboBox(editable=True)
        field.addItems(_labels(folder))
        field.setCurrentText(segment.label if segment else "")

        def added(path: Path) -> None:
            self.document.tell(f"Added {path}")
            self._show_folder()

        def write() -> None:
            name = field.currentText()
            self.jobs.start(
                f"example {span}",
                "Adding an example",
                lambda progress: add_example(take, span.start, span.stop, folder, name, progress),
                added,
                is_writing=True,
            )

        questions.form_dialog(self.window(), "Add to examples", {"Label": field}, write)

    def _find_similar(self) -> None:
        document = self.document
        _, start, stop = document.selection.region[0]

        def show(similar: list[Segment]) -> None:
            document.highlight(similar)
            document.timeline.show_all()
            document.tell(f"{counted(len(similar), 'other part')} of the take like the selection")

        self.analyse("Finding similar motion", lambda take, progress: find_similar(take, start, stop, progress), show)


def _examples_folder() -> Path | None:
    stored = str(QSettings().value(_FOLDER_KEY, ""))
    return Path(stored) if stored and Path(stored).is_dir() else None


def _labels(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("[!.]*") if path.is_dir())
