"""Choosing a fill method, and comparing several side by side."""

from functools import partial

from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import best_fill_per_gap
from unocclude.evaluation.trials import measured_spans
from unocclude.filling.options import declared_options
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.filling import Filling
from unocclude_app.shell.action_registry import Condition


class Comparing(Controller):
    def __init__(self, context: Context, filling: Filling) -> None:
        super().__init__(context)
        self._filling = filling
        previews = self.fill_previews
        add = self.registry.add
        for number in range(1, 10):
            add(f"Method {number}", partial(self._choose, number), keys=str(number))
        self.compare_action = add(
            "Co&mpare",
            lambda: previews.tick(previews.candidates, not previews.comparing),
            keys="K",
            help="Tick all methods, or none",
        )
        self.compare_action.setCheckable(True)
        previews.changed.connect(lambda: self.compare_action.setChecked(previews.comparing))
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

    def add_variant(self) -> None:
        """A second row for the chosen method, to give other options."""
        previews = self.fill_previews
        previews.chosen.ticked = True
        previews.choose(previews.add_candidate(previews.chosen.choice, ticked=True))

    def commit_best(self) -> None:
        previews = self.fill_previews
        entrants = [(candidate.preview.fills, candidate.scores) for candidate in previews.active]
        self._filling.commit_and_go_on(best_fill_per_gap(previews.selected_gaps, entrants))

    def test_on_good_data(self) -> None:
        self.fill_previews.test_on(self._measured())
        self.document.frame_selection()

    def _choose(self, number: int) -> None:
        for candidate in self.fill_previews.candidates:
            if candidate.number == number:
                self.fill_previews.choose(candidate)

    def _measured(self) -> list[Gap]:
        """The measured parts of the dragged range."""
        document = self.document
        return measured_spans(document.take, document.selection.region) if document.is_open else []
