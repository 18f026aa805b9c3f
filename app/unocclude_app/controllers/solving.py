"""Solving the open take's skeleton in a worker, with the marker mapping that the user has saved."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from unocclude.data.errors import FileError, FormatError, UnoccludeError
from unocclude.io.atomic import write_atomically
from unocclude.numerics.progress import Progress
from unocclude.solving import Solution, solve
from unocclude.solving.body import millimetres
from unocclude.solving.mapping import encode_corrections, read_corrections
from unocclude_app.controllers import autosave
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.marker_mapping import MappingDialog
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_LANE = "solve"


def mapping_file() -> Path:
    return autosave.data_folder() / "marker-mapping.json"


def _saved() -> dict[str, str]:
    return read_corrections(mapping_file()) if mapping_file().exists() else {}


class Solving(QObject):
    noted = Signal(list)

    def __init__(self, document: Document, jobs: Jobs, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._jobs, self._window = document, jobs, window
        document.opened.connect(lambda: jobs.cancel(_LANE))

    def solve(self, then: Callable[[Solution], object] = lambda _: None) -> None:
        document, take, title = self._document, self._document.take, self._document.title

        def work(progress: Progress) -> tuple[Solution, float]:
            try:
                solution = solve(take, _saved(), progress)
            except FormatError as error:
                raise FileError(title, error) from error
            return solution, solution.mean_slip * millimetres(take)

        def done(result: tuple[Solution, float]) -> None:
            solution, slip = result
            if (take.frames, take.up) == (document.take.frames, document.take.up):
                document.show_solution(solution)
            document.told.emit(f"Solved: markers stay {slip:.1f} mm from their spots on average")
            self.noted.emit(solution.notes)
            then(solution)

        self._jobs.start(_LANE, "Solving", work, done)

    def when_solved(self, then: Callable[[Solution], object]) -> None:
        solution = self._document.solution
        if solution and solution.source is self._document.take:
            then(solution)
        else:
            self.solve(then)

    def edit_mapping(self) -> None:
        try:
            dialog = MappingDialog(self._window, self._document, _saved(), mapping_file())
        except UnoccludeError as error:
            questions.tell(self._window, str(error))
            return
        dialog.accepted.connect(lambda: self._keep(dialog.corrections))
        dialog.open()

    def _keep(self, corrections: Mapping[str, str]) -> None:
        try:
            mapping_file().parent.mkdir(parents=True, exist_ok=True)
            write_atomically(mapping_file(), encode_corrections(corrections))
        except (OSError, UnoccludeError) as error:
            questions.tell(self._window, f"The mapping was not saved. {error}")
            return
        self._document.show_solution(None)
        self.solve()
