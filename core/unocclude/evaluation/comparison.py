"""Compares methods: scores each one's fills gap by gap, and sums the scores up as rows of a table."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from unocclude.data.edits import commit, mark
from unocclude.data.fills import Fill, FillResult
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import true_error
from unocclude.data.wording import amount, error_unit
from unocclude.evaluation.quality import bone_stretch, seam_roughness
from unocclude.evaluation.trials import Trial, plan_trials, trial_errors
from unocclude.filling.informative_tracks import informative_tracks
from unocclude.filling.method import Method
from unocclude.filling.runner import run_method
from unocclude.runtime.parallel import processor_seconds
from unocclude.runtime.progress import Progress

_CANCEL_POLL_SECONDS = 0.05  # how often a thread that waits for another's trial plan checks for Cancel


@dataclass(frozen=True)
class MethodChoice:
    """A method with the options that differ from its defaults."""

    method: Method
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The method's title, followed by `name=value` for each option."""
        words = [self.method.title]
        for name, value in self.options.items():
            text = ",".join(value) if isinstance(value, tuple) else value
            words.append(f"{name}={text}")
        return " ".join(words)

    def fill(self, take: Take, gaps: Sequence[Gap], progress: Progress) -> FillResult:
        return run_method(self.method, take, gaps, self.options, progress)


@dataclass(frozen=True)
class Score:
    """The figures of one fill, or their means over several. None is unknown."""

    error: float | None = None  # the true or the trial error, in the take's units or in degrees
    stretch: float | None = None  # see `bone_stretch`
    roughness: float | None = None  # see `seam_roughness`


class Comparison:
    """A take and the gaps that methods are compared on. Several threads may use it at once.

    Errors are estimated by trials. With `hide`, `gaps` are measured spans, which are hidden from the methods, and the
    errors are the true ones.
    """

    def __init__(self, take: Take, gaps: Sequence[Gap], *, hide: bool = False) -> None:
        self.gaps = list(gaps)
        self.take = mark(take, gaps) if hide else take
        self._truth = take if hide else None
        self._trial_rounds: list[list[Trial]] | None = None
        self._planning_lock = threading.Lock()

    def fill(self, choice: MethodChoice, gaps: Sequence[Gap], progress: Progress) -> tuple[FillResult, float]:
        """The fills, and the seconds of processor time that they took on all cores. Other jobs do not count."""
        start_time = processor_seconds()
        result = choice.fill(self.take, gaps, progress)
        return result, processor_seconds() - start_time

    def score(self, choice: MethodChoice, fills: Sequence[Fill], progress: Progress) -> dict[Gap, Score]:
        """The scores of these fills, which `choice` made. It is run again on the trials."""
        errors = self._errors(choice, fills, progress)
        filled = commit(self.take, fills)
        scores = {}
        for fill in progress.part(0.95, 1).each(fills):
            neighbours = informative_tracks(self.take, filled.index(fill.gap.track))
            scores[fill.gap] = Score(
                error=errors.get(fill.gap),
                stretch=bone_stretch(filled, fill, neighbours),
                roughness=seam_roughness(filled, fill),
            )
        return scores

    def _errors(self, choice: MethodChoice, fills: Sequence[Fill], progress: Progress) -> dict[Gap, float]:
        if not fills:
            return {}
        if self._truth is not None:
            return {fill.gap: true_error(self._truth, fill) for fill in fills}
        rounds = self._planned_trials(progress.part(0, 0.1))
        return trial_errors(self.take, rounds, choice.fill, progress.part(0.1, 0.95))

    def _planned_trials(self, progress: Progress) -> list[list[Trial]]:
        """The rounds of trials. They are planned once, so that every method faces the same ones."""
        while not self._planning_lock.acquire(timeout=_CANCEL_POLL_SECONDS):
            progress.check()
        try:
            if self._trial_rounds is None:
                self._trial_rounds = plan_trials(self.take, self.gaps, progress)
            return self._trial_rounds
        finally:
            self._planning_lock.release()


