"""Choosing a fill method, and comparing several side by side."""

from collections.abc import Sequence
from functools import partial

from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.evaluation.comparison import best_fill_per_gap
from unocclude.evaluation.shortlist import shortlist
from unocclude.evaluation.trials import measured_spans
from unocclude.filling.options import declared_options
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.filling import Filling
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.uncommitted import METHODS, Part
from unocclude_app.state.visiting import frame_selection


class Comparing(Controller):
    def __init__(self, context: Context, filling: Filling) -> None:
        super().__init__(context)
        self._filling = filling
        self._shortlisted: list[Candidate] = []  # what Compare ticked last
        previews = self.fill_previews
        add = self.registry.add
        for number in range(1, 10):
            add(f"Method {number}", partial(self._choose, number), keys=str(number))
        self.compare_action = add(
            "Co&mpare",
            self.compare,
            keys="K",
            help="Compare the methods that suit the selected gaps, or stop comparing",
        )
        self.compare_action.setCheckable(True)
        previews.changed.connect(lambda: self.compare_action.setChecked(previews.comparing))
        self.more_action = self.registry.toggle(
            "More methods",
            self._compare_further,
            on=False,
            help="Also list and compare ST2C, Primitives and the papers' baselines",
        )
        self.add_variant_action = add(
            "Add variant",
            self.add_variant,
            help="Compare this method with itself under other options",
            when=Condition(
                lambda: declared_options(previews.chosen.choice.method.options), "This method has no options."
            ),
        )
        self.remove_variant_action = add(
            "Remove",
            previews.remove_chosen,
            when=Condition(lambda: previews.chosen.is_variant, "Choose a variant first."),
        )
        self.commit_best_action = add(
            "&Best for each gap",
            self.commit_best,
            keys="B",
            help="For each selected gap, commit the compared fill with the least trial error",
            when=Condition(lambda: previews.is_ranked, "Select gaps, tick methods, and wait for their trials."),
        )
        self.test_action = add(
            "&Test on good data",
            self.test_on_good_data,
            keys="G",
            help="Hide the dragged range from the methods, and see each against the truth",
            when=Condition(lambda: not previews.testing and self._measured(), "Drag over measured frames first."),
        )
        self.document.selection_changed.connect(self._follow_selection)

    def compare(self) -> None:
        previews = self.fill_previews
        if previews.comparing:
            previews.tick(previews.candidates, False)
        else:
            self._tick_shortlist(self.document.take, previews.selected_gaps)

    def add_variant(self) -> None:
        """A second row for the chosen method, to give other options."""
        previews = self.fill_previews
        previews.chosen.ticked = True
        previews.choose(previews.add_candidate(previews.chosen.choice, ticked=True))

    def commit_best(self) -> None:
        previews = self.fill_previews
        entrants = [(candidate.preview.fills, candidate.scores) for candidate in previews.active]
        best = {fill.gap: fill for fill in best_fill_per_gap(previews.selected_gaps, entrants)}
        self._filling.commit_and_go_on([Part(METHODS, outcomes=best)])

    def test_on_good_data(self) -> None:
        measured = self._measured()
        if not self.fill_previews.comparing or self._ticks_are_shortlist:
            self._tick_shortlist(mark(self.document.take, measured), measured)
        self.fill_previews.test_on(measured)
        frame_selection(self.document)

    @property
    def _ticked(self) -> list[Candidate]:
        return [candidate for candidate in self.fill_previews.candidates if candidate.ticked]

    @property
    def _ticks_are_shortlist(self) -> bool:
        """Whether the ticks are still as Compare set them."""
        return bool(self._shortlisted) and self._ticked == self._shortlisted

    def _tick_shortlist(self, take: Take, gaps: Sequence[Gap]) -> None:
        previews = self.fill_previews
        names = shortlist(take, gaps, self.document.overview.bodies)
        with_further = self.more_action.isChecked()
        self._shortlisted = [
            candidate
            for candidate in previews.candidates
            if candidate.choice.method.name in names or (with_further and candidate.is_further)
        ]
        if self._ticked != self._shortlisted:
            unsuited = [candidate for candidate in self._ticked if candidate not in self._shortlisted]
            previews.tick(self._shortlisted, True)
            previews.tick(unsuited, False)

    def _follow_selection(self) -> None:
        """Each gap gets its own shortlist, until the user ticks methods by hand."""
        if self._ticks_are_shortlist and (gaps := self.fill_previews.selected_gaps):
            self._tick_shortlist(self.document.take, gaps)

    def _compare_further(self, is_wanted: bool) -> None:
        previews = self.fill_previews
        if not previews.comparing:
            return
        was_shortlist = self._ticks_are_shortlist
        previews.tick([candidate for candidate in previews.candidates if candidate.is_further], is_wanted)
        if was_shortlist:
            self._shortlisted = self._ticked

    def _choose(self, number: int) -> None:
        for candidate in self.fill_previews.candidates:
            if candidate.number == number:
                self.fill_previews.choose(candidate)

    def _measured(self) -> list[Gap]:
        """The measured parts of the dragged range."""
        document = self.document
        return measured_spans(document.take, document.selection.region) if document.is_open else []
