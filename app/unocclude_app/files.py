"""Opening and exporting, with the questions that go with them."""

from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QWidget

from unocclude.edits import holding
from unocclude.errors import UnoccludeError, counted
from unocclude.formats import FORMATS, SUFFIXES, format_of, write_file
from unocclude.progress import Progress
from unocclude.repair import needs_every_sample
from unocclude_app import dialogs
from unocclude_app.dialogs import Then
from unocclude_app.document import Document, Opened
from unocclude_app.jobs import Jobs
from unocclude_app.origins import Origin, file_name, open_take

_MOST_RECENT = 8


class Files(QObject):
    recent_changed = Signal()
    noted = Signal(list)  # what the user should know about the file just read or written

    def __init__(self, document: Document, jobs: Jobs, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._jobs, self._window = document, jobs, window

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]

    def choose_and_open(self) -> None:
        kinds = {"Takes": tuple(SUFFIXES)} | {entry.title: entry.suffixes for entry in FORMATS.values()}
        dialogs.choose_file(self._window, "Open a take", self._folder(), kinds, self.open)

    def open(self, origin: Origin) -> None:
        self.when_work_is_safe(lambda: self._load(origin))

    def when_work_is_safe(self, then: Then) -> None:
        """Go on at once if nothing would be lost, or else once the user has exported or given up the changes."""
        if self._document.history.isClean():
            then()
        else:
            answers: dict[str, Then] = {"Export…": lambda: self.choose_and_export(then), "Discard changes": then}
            dialogs.ask(self._window, f"{self._document.title} has changes that are not exported.", answers)

    def choose_and_export(self, then: Then | None = None) -> None:
        take = self._document.take
        own = FORMATS[take.source.format] if take.source else FORMATS["trc"]
        offered = [
            own,
            *(entry for entry in FORMATS.values() if entry is not own and (take.skeleton or entry.name != "bvh")),
        ]
        start = self._folder() / f"{take.name}_repaired{own.suffixes[0]}"
        kinds = {entry.title: entry.suffixes for entry in offered}
        dialogs.choose_file(self._window, "Export", start, kinds, lambda path: self.export(path, then), saving=True)

    def export(self, path: Path, then: Then | None = None) -> None:
        """To a path that the user has confirmed, even if it is the source's."""
        take = self._document.take
        try:
            format_of(path)
        except UnoccludeError as error:
            dialogs.tell(self._window, str(error))
            return
        if not needs_every_sample(take, path):
            self._write(path, then, hold=False)
            return
        dialogs.ask(
            self._window,
            f"This take still has {counted(len(take.gaps()), 'gap')}, and BVH has no word for missing.\n\n"
            "Holding the last pose gives a file that every program reads. NaN keeps the gaps for Unocclude, "
            "but most other programs refuse it.",
            {
                "Hold last pose": lambda: self._write(path, then, hold=True),
                "Write NaN": lambda: self._write(path, then, hold=False),
            },
        )

    def _load(self, origin: Origin) -> None:
        document, name = self._document, file_name(origin)
        before = document.take if document.is_open else None

        def work(progress: Progress) -> Opened:
            return Opened.of(open_take(origin, progress.part(0, 0.9)), name, progress.part(0.9, 1))

        def show(opened: Opened) -> None:
            document.open(opened)
            self.noted.emit(list(opened.take.warnings))
            if isinstance(origin, Path):
                self._remember(origin)

        def arrive(opened: Opened) -> None:
            if before is None or document.take is before:
                show(opened)
            else:  # the old take was edited while the new one loaded
                self.when_work_is_safe(lambda: show(opened))

        self._jobs.start("open", f"Opening {name}", work, arrive)

    def _write(self, path: Path, then: Then | None, *, hold: bool) -> None:
        document, take = self._document, self._document.take

        def work(progress: Progress) -> list[str]:
            return write_file(holding(take).apply(take) if hold else take, path, progress, overwrite_source=True)

        def done(notes: list[str]) -> None:
            if document.take is take:
                document.history.setClean()
            self._remember(path)
            document.told.emit(f"Exported {path}")
            self.noted.emit(notes)
            if then:
                self.when_work_is_safe(then)

        self._jobs.start(f"write {path}", f"Exporting {path.name}", work, done)

    def _folder(self) -> Path:
        source = self._document.take.source if self._document.is_open else None
        places = [source.path] if source and source.path else self.recent
        return places[0].parent if places else Path.cwd()

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MOST_RECENT]
        QSettings().setValue("recent", "\n".join(map(str, paths)))
        self.recent_changed.emit()
