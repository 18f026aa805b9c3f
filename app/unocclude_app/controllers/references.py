"""The reference takes of the open take: adding, removing, and saying how each fits.

Their paths are among the document's marks, so they are saved and undone with those. The take's `references` follow.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from unocclude.data.errors import counted
from unocclude.data.project import reference_paths
from unocclude.data.take import Take
from unocclude.filling.references.verdicts import Verdict, reference_verdicts
from unocclude.io.files import read_remembered, unread_reference_note
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import open_references
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.questions import Then
from unocclude_app.dialogs.references import ReferenceRow, ReferencesDialog, choose_references

_REMEMBERED_LANE = "remembered references"
_FITS_LANE = "reference fits"


class References(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.dialog = ReferencesDialog(self.window, self.choose, self.remove)
        self._takes: dict[Path, Take] = {}  # all that were read for this take, so that Undo need not read again
        self._problems: dict[Path, str] = {}  # of the project's references that could not be read
        self.references_action = self.registry.add(
            "Re&ference takes…", self.show, help="Let Auto learn from other takes of this performer"
        )
        self.document.opened.connect(self._read_remembered)
        self.document.marks_changed.connect(self._follow_marks)
        self.document.take_changed.connect(self._refresh_dialog)

    def show(self) -> None:
        self.dialog.show()
        self.dialog.activateWindow()
        self._refresh_dialog()

    def choose(self, then: Then = lambda: None) -> None:
        """Ask for files, and `add` them."""
        parent = self.dialog if self.dialog.isVisible() else self.window
        choose_references(parent, self.document.folder, lambda paths: self.add(paths, then))

    def add(self, paths: Sequence[Path], then: Then = lambda: None) -> None:
        """`then` is done once they are among the take's references, fitting or not; but not if one cannot be read."""
        document = self.document
        take = document.take
        opening = document.opening

        def read(progress: Progress) -> tuple[Take, list[str]]:
            with_added = replace(take, references=open_references(paths, progress))
            return with_added, _notes(with_added)

        def arrive(result: tuple[Take, list[str]]) -> None:
            if document.opening is not opening:
                return
            with_added, notes = result
            added = dict(zip(reference_paths(with_added), with_added.references, strict=True))
            self._takes |= added
            self._set_paths(f"Add {counted(len(added), 'reference take')}", [*document.marks.references, *added])
            if notes and not self.dialog.isVisible():
                document.note(notes)
            then()

        self.jobs.start(f"references {paths}", "Reading reference takes", read, arrive, outlives_take=True)

    def remove(self, paths: Sequence[Path]) -> None:
        kept = [path for path in self.document.marks.references if path not in paths]
        self._set_paths(f"Remove {counted(len(paths), 'reference take')}", kept)

    def _set_paths(self, why: str, paths: Sequence[Path]) -> None:
        document = self.document
        marks = replace(document.marks, references=tuple(dict.fromkeys(paths)))
        if marks != document.marks:
            document.change_marks(why, marks)
        else:  # the same files were read again
            self._follow_marks()
        document.tell(why)

    def _follow_marks(self) -> None:
        references = tuple(self._takes[path] for path in self.document.marks.references if path in self._takes)
        if references != self.document.take.references:
            self.document.set_references(references)
        else:
            self._refresh_dialog()

    def _read_remembered(self) -> None:
        """A project opens at once, and its references follow. One that cannot be read stays in its list."""
        self._takes = {}
        self._problems = {}
        self.jobs.cancel(_REMEMBERED_LANE)
        self._refresh_dialog()
        take = self.document.take
        paths = self.document.marks.references
        if not paths:
            return

        def read(progress: Progress) -> tuple[dict[Path, Take], dict[Path, str], list[str]]:
            takes, problems = read_remembered(paths, progress)
            return takes, problems, _notes(replace(take, references=tuple(takes.values())))

        def arrive(result: tuple[dict[Path, Take], dict[Path, str], list[str]]) -> None:
            takes, self._problems, notes = result
            self._takes = takes | self._takes
            self._follow_marks()
            if notes or self._problems:
                self.document.note([*take.warnings, *map(unread_reference_note, self._problems.values()), *notes])

        self.jobs.start(_REMEMBERED_LANE, "Reading reference takes", read, arrive, outlives_take=True)

    def _refresh_dialog(self) -> None:
        if not self.dialog.isVisible():
            return
        take = self.document.take

        def show(fits: Sequence[Verdict]) -> None:
            fit_of = {fit.reference: fit for fit in fits}
            self.dialog.show_rows([self._row(path, fit_of) for path in self.document.marks.references])

        self.jobs.start(_FITS_LANE, "", lambda _: reference_verdicts(take), show, outlives_take=True)

    def _row(self, path: Path, fit_of: dict[Take, Verdict]) -> ReferenceRow:
        reference = self._takes.get(path)
        if reference is None or reference not in fit_of:
            cause = self._problems.get(path, "").removeprefix(f"{path}: ")
            return ReferenceRow(path, "", f"Cannot be read: {cause}" if cause else "Not read yet", bool(cause))
        fit = fit_of[reference]
        verdict = f"Not used for filling: {fit.problem}" if fit.problem else fit.summary
        return ReferenceRow(path, f"{reference.frames / reference.rate:.1f} s", verdict, bool(fit.problem))


def _notes(take: Take) -> list[str]:
    return [fit.note for fit in reference_verdicts(take) if fit.note]
