"""The methods on offer, each with its options, its colour, and what it has produced so far."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import MethodChoice, Score
from unocclude.filling.methods import METHODS
from unocclude_app.shell import theme
from unocclude_app.state.previews import Preview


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
        return theme.CANDIDATES[(self.number - 1) % len(theme.CANDIDATES)]

    @property
    def is_variant(self) -> bool:
        return self.number > len(METHODS)

    @property
    def lane(self) -> str:
        return f"fill {self.number}"

    def reset(self, choice: MethodChoice) -> None:
        self.choice, self.preview, self.scores, self.seconds = choice, Preview(choice.title, self.colour, {}), {}, {}

    def keep(self, wanted: Callable[[Fill | Unfilled], bool]) -> None:
        before, self.preview = self.preview, self.preview.where(wanted)
        for gap in before.outcomes.keys() - self.preview.outcomes.keys():
            self.scores.pop(gap, None)
            self.seconds.pop(gap, None)

    def add(self, result: FillResult, seconds: float) -> None:
        made: list[Fill | Unfilled] = [*result.fills, *result.unfilled]
        self.preview = replace(self.preview, outcomes={**self.preview.outcomes, **{each.gap: each for each in made}})
        self.seconds |= {each.gap: seconds / len(made) for each in made}

    def give_up(self, gaps: Iterable[Gap]) -> None:
        """After a failure: what is unfilled stays open, and what is unscored stays unknown."""
        self.add(FillResult(unfilled=tuple(Unfilled(gap, "the method failed") for gap in self.unfilled_of(gaps))), 0)
        self.scores |= {fill.gap: Score() for fill in self.unscored_of(gaps)}

    def unfilled_of(self, gaps: Iterable[Gap]) -> list[Gap]:
        """Those that it has not been run on."""
        return [gap for gap in gaps if gap not in self.preview.outcomes]

    def unscored_of(self, gaps: Iterable[Gap]) -> list[Fill]:
        fills = self.preview.fills
        return [fills[gap] for gap in gaps if gap in fills and gap not in self.scores]


def standard_candidates() -> list[Candidate]:
    return [Candidate(number, MethodChoice(method)) for number, method in enumerate(METHODS.values(), 1)]