@dataclass(frozen=True)
class MethodScore:
    """One method's results over all compared gaps: a row of the table."""

    score: Score
    unit: str  # of the score's error
    filled: int  # how many of the gaps it filled
    seconds: float  # how long that took

    @classmethod
    def of(cls, take: Take, gaps: Iterable[Gap], scores: Mapping[Gap, Score], seconds: float) -> MethodScore:
        """The means of `scores`, weighted by each gap's length.

        Degrees and lengths cannot be averaged together, so only the gaps with the commonest unit count.
        """
        gaps = list(gaps)
        gap_count_by_unit = Counter(take.unit_of(gap.track) for gap in gaps)
        unit = max(gap_count_by_unit, key=lambda unit: gap_count_by_unit[unit], default="")
        filled_gaps = [gap for gap in gaps if gap in scores]
        averaged_gaps = [gap for gap in filled_gaps if take.unit_of(gap.track) == unit]

        def weighted_mean(figure: str) -> float | None:
            values = {gap: value for gap in averaged_gaps if (value := getattr(scores[gap], figure)) is not None}
            return float(np.average(list(values.values()), weights=[gap.length for gap in values])) if values else None

        mean_score = Score(weighted_mean("error"), weighted_mean("stretch"), weighted_mean("roughness"))
        return cls(mean_score, unit, len(filled_gaps), seconds)

    @property
    def rank(self) -> tuple[int, float]:
        """A sort key, best first: most gaps filled, then least error. So leaving the hard gaps open cannot win."""
        return -self.filled, _error_or_infinity(self.score)


def best_fill_per_gap(
    gaps: Iterable[Gap], entrants: Sequence[tuple[Mapping[Gap, Fill], Mapping[Gap, Score]]]
) -> list[Fill]:
    """For each gap that any method filled, the fill with the least error.

    `entrants` holds each method's fills and their scores. On a tie, or with no known error, the earlier method wins.

    >>> gap = Gap("LKNE", 10, 12)
    >>> linear = {gap: Fill(gap, np.zeros((2, 3)), "linear")}, {gap: Score(error=8.0)}
    >>> rigid = {gap: Fill(gap, np.ones((2, 3)), "rigid")}, {gap: Score(error=2.0)}
    >>> [fill.method for fill in best_fill_per_gap([gap], [linear, rigid])]
    ['rigid']
    """
    best_fills = []
    for gap in gaps:
        scored = [(fills[gap], scores.get(gap, Score())) for fills, scores in entrants if gap in fills]
        if scored:
            best_fills.append(min(scored, key=lambda entry: _error_or_infinity(entry[1]))[0])
    return best_fills


def _error_or_infinity(score: Score) -> float:
    return np.inf if score.error is None else score.error


def table_cells(standing: MethodScore, gaps: int) -> list[str]:
    """The texts of a row: error, bone stretch, seam roughness and time.

    `gaps` is how many were compared. If the method left some of them open, its error is in brackets.

    >>> row = MethodScore(Score(error=3.14, stretch=0.5, roughness=1.26), unit="mm", filled=4, seconds=0.2)
    >>> table_cells(row, gaps=4)
    ['3.1 mm', '0.50', '1.3×', '0.20 s']
    >>> table_cells(row, gaps=5)[0]
    '(3.1)'
    """
    if not standing.filled:
        return ["open", "", "", ""]
    score = standing.score

    def without_unit(value: float | None) -> str:
        return amount(None if value is None else value * error_unit(standing.unit).factor)

    error = amount(score.error, standing.unit) if standing.filled == gaps else f"({without_unit(score.error)})"
    roughness = "–" if score.roughness is None else f"{_short_number(score.roughness, decimals=1)}×"
    seconds = f"{_short_number(standing.seconds, decimals=2)} s"
    return [error, without_unit(score.stretch), roughness, seconds]


def _short_number(value: float, decimals: int) -> str:
    """With these decimals below 10, and with none from there on."""
    return f"{value:.{decimals}f}" if value < 10 else f"{value:.0f}"
