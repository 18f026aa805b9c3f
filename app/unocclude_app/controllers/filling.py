"""The repair loop: choose a method or tick several, preview them in workers, then commit or discard."""

from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QObject, Signal

from unocclude.cleaning.pins import pinned
from unocclude.data.edits import fill_edit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill, FillResult
from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, Score, best_for_each
from unocclude.evaluation.limits import Limit
from unocclude.evaluation.trials import measured_parts
from unocclude.filling.methods import warm_up
from unocclude.filling.scope import Scope
from unocclude_app.state.candidates import Candidate, standard_candidates
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN, State
from unocclude_app.state.jobs import Jobs, spare_from_collection

_AT_ONCE = 2


class Filling(QObject):
    """Previews follow the selection. Those of Fill all stay while single gaps are looked at.

    While any candidate is ticked, the ticked ones and the chosen one are all run, and then scored by trials.
    """

    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self.candidates = standard_candidates()
        self.chosen = self.candidates[0]
        self.limit = Limit()
        self.scope = Scope()  # of Fill all
        self.testing = False  # on good data: the previews then cover measured samples, and cannot be committed
        self._bench: Comparison | None = None
        self._held: set[Gap] = set()
        self._running: dict[str, set[Gap]] = {}
        self._basis, self._commit_when_ready = document.basis, False
        document.opened.connect(self._start_afresh)
        document.take_changing.connect(self._stop)
        document.take_changed.connect(self._drop_stale)
        document.selection_changed.connect(self.preview)
        document.pin_asked.connect(self._pin)
        jobs.cancelled.connect(self._give_up)
        jobs.failed.connect(self._carry_on)

    @property
    def comparing(self) -> bool:
        return any(candidate.ticked for candidate in self.candidates)

    @property
    def active(self) -> list[Candidate]:
        """The chosen one first."""
        return [self.chosen, *(each for each in self.candidates if each.ticked and each is not self.chosen)]

    @property
    def working(self) -> bool:
        return any(self._jobs.busy(candidate.lane) for candidate in self.candidates)

    @property
    def targets(self) -> list[Gap]:
        return [entry.gap for entry in self._document.selected(*OPEN)]

    @property
    def ready(self) -> list[Fill]:
        """What Commit would commit."""
        fills = {} if self.testing else self.chosen.preview.fills
        return [fills[gap] for gap in self._document.selection.gaps if gap in fills]

    def sure(self) -> Iterator[Fill]:
        """All previewed fills within the limit, selected or not."""
        fills = () if self.testing else self.chosen.preview.fills.values()
        return (fill for fill in fills if self.limit.allows(self._document.take, fill))

    @property
    def testable(self) -> list[Gap]:
        return measured_parts(self._document.take, self._document.selection.region) if self._document.is_open else []

    @property
    def compared(self) -> int:
        return len(self._bench.gaps) if self._bench else 0

    @property
    def is_ranked(self) -> bool:
        """Whether every compared method has its score, on gaps that can be committed."""
        return self.comparing and not self.testing and all(self.standing(each) for each in self.active)

    def standing(self, candidate: Candidate) -> MethodScore | None:
        """Its row of the table, once it is complete."""
        gaps = self._bench.gaps if self._bench and self.comparing and candidate in self.active else []
        if not gaps or candidate.unfilled_of(gaps) or candidate.unscored_of(gaps):
            return None
        return MethodScore.of(self._document.take, gaps, candidate.scores, sum(candidate.seconds[gap] for gap in gaps))

    def choose(self, candidate: Candidate, options: Mapping[str, object] | None = None) -> None:
        self.chosen = candidate
        if options is not None:
            self._jobs.cancel(candidate.lane)
            candidate.reset(MethodChoice(candidate.choice.method, options))
        self._resume()

    def tick(self, candidates: Sequence[Candidate], ticked: bool) -> None:
        for candidate in candidates:
            candidate.ticked = ticked
        if self.testing and not self.comparing:
            self.discard()
        self._resume()

    def add_variant(self) -> None:
        """A second row for the chosen method, to give other options."""
        self.chosen.ticked = True
        self.candidates.append(Candidate(self.candidates[-1].number + 1, self.chosen.choice, ticked=True))
        self.choose(self.candidates[-1])

    def offer(self, choice: MethodChoice) -> None:
        """Choose this, in a row of its own if none has it."""
        if all(each.choice != choice for each in self.candidates):
            self.candidates.append(Candidate(self.candidates[-1].number + 1, choice))
        self.choose(next(each for each in self.candidates if each.choice == choice))

    def remove_variant(self) -> None:
        self._jobs.cancel(self.chosen.lane)
        self.candidates.remove(self.chosen)
        self.choose(next(each for each in self.candidates if each.choice.method is self.chosen.choice.method))

    def set_limit(self, limit: Limit) -> None:
        self.limit = limit
        self.changed.emit()

    def set_max_gap(self, seconds: float) -> None:
        self.scope = Scope(max_gap=seconds)

    def preview(self) -> None:
        if self.testing:
            self.discard()
        self._commit_when_ready = False
        self._use(Comparison(self._document.take, self.targets))

    def test_on_good_data(self) -> None:
        """Hide the dragged range from the methods, without editing the take."""
        self.discard()
        if not self.comparing:
            for candidate in self.candidates:
                candidate.ticked = True
        self.testing = True
        self._use(Comparison(self._document.take, self.testable, hide=True))
        self._document.frame_selection()

    def select_all(self) -> None:
        """All that needs work, less the gaps that are over the limit."""
        take, entries = self._document.take, self._document.entries.values()
        work = (entry for entry in entries if entry.needs_work)
        self._document.select(e.gap for e in work if not (e.is_open and self.scope.objection(take, e.gap)))

    def fill_all(self) -> None:
        missing = [gap for gap, entry in self._document.entries.items() if entry.state is State.MISSING]
        gaps = [gap for gap in missing if not self.scope.objection(self._document.take, gap)]
        if self.testing:
            self.discard()
        self._held = set(gaps)
        self._document.select(gaps)
        self._document.timeline.show_all()
        if skipped := len(missing) - len(gaps):
            self._document.told.emit(f"Left out {counted(skipped, 'gap')} of over {self.scope.max_gap:g} s")

    def commit(self) -> None:
        """Commit the selected gaps' previews, as soon as they are there, and go on to the next gap."""
        self._commit_when_ready = self._jobs.busy(self.chosen.lane) and bool(self.chosen.unfilled_of(self.targets))
        if not self._commit_when_ready and self.ready:
            self._commit(self.ready)

    def commit_best(self) -> None:
        self._commit(best_for_each(self.targets, [(each.preview.fills, each.scores) for each in self.active]))

    def commit_sure(self) -> None:
        """Leave only the doubtful gaps, and go to the worst."""
        document, fills = self._document, list(self.sure())
        document.push(fill_edit(document.take, fills))
        self._held.update(self.chosen.preview.fills)
        document.set_worst_first(True)
        document.select()
        document.select_next(1)
        left = len(self.chosen.preview.fills)
        document.told.emit(
            f"Committed {counted(len(fills), 'fill')}; {left:,} doubtful left" + ", worst first" * bool(left)
        )

    def discard(self) -> None:
        self._held, self.testing = set(), False
        self._stop()
        for candidate in self.candidates:
            candidate.reset(candidate.choice)
        self._publish()

    def _pin(self, gap: Gap, frame: int, channel: int, value: float) -> None:
        if fill := self.chosen.preview.fills.get(gap):
            self.chosen.add(
                FillResult((pinned(self._document.take, fill, frame, channel, value),)), self.chosen.seconds[gap]
            )
            self._publish()

    def _commit(self, fills: Sequence[Fill]) -> None:
        self._document.push(fill_edit(self._document.take, fills))
        if not self._document.select_next(1):
            self._document.told.emit("No gaps are left to repair. Export when you are ready.")

    def _resume(self) -> None:
        self._use(self._bench or Comparison(self._document.take, self.targets))

    def _use(self, bench: Comparison) -> None:
        """Keep what this bench still needs, results and running jobs alike, and start on the rest."""
        self._bench, active = bench, self.active
        wanted = self._held.union(bench.gaps)
        for candidate in self.candidates:
            if not wanted.issuperset(candidate.preview.outcomes):
                candidate.keep(lambda outcome: outcome.gap in wanted)
            running = self._running.get(candidate.lane, set())
            if candidate not in active or not (running <= wanted and running.issuperset(self._needed(candidate))):
                self._jobs.cancel(candidate.lane)
        self._advance()

    def _needed(self, candidate: Candidate) -> list[Gap]:
        assert self._bench is not None
        if candidate is not self.chosen:
            return candidate.unfilled_of(self._bench.gaps)
        return sorted(self._held.union(self._bench.gaps).difference(candidate.preview.outcomes))

    def _advance(self) -> None:
        """Start what is missing: fills before trials, and the chosen candidate before the others."""
        if bench := self._bench:
            idle = [candidate for candidate in self.active if not self._jobs.busy(candidate.lane)]
            room = _AT_ONCE - (len(self.active) - len(idle))
            to_fill = [candidate for candidate in idle if self._needed(candidate)]
            to_score = [
                each for each in idle if self.comparing and each not in to_fill and each.unscored_of(bench.gaps)
            ]
            for candidate in (to_fill + to_score)[: max(room, self.chosen in to_fill)]:
                (self._fill if candidate in to_fill else self._score)(bench, candidate)
        self._publish()

    def _fill(self, bench: Comparison, candidate: Candidate) -> None:
        choice, gaps = candidate.choice, self._needed(candidate)

        def arrive(made: tuple[FillResult, float]) -> None:
            candidate.add(*made)
            self._advance()
            if self._commit_when_ready:
                self.commit()

        self._running[candidate.lane] = set(gaps)
        self._jobs.start(
            candidate.lane, f"Filling with {choice.method.title}", lambda at: bench.fill(choice, gaps, at), arrive
        )

    def _score(self, bench: Comparison, candidate: Candidate) -> None:
        choice, fills = candidate.choice, candidate.unscored_of(bench.gaps)

        def arrive(scores: dict[Gap, Score]) -> None:
            candidate.scores |= scores
            self._advance()

        self._running[candidate.lane] = set(bench.gaps)
        self._jobs.start(
            candidate.lane, f"Trying {choice.method.title}", lambda at: bench.score(choice, fills, at), arrive
        )

    def _publish(self) -> None:
        previews = [candidate.preview for candidate in self.active]
        if not self.comparing:
            previews = [previews[0].uncompared]
        self._document.show_previews(previews if any(preview.outcomes for preview in previews) else [])
        self.changed.emit()

    def _stop(self) -> None:
        self._bench, self._commit_when_ready = None, False
        for candidate in self.candidates:
            self._jobs.cancel(candidate.lane)

    def _give_up(self) -> None:
        """A cancelled Fill all must not start again with the next click."""
        self._held &= set(self.chosen.preview.outcomes)
        self._stop()

    def _carry_on(self, problem: str, lane: str) -> None:
        """A method that failed is not run again on these gaps, and does not hold up the others."""
        for candidate in self.candidates:
            if candidate.lane == lane and self._bench:
                self._commit_when_ready = False
                candidate.give_up(self._running[lane])
                self._advance()

    def _start_afresh(self) -> None:
        self._stop()
        self._basis, number = self._document.basis, self.chosen.number
        self.candidates = standard_candidates()  # options may name the last take's tracks
        self.chosen = self.candidates[number - 1 if number <= len(self.candidates) else 0]
        self._jobs.start("warm up", "", lambda progress: warm_up(), lambda nothing: spare_from_collection())
        self.limit = Limit.usual(self._document.take)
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

        self._held = set(filter(is_open, self._held))
        for candidate in self.candidates:
            candidate.keep(lambda outcome: isinstance(outcome, Fill) and is_open(outcome.gap))
        self._publish()
