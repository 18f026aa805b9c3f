"""The methods on offer, each with its options, its colour, and what it has produced so far."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import MethodChoice, Score
from unocclude.evaluation.shortlist import EVERYDAY_METHODS
from unocclude.filling.methods import METHODS
from unocclude_app.state.previews import COLOURS, Preview


class Failed(Unfilled):
    """A gap on which a method ended in an error. That says nothing about the gap."""


@dataclass(eq=False)
class Candidate:
    number: int  # its key, from 1
    choice: MethodChoice
    ticked: bool = False
    preview: Preview = field(init=False)
    scores: dict[Gap, Score] = field(default_factory=dict)
    seconds: dict[Gap, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.reset(self.choice)

    @property
    def colour(self) -> str:
        return COLOURS[(self.number - 1) % len(COLOURS)]

    @property
    def is_variant(self) -> bool:
        return self.number > len(METHODS)

    @property
    def is_further(self) -> bool:
        """Whether it is one of the papers' methods and baselines, which are listed only on request."""
        return not self.is_variant and self.choice.method.name not in EVERYDAY_METHODS

    @property
    def lane(self) -> str:
        return f"fill {self.number}"

    @property
    def named_tracks(self) -> list[str]:
        """Those that its options name, such as donors."""
        return [name for value in self.choice.options.values() if isinstance(value, tuple) for name in value]

    def reset(self, choice: MethodChoice) -> None:
        """Forget all results, and go on with this method and these options."""
        self.choice = choice
        self.preview = Preview(choice.title, self.colour, {})
        self.scores = {}
        self.seconds = {}

    def keep(self, wanted: Callable[[Fill | Unfilled], bool]) -> None:
        """Forget the other outcomes."""
        before = self.preview.outcomes
        kept = {gap: outcome for gap, outcome in before.items() if wanted(outcome)}
        if len(kept) < len(before):
            self.preview = replace(self.preview, outcomes=kept)
        for gap in before.keys() - kept.keys():
            self.scores.pop(gap, None)
            self.seconds.pop(gap, None)

    def add(self, result: FillResult, seconds: float) -> None:
        """The time that it took is shared evenly among its gaps."""
        outcomes: list[Fill | Unfilled] = [*result.fills, *result.unfilled]
        by_gap = {outcome.gap: outcome for outcome in outcomes}
        self.preview = replace(self.preview, outcomes={**self.preview.outcomes, **by_gap})
        self.seconds |= {gap: seconds / len(by_gap) for gap in by_gap}

    def give_up(self, gaps: Collection[Gap], made: FillResult) -> None:
        """After a failure on some of these gaps. What was `made` stays, and what is unscored stays unknown."""
        outcomes: list[Fill | Unfilled] = [*made.fills, *made.unfilled]
        by_gap = {outcome.gap: outcome for outcome in outcomes}
        problem = f"{self.choice.method.title} failed. Try another method"
        settled = {gap: by_gap.get(gap, Failed(gap, problem)) for gap in self.unfilled_of(gaps)}
        self.preview = replace(self.preview, outcomes={**self.preview.outcomes, **settled})
        self.seconds |= dict.fromkeys(settled, 0.0)
        self.scores |= {fill.gap: Score() for fill in self.unscored_of(gaps)}

    def unfilled_of(self, gaps: Iterable[Gap]) -> list[Gap]:
        """Those that it has not been run on."""
        return [gap for gap in gaps if gap not in self.preview.outcomes]

    def unscored_of(self, gaps: Iterable[Gap]) -> list[Fill]:
        fills = self.preview.fills
        return [fills[gap] for gap in gaps if gap in fills and gap not in self.scores]


def standard_candidates() -> list[Candidate]:
    return [Candidate(number, MethodChoice(method)) for number, method in enumerate(METHODS.values(), 1)]


def author_of(fills: Sequence[Fill], candidates: Iterable[Candidate]) -> Candidate | None:
    """The candidate whose method made all these fills. Of its variants, the one that shares most of their options."""
    of_method = [each for each in candidates if all(fill.method == each.choice.method.name for fill in fills)]
    alike = [each for each in of_method if each.choice.options.items() <= fills[0].options.items()]
    return max(alike or of_method[:1], key=lambda each: len(each.choice.options), default=None)
