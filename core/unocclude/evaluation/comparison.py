"""Methods side by side: each one's fills, scored gap by gap, and the table that ranks them."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from unocclude.data.edits import commit, mark
from unocclude.data.fills import Fill, FillResult
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import true_error
from unocclude.data.wording import amount
from unocclude.evaluation.quality import bone_stretch, seam_roughness
from unocclude.evaluation.trials import Trial, plan_trials, trial_errors
from unocclude.filling.closest import closest
from unocclude.filling.method import Method
from unocclude.filling.runner import run_method
from unocclude.numerics.progress import Progress


@dataclass(frozen=True)
class MethodChoice:
    """A method with the options that differ from its defaults."""

    method: Method
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def title(self) -> str:
        spelled = (",".join(value) if isinstance(value, tuple) else value for value in self.options.values())
        return " ".join(
            [self.method.title, *(f"{name}={value}" for name, value in zip(self.options, spelled, strict=True))]
        )

    def fill(self, take: Take, gaps: Sequence[Gap], progress: Progress) -> FillResult:
        return run_method(self.method, take, gaps, self.options, progress)


@dataclass(frozen=True)
class Score:
    """Of one fill, or the mean of several. None is unknown."""

    error: float | None = None
    stretch: float | None = None
    roughness: float | None = None


class Comparison:
    """The gaps that methods are compared on. With `hide`, they are measured stretches, and errors are the true ones."""

    def __init__(self, take: Take, gaps: Sequence[Gap], *, hide: bool = False) -> None:
        self.gaps, self._truth = list(gaps), take if hide else None
        self.take = mark(take, gaps) if hide else take
        self._rounds: list[list[Trial]] | None = None
        self._planning = threading.Lock()

    def fill(self, choice: MethodChoice, gaps: Sequence[Gap], progress: Progress) -> tuple[FillResult, float]:
        """The fills, and the seconds of processor time that they took, which other threads do not inflate."""
        began = time.thread_time()
        return choice.fill(self.take, gaps, progress), time.thread_time() - began

    def score(self, choice: MethodChoice, fills: Sequence[Fill], progress: Progress) -> dict[Gap, Score]:
        if self._truth or not fills:
            errors = {fill.gap: true_error(self._truth, fill) for fill in fills if self._truth}
        else:
            errors = trial_errors(self.take, self._trials(progress.part(0, 0.1)), choice.fill, progress.part(0.1, 0.95))
        filled = commit(self.take, fills)
        return {
            fill.gap: Score(
                errors.get(fill.gap),
                bone_stretch(filled, fill, closest(self.take, filled.index(fill.gap.track))),
                seam_roughness(filled, fill),
            )
            for fill in progress.part(0.95, 1).each(fills)
        }

    def _trials(self, progress: Progress) -> list[list[Trial]]:
        """Planned once, so that every method faces the same."""
        while not self._planning.acquire(timeout=0.05):
            progress.check()
        try:
            if self._rounds is None:
                self._rounds = plan_trials(self.take, self.gaps, progress)
            return self._rounds
        finally:
            self._planning.release()


@dataclass(frozen=True)
class MethodScore:
    """A row of the table."""

    score: Score
    unit: str
    filled: int
    seconds: float

    @classmethod
    def of(cls, take: Take, gaps: Iterable[Gap], scores: Mapping[Gap, Score], seconds: float) -> MethodScore:
        """Means weighted by length. Degrees and lengths do not add, so errors count for the commoner unit alone."""
        gaps = list(gaps)
        unit = Counter(take.unit_of(gap.track) for gap in gaps).most_common(1)[0][0] if gaps else ""
        scored = [gap for gap in gaps if gap in scores]

        def mean(name: str) -> float | None:
            pairs = [(getattr(scores[gap], name), gap.length) for gap in scored if take.unit_of(gap.track) == unit]
            known = np.array([pair for pair in pairs if pair[0] is not None])
            return float(np.average(known[:, 0], weights=known[:, 1])) if len(known) else None

        return cls(Score(mean("error"), mean("stretch"), mean("roughness")), unit, len(scored), seconds)

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better. A method that leaves the hard gaps open cannot win by that."""
        return -self.filled, np.inf if self.score.error is None else self.score.error


def best_for_each(
    gaps: Iterable[Gap], entrants: Sequence[tuple[Mapping[Gap, Fill], Mapping[Gap, Score]]]
) -> list[Fill]:
    """For each gap, the fill with the least trial error; with no trial, the first entrant's that has one."""

    def error(gap: Gap, scores: Mapping[Gap, Score]) -> float:
        found = scores.get(gap, Score()).error
        return np.inf if found is None else found

    offers = ([(error(gap, scores), fills[gap]) for fills, scores in entrants if gap in fills] for gap in gaps)
    return [min(offer, key=lambda pair: pair[0])[1] for offer in offers if offer]


def table_cells(standing: MethodScore, gaps: int) -> list[str]:
    """Error, stretch, seam and time. Of a method that left some of the `gaps` open, the error is in brackets."""
    if not standing.filled:
        return ["open", "", "", ""]
    score = standing.score
    error = amount(score.error, standing.unit)
    return [
        error if standing.filled == gaps else f"({amount(score.error)})",
        amount(score.stretch),
        "–" if score.roughness is None else f"{score.roughness:.{int(score.roughness < 10)}f}×",
        f"{standing.seconds:.{2 if standing.seconds < 10 else 0}f} s",
    ]
