"""Opening, saving and exporting, with the questions that go with them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QWidget

from unocclude.data.edits import hold_edit
from unocclude.data.errors import FileError, FormatError, UnoccludeError, counted
from unocclude.data.reading import Reading
from unocclude.io import project
from unocclude.io.files import (
    ALL_SUFFIXES,
    is_project,
    needs_solving,
    require_known,
    skeleton_paths,
    write_file,
    write_project,
    write_skeletons,
)
from unocclude.io.formats import FORMATS, decode, exportable, usual_format
from unocclude.io.project import Project
from unocclude.numerics.progress import Progress
from unocclude.solving import Solution
from unocclude.workflows.origins import Origin, file_name, open_project
from unocclude.workflows.repair import needs_every_sample
from unocclude_app.controllers.autosave import Autosave, Slot, abandoned
from unocclude_app.controllers.solving import Solving
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.questions import Then
from unocclude_app.dialogs.take_settings import ask_settings
from unocclude_app.state.document import Document, Opened
from unocclude_app.state.jobs import Jobs

_MOST_RECENT = 8
_PROJECTS = {"Unocclude project": (project.SUFFIX,)}


class Files(QObject):
    noted = Signal(list)  # what the user should know about the file just read or written

    def __init__(self, document: Document, jobs: Jobs, solving: Solving, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._jobs, self._solving, self._window = document, jobs, solving, window
        self.autosave = Autosave(document, jobs)
        self.autosave.failed.connect(self.noted)
        self.project_path: Path | None = None

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]

    @property
    def folder(self) -> Path:
        source = self._document.take.source if self._document.is_open else None
        places = [self.project_path, source.path if source else None, *self.recent]
        return next((place.parent for place in places if place and place.parent.is_dir()), Path.cwd())

    def choose_and_open(self) -> None:
        kinds = {"Takes and projects": ALL_SUFFIXES} | {entry.title: entry.suffixes for entry in FORMATS.values()}
        questions.choose_file(self._window, "Open", self.folder, kinds | _PROJECTS, self.open)

    def open(self, origin: Origin, reading: Reading | None = None, then: Then | None = None) -> None:
        def opened() -> None:
            if isinstance(origin, Path):
                self.project_path = origin if is_project(origin) else None
                self._remember(origin)
            if then:
                then()

        self.when_work_is_safe(
            lambda: self.load(file_name(origin), lambda at: open_project(origin, at, reading), opened)
        )

    def offer_recovery(self, otherwise: Then | None = None) -> None:
        """Of the work of an editor that died. `otherwise` is done if there is none, or it is not taken up."""
        slot = abandoned()
        if slot is None:
            if otherwise:
                otherwise()
            return

        def discard() -> None:
            slot.remove()
            self.offer_recovery(otherwise)

        def later() -> None:
            slot.lock.unlock()
            if otherwise:
                otherwise()

        text = f"Unocclude ended without saving the work on {slot.title} (last change {slot.time:%Y-%m-%d %H:%M})."
        questions.ask(
            self._window, text, {"Recover": lambda: self._recover(slot), "Discard it": discard}, "Later", later
        )

    def edit_settings(self) -> None:
        ask_settings(self._window, self._document.take, self._apply_settings)

    def when_work_is_safe(self, then: Then) -> None:
        """Go on at once if nothing would be lost, or else once the user has kept or given up the changes."""
        if self._document.history.isClean():
            then()
            return
        answers: dict[str, Then] = {"Save project": lambda: self.save(then)}
        if not self.project_path:
            answers["Export…"] = lambda: self.choose_and_export(then)
        questions.ask(self._window, f"{self._document.title} has unsaved changes.", answers | {"Discard changes": then})

    def save(self, then: Then | None = None) -> None:
        if self.project_path:
            self._save(self.project_path, then)
        else:
            self.choose_and_save(then)

    def choose_and_save(self, then: Then | None = None) -> None:
        start = self.project_path or self.folder / f"{self._document.take.name}{project.SUFFIX}"
        questions.choose_file(
            self._window, "Save project", start, _PROJECTS, lambda path: self._save(path, then), saving=True
        )

    def choose_and_export(self, then: Then | None = None) -> None:
        take = self._document.take
        start = self.folder / f"{take.name}_repaired{usual_format(take).suffixes[0]}"
        kinds = {entry.title: entry.suffixes for entry in exportable(take)}
        questions.choose_file(self._window, "Export", start, kinds, lambda path: self.export(path, then), saving=True)

    def choose_and_export_bvh(self) -> None:
        start, kinds = self.folder / f"{self._document.take.name}.bvh", {FORMATS["bvh"].title: (".bvh",)}
        questions.choose_file(self._window, "Export BVH", start, kinds, self.export, saving=True)

    def export(self, path: Path, then: Then | None = None) -> None:
        """To a path that the user has confirmed, even if it is the source's."""
        take = self._document.take
        try:
            require_known(path)
        except UnoccludeError as error:
            questions.tell(self._window, str(error))
            return
        if is_project(path):
            self._save(path, then)
        elif needs_solving(take, path):
            self._solving.when_solved(lambda solution: self._export_skeletons(solution, path, then))
        elif not needs_every_sample(take, path):
            self._export(path, then, hold=False)
        else:
            questions.ask(
                self._window,
                f"This take still has {counted(len(take.gaps()), 'gap')}, and BVH has no word for missing.\n\n"
                "Holding the last pose gives a file that every program reads. NaN keeps the gaps for Unocclude, "
                "but most other programs refuse it.",
                {
                    "Hold last pose": lambda: self._export(path, then, hold=True),
                    "Write NaN": lambda: self._export(path, then, hold=False),
                },
            )

    def load(self, title: str, read: Callable[[Progress], Project], then: Then) -> None:
        document, revision = self._document, self._document.revision

        def show(opened: Opened) -> None:
            self.project_path = None
            document.open(opened)
            self.noted.emit(list(document.take.warnings))
            then()

        def arrive(opened: Opened) -> None:
            if document.revision == revision:
                show(opened)
            else:  # the old take was edited while the new one loaded
                self.when_work_is_safe(lambda: show(opened))

        self._jobs.start("open", f"Opening {title}", lambda at: Opened.of(read(at), title), arrive)

    def _recover(self, slot: Slot) -> None:
        def recovered() -> None:
            self.autosave.adopt(slot)
            self._document.history.resetClean()
            self._document.told.emit("Recovered. Save the project to keep it.")

        self.load(slot.title, slot.read, recovered)

    def _apply_settings(self, reading: Reading) -> None:
        """Rate, units and up axis only relabel the take. The others decide what its samples are, so it is read anew."""
        take, title, source = self._document.take, self._document.title, self._document.take.source
        if source is None or replace(reading, rate=None, units=None, up=None) == replace(
            source.reading, rate=None, units=None, up=None
        ):
            self._document.restate(reading)
            return

        def read(progress: Progress) -> Project:
            try:
                return Project(
                    decode(
                        FORMATS[source.format], source.data, progress, name=take.name, path=source.path, reading=reading
                    )
                )
            except FormatError as error:
                raise FileError(title, error) from error

        self.when_work_is_safe(lambda: self.load(title, read, lambda: None))

    def _save(self, path: Path, then: Then | None) -> None:
        if not is_project(path):
            questions.tell(self._window, f"{path}: a project's name must end in {project.SUFFIX}")
            return
        work, opening = self._document.project, self._document.openings

        def write(progress: Progress) -> list[str]:
            write_project(work, path, progress)
            return []

        def adopt() -> bool:
            if self._document.openings == opening:
                self.project_path = path
            return True

        self._write(path, "Saving", "Saved", write, adopt, then)

    def _export(self, path: Path, then: Then | None, *, hold: bool) -> None:
        take = self._document.take

        def write(progress: Progress) -> list[str]:
            return write_file(hold_edit(take).apply(take) if hold else take, path, progress, overwrite_source=True)

        self._write(path, "Exporting", "Exported", write, lambda: not self.project_path, then)

    def _export_skeletons(self, solution: Solution, path: Path, then: Then | None) -> None:
        """The markers are not in these files, so their repairs still count as unsaved."""
        skeletons = {body.name: body.take for body in solution.bodies}

        def write(progress: Progress) -> list[str]:
            return solution.notes + write_skeletons(skeletons, path, progress)

        def go_on() -> None:
            self._write(path, "Exporting", "Exported", write, lambda: False, then)

        if taken := [other.name for other in skeleton_paths(list(skeletons), path)[1:] if other.exists()]:
            questions.ask(self._window, f"Each performer gets a file. Replace {', '.join(taken)}?", {"Replace": go_on})
        else:
            go_on()

    def _write(
        self,
        path: Path,
        doing: str,
        did: str,
        write: Callable[[Progress], list[str]],
        keeps_work: Callable[[], bool],
        then: Then | None,
    ) -> None:
        document, revision = self._document, self._document.revision

        def done(notes: list[str]) -> None:
            if keeps_work() and document.revision == revision:
                document.mark_saved()
            self._remember(path)
            document.told.emit(f"{did} {path}")
            self.noted.emit(notes)
            if then:
                self.when_work_is_safe(then)

        self._jobs.start(f"write {path}", f"{doing} {path.name}", write, done)

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MOST_RECENT]
        QSettings().setValue("recent", "\n".join(map(str, paths)))
