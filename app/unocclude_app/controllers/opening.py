"""Opening takes and projects, recovering autosaves, and asking first about work that would be lost."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QMessageBox

from unocclude.data.errors import FileError
from unocclude.data.project import Project
from unocclude.data.reading import Reading
from unocclude.io.files import is_project
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import Demo, Input, file_name, open_project
from unocclude.workflows.tables import TablePreview, preview_file
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.exporting import Exporting
from unocclude_app.controllers.saving import Saving
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.files import choose_takes
from unocclude_app.dialogs.questions import Then
from unocclude_app.shell.action_registry import ALWAYS
from unocclude_app.state.autosave_folder import AutosaveFolder, abandoned
from unocclude_app.state.document import Opened
from unocclude_app.state.recent import remember_file

_WAIT_MS = 50


class _RefusedTable(NamedTuple):
    path: Path
    preview: TablePreview


_Read = Callable[[Progress], Project | _RefusedTable]


class Opening(Controller):
    file_opened = Signal()  # by its path, and not read again or recovered
    table_refused = Signal(object, object)  # its path and a `TablePreview`: other roles for its columns may open it

    def __init__(self, context: Context, saving: Saving, exporting: Exporting) -> None:
        super().__init__(context)
        self._saving = saving
        self._exporting = exporting
        add = self.registry.add
        self.open_action = add(
            "&Open…", self.choose_and_open, keys="Ctrl+O", help="Open a take", icon="open", when=ALWAYS
        )
        self.demo_action = add("&Demo skeleton", lambda: self.open(Demo.SKELETON), when=ALWAYS)
        self.demo_markers_action = add("Demo &markers", lambda: self.open(Demo.MARKERS), when=ALWAYS)
        self.quit_action = add("&Quit", self.window.close, keys="Ctrl+Q", when=ALWAYS)

    def choose_and_open(self) -> None:
        choose_takes(self.window, "Open", self.document.folder, lambda paths: self.open(paths[0]))

    def open(self, take_input: Input, reading: Reading | None = None) -> None:
        def opened() -> None:
            if isinstance(take_input, Path):
                self.document.project_path = take_input if is_project(take_input) else None
                remember_file(take_input)
                self.file_opened.emit()

        def read(progress: Progress) -> Project | _RefusedTable:
            try:
                return open_project(take_input, progress, reading)
            except FileError:
                if isinstance(take_input, Path) and (table := preview_file(take_input, reading or Reading(), progress)):
                    return _RefusedTable(take_input, table)
                raise

        self.load(file_name(take_input), read, opened)

    def load(self, title: str, read: _Read, then: Then = lambda: None, *, why: str = "") -> None:
        """Once the open work is safe, run `read` in a worker and show its project. `why` tells why it is at stake."""
        self.when_work_is_safe(lambda: self._load(title, read, then), why)

    def quit_when_safe(self, close: Then) -> None:
        """Once the files that were asked for are written, and the work is safe; or once the user gives those up."""
        if not self.jobs.writing:
            self.when_work_is_safe(close)
            return

        def wait() -> None:
            """An export may ask a question between its steps, and then the window must stay."""
            if self.jobs.writing:
                QTimer.singleShot(_WAIT_MS, self, wait)
            elif not any(dialog.isVisible() for dialog in self.window.findChildren(QMessageBox)):
                self.when_work_is_safe(close)

        text = f"A file that you asked for is not written yet ({self.jobs.writing[0].title})."
        answers = {"Finish it, then quit": wait, "Quit without it": lambda: self.when_work_is_safe(close)}
        questions.ask(self.window, text, answers)

    def when_work_is_safe(self, then: Then, why: str = "") -> None:
        """Go on at once if nothing would be lost, or else once the user has kept or given up the changes."""
        document = self.document

        def ask_again() -> None:
            """Previews that were committed on the way out are unsaved work in their turn."""
            if document.has_unsaved_work:
                self.when_work_is_safe(then)
            else:
                then()

        if not document.has_unsaved_work:
            self.settle_previews(f"Leaving {document.title} drops", "Discard them", ask_again)
            return
        answers: dict[str, Then] = {"Save project": lambda: self._saving.save(ask_again)}
        if not document.project_path:
            answers["Export…"] = lambda: self._exporting.choose_and_export(ask_again)
        answers["Discard changes"] = then
        questions.ask(self.window, f"{document.title} has unsaved changes. {why}".strip(), answers)

    def offer_recovery(self, otherwise: Then = lambda: None) -> None:
        """Of the work of an editor that died. `otherwise` is done if there is none, or it is not taken up."""
        folder = abandoned()
        if folder is None:
            otherwise()
            return

        def discard() -> None:
            folder.remove()
            self.offer_recovery(otherwise)

        def later() -> None:
            folder.release()
            otherwise()

        text = f"Unocclude ended without saving the work on {folder.title} (last change {folder.time:%Y-%m-%d %H:%M})."
        answers = {"Recover": lambda: self._recover(folder), "Discard it": discard}
        questions.ask(self.window, text, answers, "Later", later)

    def _load(self, title: str, read: _Read, then: Then) -> None:
        document = self.document

        def state_of_work() -> object:
            previewed = [part.edit or part.outcomes.keys() for part in document.uncommitted.kept]
            return document.work, document.history.index(), previewed

        state_when_asked = state_of_work()

        def show(opened: Opened) -> None:
            document.open(opened)
            document.note(list(document.take.warnings))
            then()

        def work(progress: Progress) -> Opened | _RefusedTable:
            result = read(progress)
            return Opened.of(result, title, progress) if isinstance(result, Project) else result

        def arrive(opened: Opened | _RefusedTable) -> None:
            if isinstance(opened, _RefusedTable):
                self.table_refused.emit(*opened)
            elif state_of_work() == state_when_asked:
                show(opened)
            else:  # the old take was worked on while the new one loaded
                self.when_work_is_safe(lambda: show(opened))

        self.jobs.start("open", f"Opening {title}", work, arrive, outlives_take=True)

    def _recover(self, folder: AutosaveFolder) -> None:
        def recovered() -> None:
            self._saving.autosave.adopt(folder)
            self.document.history.resetClean()
            self.document.tell("Recovered. Save the project to keep it.")

        self.load(folder.title, folder.read, recovered)
