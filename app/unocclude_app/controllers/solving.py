"""Solving the open take's skeleton in a worker, with the marker mapping that the user has saved."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction

from unocclude.data.errors import FormatError, UnoccludeError, in_words
from unocclude.data.take import is_label
from unocclude.io.atomic import write_atomically
from unocclude.runtime.progress import Progress
from unocclude.solving import Solution, solve
from unocclude.solving.body import millimetres_per_unit
from unocclude.solving.faults import Fault, Remedy, verdict
from unocclude.solving.mapping import encode_corrections, read_corrections
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.marker_mapping import MappingDialog
from unocclude_app.dialogs.questions import Then
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state import autosave_folder

_OPEN_MAPPING = "Marker mapping…"
_MOST_BODIES = 2  # whose faults one message spells out. Set by hand, so that it fits a small screen


def mapping_file() -> Path:
    return autosave_folder.data_folder() / "marker-mapping.json"


def saved_mapping() -> dict[str, str]:
    return read_corrections(mapping_file()) if mapping_file().exists() else {}


class Solving(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        document = self.document
        add = self.registry.add
        self.settings_action: QAction | None = None  # opens Take settings, whose controller is made later
        self._of_nameless: dict[str, str] = {}  # the corrections of this take's unlabelled points
        self.is_solved = Condition(lambda: document.solution, "Solve the skeleton first.")
        self.solve_action = add(
            "&Solve skeleton",
            self.solve,
            keys="Ctrl+K",
            help="Fit a skeleton inside the markers",
            when=self.registry.has_markers,
        )
        self.mapping_action = add(
            "Marker &mapping…",
            self.edit_mapping,
            help="Say which part wears which marker",
            when=self.registry.has_markers,
        )
        self.hide_action = add("&Hide skeleton", lambda: document.show_solution(None), when=self.is_solved)
        document.opened.connect(self._forget_nameless)

    def solve(self, then: Callable[[Solution], object] | None = None) -> None:
        """`then` is given the solution even if another take has been opened by then, so that no export is dropped.

        If the solution has faults, that waits for the user's consent.
        """
        document = self.document
        take = document.take
        title = document.title
        of_nameless = self._of_nameless

        def work(progress: Progress) -> tuple[Solution, float]:
            solution = solve(take, saved_mapping() | of_nameless, progress)
            return solution, solution.mean_slip * millimetres_per_unit(take)

        def refused(error: UnoccludeError) -> None:
            may_be_mapped = isinstance(error, FormatError) and document.has_structure_of(take)
            self._ask(f"{title}: {error}", {_OPEN_MAPPING: self.edit_mapping} if may_be_mapped else {})

        def arrive(result: tuple[Solution, float]) -> None:
            is_still_open = document.has_structure_of(take)
            solution, slip = result
            if is_still_open:
                document.show_solution(solution)
                document.tell(f"Solved: markers stay {slip:.1f} mm from their spots on average")
                document.note(solution.notes)
            self._review(solution, then, is_still_open=is_still_open)

        lane = f"solve for {id(then)}" if then else "solve"
        self.jobs.start(lane, "Solving", work, arrive, refused=refused, is_writing=then is not None)

    def when_solved(self, then: Callable[[Solution], object]) -> None:
        """Without solving again, if the skeleton that is shown is of the take as it is."""
        solution = self.document.solution
        if solution and solution.source is self.document.take:
            self._review(solution, then, is_still_open=True)
        else:
            self.solve(then)

    def edit_mapping(self, fault: Fault | None = None) -> None:
        """With a `fault`, the dialog states it and selects its markers."""
        dialog = MappingDialog(self.window, self.document, saved_mapping() | self._of_nameless, mapping_file())
        dialog.accepted.connect(lambda: self._keep_mapping(dialog.corrections))
        dialog.open()
        if fault:
            dialog.show_fault(fault)

    def _review(self, solution: Solution, export: Callable[[Solution], object] | None, *, is_still_open: bool) -> None:
        """Tell the user of the solution's faults, and offer to mend them. Without any, go on to `export`."""
        faulty_bodies = sorted((body for body in solution.bodies if body.faults), key=lambda body: not body.is_unsound)
        if not faulty_bodies:
            if export:
                export(solution)
            return
        paragraphs = [sentence for body in faulty_bodies[:_MOST_BODIES] for sentence in verdict(body.name, body.faults)]
        if others := [body.name for body in faulty_bodies[_MOST_BODIES:]]:
            paragraphs.append(f"There are also faults in {in_words(others)}.")
        faults = [fault for body in faulty_bodies for fault in body.faults]
        if faults[0].remedy is Remedy.REPAIR:
            paragraphs.append(Remedy.REPAIR.value)
        answers = self._remedies(faults) if is_still_open else {}
        if export:
            answers["Export anyway"] = lambda: export(solution)
        self._ask("\n\n".join(paragraphs), answers, "Cancel" if export else "Close")

    def _remedies(self, faults: Sequence[Fault]) -> dict[str, Then]:
        """By the titles of their buttons, with that for the first fault first."""
        remedies: dict[str, Then] = {}
        for fault in faults:
            if fault.remedy is not Remedy.SETTINGS:
                remedies.setdefault(_OPEN_MAPPING, partial(self.edit_mapping, fault))
            elif self.settings_action:
                remedies["Take settings…"] = self.settings_action.trigger
        return remedies

    def _ask(self, text: str, answers: Mapping[str, Then], cancel: str = "Close") -> None:
        if answers:
            questions.ask(self.window, text, answers, cancel)
        else:
            questions.tell(self.window, text)

    def _forget_nameless(self) -> None:
        self._of_nameless = {}

    def _keep_mapping(self, corrections: Mapping[str, str]) -> None:
        """Those of unlabelled points hold for this take alone, since `*3` is another point in every take."""
        of_nameless = {key: part for key, part in corrections.items() if not is_label(key.capitalize())}
        self._of_nameless = of_nameless
        corrections = {key: part for key, part in corrections.items() if key not in of_nameless}
        try:
            mapping_file().parent.mkdir(parents=True, exist_ok=True)
            write_atomically(mapping_file(), encode_corrections(corrections))
        except (OSError, UnoccludeError) as error:
            questions.tell(self.window, f"The mapping was not saved. {error}")
            return
        self.document.show_solution(None)
        self.solve()
