"""The fill methods' previews: which are wanted, the workers that make them, and the results so far."""

from collections.abc import Iterable, Mapping, Sequence

from PySide6.QtCore import QObject, Signal

from unocclude.cleaning.pins import pin_fill
from unocclude.data.fills import Fill, FillResult
from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, Score
from unocclude.filling.methods import warm_up
from unocclude_app.state.candidates import Candidate, standard_candidates
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN
from unocclude_app.state.jobs import Jobs, spare_from_collection

_JOBS_AT_ONCE = 2


class FillPreviews(QObject):
    """Previews follow the selection. Those of Fill all stay while single gaps are looked at.

    While any candidate is ticked, the ticked ones and the chosen one are all run, and then scored by trials.
    """

    changed = Signal()
    arrived = Signal()  # some candidate's fills
    interrupted = Signal()  # what was being waited for will not come

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self.candidates = standard_candidates()
        self.chosen = self.candidates[0]
        self.usual = self.chosen  # Fill all's method
        self.testing = False  # on good data: the previews then cover measured samples, and cannot be committed
        self._comparison: Comparison | None = None
        self._kept_gaps: set[Gap] = set()  # previewed by the chosen candidate, whatever is selected
        self._running_gaps: dict[str, set[Gap]] = {}  # by lane
        self._basis = document.basis
        document.opened.connect(self._start_afresh)
        document.restructured.connect(self._follow_structure)
        document.take_changing.connect(self._stop)
        document.take_changed.connect(self._drop_stale)
        document.selection_changed.connect(self._preview_selection)
        document.pin_asked.connect(self._pin)
        jobs.cancelled.connect(self._give_up)
        jobs.failed.connect(self._carry_on)

    @property
    def comparing(self) -> bool:
        return any(candidate.ticked for candidate in self.candidates)

    @property
    def active(self) -> list[Candidate]:
        """The chosen one, and then the ticked ones."""
        others = [candidate for candidate in self.candidates if candidate.ticked and candidate is not self.chosen]
        return [self.chosen, *others]

    @property
    def working(self) -> bool:
        return any(self._jobs.busy(candidate.lane) for candidate in self.candidates)

    @property
    def selected_gaps(self) -> list[Gap]:
        return [entry.gap for entry in self._document.selected(*OPEN)]

    @property
    def committable(self) -> Mapping[Gap, Fill]:
        """All of the chosen candidate's fills, selected or not."""
        return {} if self.testing else self.chosen.preview.fills

    @property
    def kept_fills(self) -> list[Fill]:
        """Those of them that stay whatever is selected, as after Fill all."""
        return [fill for gap, fill in self.committable.items() if gap in self._kept_gaps]

    @property
    def ready(self) -> list[Fill]:
        """Those of them that are selected."""
        fills = self.committable
        return [fills[gap] for gap in self._document.selection.gaps if gap in fills]

    @property
    def is_filling_selection(self) -> bool:
        return self._jobs.busy(self.chosen.lane) and bool(self.chosen.unfilled_of(self.selected_gaps))

    @property
    def compared(self) -> int:
        """How many gaps the methods are compared on."""
        return len(self._comparison.gaps) if self._comparison else 0

    @property
    def is_ranked(self) -> bool:
        """Whether every compared method has its score, on gaps that can be committed."""
        return self.comparing and not self.testing and all(map(self.score_of, self.active))

    def score_of(self, candidate: Candidate) -> MethodScore | None:
        """Its row of the table, once it is complete."""
        if not (self._comparison and self.comparing and candidate in self.active):
            return None
        gaps = self._comparison.gaps
        if not gaps or candidate.unfilled_of(gaps) or candidate.unscored_of(gaps):
            return None
        return MethodScore.of(self._document.take, gaps, candidate.scores, sum(candidate.seconds[gap] for gap in gaps))

    def choose(self, candidate: Candidate, options: Mapping[str, object] | None = None) -> None:
        self.chosen = candidate
        if options is not None:
            self._jobs.cancel(candidate.lane)
            candidate.reset(MethodChoice(candidate.choice.method, options))
        self._resume()

    def make_usual(self, candidate: Candidate) -> None:
        self.usual = candidate
        self.changed.emit()

    def tick(self, candidates: Sequence[Candidate], ticked: bool) -> None:
        for candidate in candidates:
            candidate.ticked = ticked
        if self.testing and not self.comparing:
            self.discard()
        self._resume()

    def add_candidate(self, choice: MethodChoice, *, ticked: bool = False) -> Candidate:
        self.candidates.append(Candidate(self.candidates[-1].number + 1, choice, ticked))
        return self.candidates[-1]

    def remove_chosen(self) -> None:
        """Of a variant. Its method's own row is chosen instead."""
        removed = self.chosen
        self._jobs.cancel(removed.lane)
        self.candidates.remove(removed)
        self.choose(
            next(candidate for candidate in self.candidates if candidate.choice.method is removed.choice.method)
        )

    def keep_previews_of(self, gaps: Iterable[Gap], *, in_addition: bool = False) -> None:
        """Whatever is selected. They take the place of those that were kept so far, unless `in_addition`."""
        if self.testing:
            self.discard()
        self._kept_gaps = self._kept_gaps.union(gaps) if in_addition else set(gaps)

    def test_on(self, measured: Sequence[Gap]) -> None:
        """Hide these frames from the methods, without editing the take, and compare the methods on them."""
        self.discard()
        if not self.comparing:
            for candidate in self.candidates:
                candidate.ticked = True
        self.testing = True
        self._start(Comparison(self._document.take, measured, hide=True))

    def discard(self) -> None:
        self._kept_gaps = set()
        self.testing = False
        self._stop()
        for candidate in self.candidates:
            candidate.reset(candidate.choice)
        self._publish()

    def _preview_selection(self) -> None:
        if self.testing:
            self.discard()
        self.interrupted.emit()
        self._start(Comparison(self._document.take, self.selected_gaps))

    def _pin(self, gap: Gap, frame: int, channel: int, value: float) -> None:
        if fill := self.chosen.preview.fills.get(gap):
            bent = pin_fill(self._document.take, fill, frame, channel, value)
            self.chosen.add(FillResult((bent,)), self.chosen.seconds[gap])
            self._publish()

    def _resume(self) -> None:
        self._start(self._comparison or Comparison(self._document.take, self.selected_gaps))

    def _start(self, comparison: Comparison) -> None:
        """Keep what this comparison still needs, results and running jobs alike, and start on the rest."""
        self._comparison = comparison
        active = self.active
        wanted = self._kept_gaps.union(comparison.gaps)
        for candidate in self.candidates:
            if not wanted.issuperset(candidate.preview.outcomes):
                candidate.keep(lambda outcome: outcome.gap in wanted)
            running = self._running_gaps.get(candidate.lane, set())
            if candidate not in active or not (running <= wanted and running.issuperset(self._unfilled(candidate))):
                self._jobs.cancel(candidate.lane)
        self._advance()

    def _unfilled(self, candidate: Candidate) -> list[Gap]:
        """The gaps that it should have an outcome for, and has none."""
        assert self._comparison is not None
        if candidate is not self.chosen:
            return candidate.unfilled_of(self._comparison.gaps)
        return sorted(self._kept_gaps.union(self._comparison.gaps).difference(candidate.preview.outcomes))

    def _advance(self) -> None:
        """Start what is missing: fills before trials, and the chosen candidate before the others."""
        if comparison := self._comparison:
            idle = [candidate for candidate in self.active if not self._jobs.busy(candidate.lane)]
            to_fill = [candidate for candidate in idle if self._unfilled(candidate)]
            filled = [candidate for candidate in idle if candidate not in to_fill]
            to_score = [candidate for candidate in filled if self.comparing and candidate.unscored_of(comparison.gaps)]
            running = len(self.active) - len(idle)
            room = max(_JOBS_AT_ONCE - running, 1 if self.chosen in to_fill else 0)
            for candidate in (to_fill + to_score)[:room]:
                if candidate in to_fill:
                    self._fill(comparison, candidate)
                else:
                    self._score(comparison, candidate)
        self._publish()

    def _fill(self, comparison: Comparison, candidate: Candidate) -> None:
        choice = candidate.choice
        gaps = self._unfilled(candidate)

        def arrive(result_and_seconds: tuple[FillResult, float]) -> None:
            candidate.add(*result_and_seconds)
            self._advance()
            self.arrived.emit()

        self._running_gaps[candidate.lane] = set(gaps)
        title = f"Filling with {choice.method.title}"
        self._jobs.start(candidate.lane, title, lambda progress: comparison.fill(choice, gaps, progress), arrive)

    def _score(self, comparison: Comparison, candidate: Candidate) -> None:
        choice = candidate.choice
        fills = candidate.unscored_of(comparison.gaps)

        def arrive(scores: dict[Gap, Score]) -> None:
            candidate.scores |= scores
            self._advance()

        self._running_gaps[candidate.lane] = set(comparison.gaps)
        title = f"Trying {choice.method.title}"
        self._jobs.start(candidate.lane, title, lambda progress: comparison.score(choice, fills, progress), arrive)

    def _publish(self) -> None:
        previews = [candidate.preview for candidate in self.active]
        if not self.comparing:
            previews = [self.chosen.preview.uncompared]
        self._document.show_previews(previews if any(preview.outcomes for preview in previews) else [])
        self.changed.emit()

    def _stop(self) -> None:
        self._comparison = None
        self.interrupted.emit()
        for candidate in self.candidates:
            self._jobs.cancel(candidate.lane)

    def _give_up(self) -> None:
        """A cancelled Fill all must not start again with the next click."""
        self._kept_gaps &= set(self.chosen.preview.outcomes)
        self._stop()

    def _carry_on(self, problem: str, lane: str) -> None:
        """A method that failed is not run again on these gaps, and does not hold up the others."""
        for candidate in self.candidates:
            if candidate.lane == lane and self._comparison:
                self.interrupted.emit()
                candidate.give_up(self._running_gaps[lane])
                self._advance()

    def _start_afresh(self) -> None:
        self._stop()
        number = self.chosen.number
        self.candidates = standard_candidates()
        self.chosen = self.candidates[number - 1 if number <= len(self.candidates) else 0]
        self.usual = self.chosen
        self._jobs.start("warm up", "", lambda _: warm_up(), lambda _: spare_from_collection(), outlives_take=True)

    def _follow_structure(self) -> None:
        """Options that name donors go back to their defaults if one of those is gone."""
        names = {track.name for track in self._document.take.tracks}
        for candidate in self.candidates:
            if not names.issuperset(candidate.named_tracks):
                candidate.reset(MethodChoice(candidate.choice.method))
        self._basis = self._document.basis
        self.discard()

    def _drop_stale(self) -> None:
        """A commit leaves other gaps' fills as good as they were, and may give a donor to those that had none."""
        self._stop()
        if self._basis != self._document.basis or self.testing:
            self._basis = self._document.basis
            self.discard()
            return
        entries = self._document.entries

        def is_open(gap: Gap) -> bool:
            return gap in entries and entries[gap].is_open

        self._kept_gaps = set(filter(is_open, self._kept_gaps))
        for candidate in self.candidates:
            candidate.keep(lambda outcome: isinstance(outcome, Fill) and is_open(outcome.gap))
        self._publish()
