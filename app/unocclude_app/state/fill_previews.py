"""The fill methods' previews: which are wanted, the workers that make them, and the results so far."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, Score
from unocclude.filling.methods import warm_up
from unocclude.filling.runner import MethodFailure
from unocclude_app.state.candidates import Candidate, Failed, author_of, standard_candidates
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.pins import discard_pins
from unocclude_app.state.uncommitted import METHODS, PICKED, PINS, Part

_JOBS_AT_ONCE = 2
_NEAR_EDIT_SECONDS = 0.5  # set by hand: fills this near in time to edited samples are made again


class FillPreviews(QObject):
    """Previews follow the selection. Fill all's stay while other gaps are looked at, and so do those made by hand.

    Fill all uses the `usual` candidate. Another may be `chosen`, which holds until other gaps are selected.

    While any candidate is ticked, the ticked ones and the chosen one are all run, and then scored by trials.
    """

    changed = Signal()
    outdated = Signal()  # Fill all's previews were of other tracks or frames

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self.candidates = standard_candidates()
        self.usual = self.candidates[0]
        self.chosen = self.usual
        self._chosen_for: frozenset[Gap] = frozenset()
        self.testing = False  # on good data: the previews then cover measured samples, and cannot be committed
        self._comparison: Comparison | None = None
        self._kept_gaps: set[Gap] = set()  # previewed by the usual candidate, whatever is selected
        self._running_gaps: dict[str, set[Gap]] = {}  # by lane
        document.opened.connect(self._start_afresh)
        document.restructured.connect(self._follow_structure)
        document.take_changed.connect(self._drop_stale)
        document.selection_changed.connect(self._preview_selection)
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
    def kept_gaps(self) -> set[Gap]:
        """Those whose fills stay whatever is selected, be they made already or not."""
        return self._kept_gaps.union(self._by_hand)

    @property
    def _by_hand(self) -> dict[Gap, Fill]:
        """The fills that are pinned, or whose method was picked for their gap."""
        uncommitted = self._document.uncommitted
        gaps = uncommitted.outcomes_of(PINS).keys() | uncommitted.outcomes_of(PICKED)
        return {gap: uncommitted.fills[gap] for gap in gaps if gap in uncommitted.fills}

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
        """For the selected gaps, in place of those made by hand. With nothing selected or kept, for all to come."""
        self.chosen = candidate
        self._chosen_for = frozenset(self.selected_gaps)
        if not (self._document.selection.gaps or self._kept_gaps or self.testing):
            self.usual = candidate
        if options is not None:
            self._jobs.cancel(candidate.lane)
            candidate.reset(MethodChoice(candidate.choice.method, options))
        self._drop_by_hand(self._chosen_for)
        self.resume()

    def make_usual(self, candidate: Candidate) -> None:
        """The method of Fill all, and of each gap until another is picked for it."""
        self.usual = candidate
        self.chosen = candidate
        self.resume()

    def tick(self, candidates: Sequence[Candidate], ticked: bool) -> None:
        for candidate in candidates:
            candidate.ticked = ticked
        if not self.comparing:
            self._end_test()
        self.resume()

    def add_candidate(self, choice: MethodChoice, *, ticked: bool = False) -> Candidate:
        self.candidates.append(Candidate(self.candidates[-1].number + 1, choice, ticked))
        return self.candidates[-1]

    def remove_chosen(self) -> None:
        """Of a variant. Its method's own row is chosen instead."""
        removed = self.chosen
        self._jobs.cancel(removed.lane)
        self.candidates.remove(removed)
        own_row = next(candidate for candidate in self.candidates if candidate.choice.method is removed.choice.method)
        if self.usual is removed:
            self.usual = own_row
        self.choose(own_row)

    def keep_previews_of(self, gaps: Iterable[Gap], *, in_addition: bool = False) -> None:
        """Whatever is selected. They take the place of those that were kept so far, unless `in_addition`."""
        self._end_test()
        if not in_addition:
            self._fall_back()
        self._kept_gaps = self._kept_gaps.union(gaps) if in_addition else set(gaps)

    def test_on(self, measured: Sequence[Gap]) -> None:
        """Hide these frames from the methods, without editing the take, and compare the methods on them."""
        self._stop()
        if not self.comparing:
            for candidate in self.candidates:
                candidate.ticked = True
        self.testing = True
        self._start(Comparison(self._document.take, measured, hide=True))

    def discard(self, gaps: Iterable[Gap] | None = None) -> None:
        """The previews of these gaps, or of all. During a test, only that ends."""
        if self.testing:
            self._end_test()
            self._publish()
            return
        dropped = self.kept_gaps.union(self.selected_gaps) if gaps is None else set(gaps)
        self._kept_gaps -= dropped
        self._stop()
        self._drop_by_hand(dropped)
        self._start(Comparison(self._document.take, []))
        self._comparison = self._comparison if self._kept_gaps else None

    def cancel_fill_all(self) -> None:
        """Pinned and picked fills stay."""
        self.discard(self._kept_gaps.difference(self._by_hand))

    def _end_test(self) -> None:
        if self.testing:
            self.testing = False
            self._stop()
            for candidate in self.candidates:
                candidate.keep(lambda outcome: outcome.gap in self._kept_gaps)

    def _preview_selection(self) -> None:
        self._end_test()
        gaps = self.selected_gaps
        if not self._chosen_for:
            self._chosen_for = frozenset(gaps)
        elif self._chosen_for != frozenset(gaps):
            self._fall_back()
        by_hand = self._by_hand
        all_are_by_hand = gaps and by_hand.keys() >= set(gaps)
        if all_are_by_hand and (author := author_of([by_hand[gap] for gap in gaps], self.candidates)):
            self.chosen = author
            self._chosen_for = frozenset(gaps)
        self._start(Comparison(self._document.take, gaps))

    def _fall_back(self) -> None:
        """To the usual candidate. The picked method's fills stay among Fill all's, or if donors were chosen for them.

        Those donors are no other marker's.
        """
        chosen = self.chosen
        if chosen is not self.usual:
            picked = chosen.preview.fills
            staying = self._chosen_for if chosen.named_tracks else self._chosen_for & self._kept_gaps
            fills = {gap: picked[gap] for gap in staying if gap in picked}
            self._keep_picked({**fills, **self._document.uncommitted.outcomes_of(PICKED)})
            if chosen.named_tracks:
                self._jobs.cancel(chosen.lane)
                options = {name: value for name, value in chosen.choice.options.items() if not isinstance(value, tuple)}
                chosen.reset(MethodChoice(chosen.choice.method, options))
        self.chosen = self.usual
        self._chosen_for = frozenset()

    def _drop_by_hand(self, gaps: Collection[Gap]) -> None:
        discard_pins(self._document, gaps)
        picked = self._document.uncommitted.outcomes_of(PICKED)
        self._keep_picked({gap: fill for gap, fill in picked.items() if gap not in gaps})

    def _keep_picked(self, fills: Mapping[Gap, Fill | Unfilled]) -> None:
        self._document.propose(PICKED, [Part(PICKED, outcomes=fills)])

    def resume(self) -> None:
        """Make the previews that are wanted and missing."""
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
            is_needed = candidate in active or (candidate is self.usual and self._kept_gaps)
            if not is_needed or not (running <= wanted and running.issuperset(self._unfilled(candidate))):
                self._jobs.cancel(candidate.lane)
        self._advance()

    def _unfilled(self, candidate: Candidate) -> list[Gap]:
        """The gaps that it should have an outcome for, and has none."""
        assert self._comparison is not None
        if candidate is not self.usual or self.testing:
            return candidate.unfilled_of(self._comparison.gaps)
        selected = self._comparison.gaps if candidate in self.active else []
        return sorted(self._kept_gaps.union(selected).difference(candidate.preview.outcomes))

    def _advance(self) -> None:
        """Start what is missing: fills before trials, and the chosen candidate before the others."""
        if comparison := self._comparison:
            needed = list(dict.fromkeys([*self.active, self.usual]))
            idle = [candidate for candidate in needed if not self._jobs.busy(candidate.lane)]
            to_fill = [candidate for candidate in idle if self._unfilled(candidate)]
            filled = [candidate for candidate in idle if candidate not in to_fill and candidate in self.active]
            to_score = [candidate for candidate in filled if self.comparing and candidate.unscored_of(comparison.gaps)]
            running = len(needed) - len(idle)
            room = max(_JOBS_AT_ONCE - running, 1 if self.chosen in to_fill else 0)
            for candidate in (to_fill + to_score)[:room]:
                self._run(comparison, candidate)
        self._publish()

    def _run(self, comparison: Comparison, candidate: Candidate) -> None:
        """Start on the fills that it lacks, or else on their trials."""
        choice = candidate.choice
        gaps = self._unfilled(candidate)
        self._running_gaps[candidate.lane] = set(gaps or comparison.gaps)

        def filled(result_and_seconds: tuple[FillResult, float]) -> None:
            candidate.add(*result_and_seconds)
            self._advance()

        def scored(scores: dict[Gap, Score]) -> None:
            candidate.scores |= scores
            self._advance()

        if gaps:
            fill = partial(comparison.fill, choice, gaps)
            self._jobs.start(candidate.lane, f"Filling with {choice.method.title}", fill, filled)
        else:
            score = partial(comparison.score, choice, candidate.unscored_of(comparison.gaps))
            self._jobs.start(candidate.lane, f"Trying {choice.method.title}", score, scored)

    def _publish(self) -> None:
        """The chosen method's fills of the selected gaps lie over Fill all's."""
        chosen = self.chosen.preview.outcomes
        kept = dict(self.usual.preview.outcomes)
        for gap in set(kept) - self._kept_gaps:
            del kept[gap]
        gaps = [] if self.testing else self.selected_gaps
        selected = {gap: chosen[gap] for gap in gaps if gap in chosen and chosen[gap] is not kept.get(gap)}
        self._document.propose(METHODS, [Part(METHODS, outcomes=selected, is_kept=False), Part(METHODS, outcomes=kept)])
        compared = self.active if self.comparing and (gaps or self.testing) else []
        self._document.compare([candidate.preview for candidate in compared], is_test=self.testing)
        self.changed.emit()

    def _stop(self) -> None:
        self._comparison = None
        for candidate in self.candidates:
            self._jobs.cancel(candidate.lane)

    def _give_up(self) -> None:
        """A cancelled Fill all must not start again with the next click."""
        self._kept_gaps &= set(self.usual.preview.outcomes)
        self._stop()

    def _carry_on(self, problem: str, lane: str, error: Exception) -> None:
        """A method that failed keeps its other fills, is not run again on these gaps, and holds up no other."""
        for candidate in self.candidates:
            if candidate.lane == lane and self._comparison:
                made = error.result if isinstance(error, MethodFailure) else FillResult()
                candidate.give_up(self._running_gaps[lane], made)
                self._advance()

    def _start_afresh(self) -> None:
        self._stop()
        self._kept_gaps = set()
        number = self.usual.number
        self.candidates = standard_candidates()
        self.usual = self.candidates[number - 1 if number <= len(self.candidates) else 0]
        self.chosen = self.usual
        self._jobs.start("warm up", "", lambda _: warm_up(), lambda _: None, outlives_take=True)

    def _follow_structure(self) -> None:
        """Options that name donors go back to their defaults if one of those is gone."""
        names = {track.name for track in self._document.take.tracks}
        for candidate in self.candidates:
            if not names.issuperset(candidate.named_tracks):
                candidate.reset(MethodChoice(candidate.choice.method))
        had_fill_all = bool(self._kept_gaps)
        self._kept_gaps = set()
        self.testing = False
        self._stop()
        self._chosen_for = frozenset()  # their fills are of the old frames
        self._fall_back()
        for candidate in self.candidates:
            candidate.reset(candidate.choice)
        self._publish()
        if had_fill_all:
            self.outdated.emit()

    def _drop_stale(self, edited: Sequence[Gap]) -> None:
        """After an edit, Fill all's previews near it are made again, and the others stay.

        A commit leaves other gaps' fills as good as they were, and may give a donor to those that had none.
        """
        document = self._document
        self._end_test()
        self._stop()
        is_edited = np.zeros(document.take.frames, bool)
        margin = round(_NEAR_EDIT_SECONDS * document.take.rate)
        for _, start, stop in edited:
            is_edited[max(0, start - margin) : stop + margin] = True
        any_is_edited = bool(edited)
        open_gaps = document.entries.open_gaps

        def still_holds(outcome: Fill | Unfilled) -> bool:
            gap = outcome.gap
            is_near_edit = any_is_edited and is_edited[gap.frames].any()
            return isinstance(outcome, (Fill, Failed)) and gap in open_gaps and not is_near_edit

        if edited:  # which may have widened or split some
            for gap in self._kept_gaps - open_gaps:
                self._kept_gaps.update(document.entries.overlapping(gap, document.take.index(gap.track)))
        self._kept_gaps &= open_gaps
        for candidate in self.candidates:
            candidate.keep(still_holds)
        if self._kept_gaps and any_is_edited:
            self.resume()
        else:
            self._publish()
