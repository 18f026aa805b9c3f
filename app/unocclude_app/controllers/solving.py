"""Solving the open take's skeleton in a worker, with the marker mapping that the user has saved."""

from collections.abc import Callable, Mapping
from pathlib import Path

from unocclude.data.errors import FileError, FormatError, UnoccludeError
from unocclude.io.atomic import write_atomically
from unocclude.numerics.progress import Progress
from unocclude.solving import Solution, solve
from unocclude.solving.body import millimetres_per_unit
from unocclude.solving.mapping import encode_corrections, read_corrections
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.marker_mapping import MappingDialog
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state import autosave_folder


def mapping_file() -> Path:
    return autosave_folder.data_folder() / "marker-mapping.json"


def saved_mapping() -> dict[str, str]:
    return read_corrections(mapping_file()) if mapping_file().exists() else {}


class Solving(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        document = self.document
        add = self.registry.add
        self.has_markers = Condition(
            lambda: document.is_open and document.take.has_3d_markers, "Open a marker take first."
        )
        self.is_solved = Condition(lambda: document.solution, "Solve the skeleton first.")
        self.solve_action = add(
            "&Solve skeleton",
            self.solve,
            keys="Ctrl+K",
            help="Fit a skeleton inside the markers",
            when=self.has_markers,
        )
        self.mapping_action = add(
            "Marker &mapping…", self.edit_mapping, help="Say which part wears which marker", when=self.has_markers
        )
        self.hide_action = add("&Hide skeleton", lambda: document.show_solution(None), when=self.is_solved)

    def solve(self, then: Callable[[Solution], object] | None = None) -> None:
        """`then` is given the solution even if another take has been opened by then, so that no export is dropped."""
        document = self.document
        take = document.take
        title = document.title
        structures = document.structures

        def work(progress: Progress) -> tuple[Solution, float]:
            try:
                solution = solve(take, saved_mapping(), progress)
            except FormatError as error:
                raise FileError(title, error) from error
            return solution, solution.mean_slip * millimetres_per_unit(take)

        def arrive(result: tuple[Solution, float]) -> None:
            solution, slip = result
            if document.structures == structures:
                document.show_solution(solution)
                document.told.emit(f"Solved: markers stay {slip:.1f} mm from their spots on average")
                document.noted.emit(solution.notes)
            if then:
                then(solution)

        lane = f"solve for {id(then)}" if then else "solve"
        self.jobs.start(lane, "Solving", work, arrive, is_writing=then is not None)

    def when_solved(self, then: Callable[[Solution], object]) -> None:
        """At once, if the skeleton that is shown is of the take as it is."""
        solution = self.document.solution
        if solution and solution.source is self.document.take:
            then(solution)
        else:
            self.solve(then)

    def edit_mapping(self) -> None:
        dialog = MappingDialog(self.window, self.document, saved_mapping(), mapping_file())
        dialog.accepted.connect(lambda: self._keep_mapping(dialog.corrections))
        dialog.open()

    def _keep_mapping(self, corrections: Mapping[str, str]) -> None:
        try:
            mapping_file().parent.mkdir(parents=True, exist_ok=True)
            write_atomically(mapping_file(), encode_corrections(corrections))
        except (OSError, UnoccludeError) as error:
            questions.tell(self.window, f"The mapping was not saved. {error}")
            return
        self.document.show_solution(None)
        self.solve()
