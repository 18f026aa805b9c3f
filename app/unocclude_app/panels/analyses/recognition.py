"""Labelling from examples, adding to them, and finding like stretches."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.library import add_example, label_from_examples, read_library
from unocclude.analysis.recognition import find_similar
from unocclude.analysis.segments import Segment
from unocclude.data.errors import counted
from unocclude.data.take import Take
from unocclude.numerics.progress import Progress
from unocclude_app.dialogs import questions
from unocclude_app.panels.analyses.base import Analysis, chooser
from unocclude_app.shell.widgets import ActionButton, column, label, row

_METHODS = {
    "svd": ("Singular vectors", "Cuts and labels the take by its likeness to each example"),
    "primitives": ("Motion primitives", "Labels each action by when its primitives occur. Needs many examples"),
}


class Recognition(Analysis):
    title = "Recognition"

    def declare(self) -> None:
        add, ranged = (
            self.commands.add,
            (lambda: self.document.selection.region, "Click an action, or drag over frames, first."),
        )
        self.label_take = self.command(
            "&Label from examples", lambda: self._with_folder(self._label), "Name what happens when"
        )
        self.add = add(
            "Add to e&xamples…",
            lambda: self._with_folder(self._add),
            help="Keep the selected frames as an example",
            when=ranged,
        )
        self.similar = add(
            "Find &similar", self._find_similar, "Ctrl+F", "Highlight other stretches like the selected", when=ranged
        )
        self._choose = add("Choose folder…", lambda: self._ask_folder(lambda folder: None))
        self.menu += [self.add, self.similar]

    def build(self) -> None:
        self.method, self._where = chooser("Method", _METHODS), label(role="dim", wrap=True)
        buttons = [ActionButton(action) for action in (self._choose, self.label_take, self.add, self.similar)]
        self.setLayout(
            column(self._where, buttons[0], row(self.method, buttons[1]), row(*buttons[2:]), None, margins=(8, 6))
        )
        self._show_folder()

    @property
    def _folder(self) -> Path | None:
        stored = str(QSettings().value("examples", ""))
        return Path(stored) if stored and Path(stored).is_dir() else None

    def _show_folder(self) -> None:
        folder = self._folder
        known = f"Examples in {folder.name}: {', '.join(_labels(folder)) or 'none yet'}" if folder else ""
        self._where.setText(known or "Examples live in a folder with one subfolder of takes for each label.")

    def _with_folder(self, then: Callable[[Path], object]) -> None:
        then(folder) if (folder := self._folder) else self._ask_folder(then)

    def _ask_folder(self, then: Callable[[Path], object]) -> None:
        def chosen(folder: Path) -> None:
            QSettings().setValue("examples", str(folder))
            self.ensure_built()
            self._show_folder()
            then(folder)

        questions.choose_folder(self.window(), "Folder of examples", self._folder or self.files.folder, chosen)

    def _label(self, folder: Path) -> None:
        method = self.method.currentData()

        def work(take: Take, progress: Progress) -> list[Segment]:
            return label_from_examples(take, read_library(folder, progress.part(0, 0.3)), method, progress.part(0.3, 1))

        self.work("Recognising", work, lambda segments: self.document.label_segments("Label from examples", segments))

    def _add(self, folder: Path) -> None:
        take, span, segment = self.document.take, self.document.selection.region[0], self.document.selected_segment
        name = QComboBox(editable=True)
        name.addItems(_labels(folder))
        name.setCurrentText(segment.label if segment else "")

        def added(path: Path) -> None:
            self.document.told.emit(f"Added {path}")
            self.ensure_built()
            self._show_folder()

        def write() -> None:
            text = name.currentText()
            self.jobs.start(
                f"example {span}",
                "Adding an example",
                lambda at: add_example(take, span.start, span.stop, folder, text, at),
                added,
            )

        questions.form_dialog(self.window(), "Add to examples", {"Label": name}, write)

    def _find_similar(self) -> None:
        span = self.document.selection.region[0]

        def done(found: list[Segment]) -> None:
            self.document.highlight(found)
            self.document.timeline.show_all()
            self.document.told.emit(f"{counted(len(found), 'other part')} of the take like the selection")

        self.work("Finding similar motion", lambda take, at: find_similar(take, span.start, span.stop, at), done)


def _labels(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("[!.]*") if path.is_dir())
