"""The repair loop: preview a fill for the selected gaps or for all, then commit it or discard it."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Signal

from unocclude.data.edits import fill_edit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.evaluation.limits import Limit
from unocclude.filling.scope import Scope
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.labelling import Labeller
from unocclude_app.dialogs import questions
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import OPEN, State
from unocclude_app.state.history import last_edit
from unocclude_app.state.next_gap import visit_next


class Filling(Controller):
    limit_reset = Signal()  # to the usual one for a new take, or for new units

    def __init__(self, context: Context, labeller: Labeller) -> None:
        super().__init__(context)
        self._labeller = labeller
        document = self.document
        previews = self.fill_previews
        add = self.registry.add
        self.limit = Limit()  # of Commit under
        self.scope = Scope()  # of Fill all
        self._limit_is_for: object = None
        self._commit_when_ready = False

        self.select_all_action = add("Select &all gaps", self.select_all, keys="Ctrl+A")
        self.preview_action = add(
            "&Preview",
            lambda: document.select(document.selection.gaps, region=document.selection.region),
            keys="P",
            help="Show the fill, or the remedy",
            when=Condition(lambda: document.selected(*OPEN, State.SUSPECT), "Select a gap first."),
        )
        self.commit_action = add(
            "&Commit",
            self.commit,
            keys="Return Enter",
            help="Keep the selected gaps' fills and go to the next gap",
            when=Condition(self._can_commit, "Preview a fill first."),
        )
        self.discard_action = add(
            "&Discard",
            self.discard,
            keys="Esc",
            help="Drop the selected gaps' previews",
            when=Condition(self._can_discard, "Nothing is previewed."),
        )
        self.fill_all_action = add(
            "Fill &all",
            self.fill_all,
            keys="Ctrl+Return Ctrl+Enter",
            help="Preview a fill for every gap from in to out, except where the performer is out of view",
            when=Condition(lambda: document.entries.counts[State.MISSING], "No gaps are left."),
        )
        self.commit_under_action = add(
            "Commit &under",
            self.commit_under,
            keys="U",
            help="Commit every previewed fill whose expected error is within the limit, and whose peak is not far over "
            "it. Then visit the rest, worst first",
            when=Condition(
                lambda: next(self._within_limit(), None),
                "No previewed fill is within the limit. Use Fill all with Auto first.",
            ),
        )
        document.restructured.connect(self._reset_limit)
        previews.changed.connect(self.registry.refresh)
        previews.outdated.connect(self._preview_all_again)
        previews.arrived.connect(self._commit_if_waiting)
        previews.interrupted.connect(self._stop_waiting)

    def set_limit(self, limit: Limit) -> None:
        self.limit = limit
        self.registry.refresh()

    def set_max_gap(self, seconds: float) -> None:
        self.scope = Scope(max_gap=seconds)

    def select_all(self) -> None:
        """All that needs work between the in and out points, less the gaps that are over the longest to fill."""
        document = self.document
        work = (
            entry for gap, entry in document.entries.items() if entry.needs_work and document.timeline.includes(gap)
        )
        document.select(
            entry.gap for entry in work if not (entry.is_open and self.scope.reason_too_long(document.take, entry.gap))
        )

    def fill_all(self) -> None:
        document = self.document
        missing, in_range, gaps = self._gaps_of_fill_all()
        self.fill_previews.keep_previews_of(gaps)
        document.select(gaps)
        document.timeline.show_all()
        self._labeller.offer()
        left_out = []
        if too_long := len(in_range) - len(gaps):
            left_out.append(f"{counted(too_long, 'gap')} of over {self.scope.max_gap:g} s")
        if outside := len(missing) - len(in_range):
            left_out.append(f"{counted(outside, 'gap')} outside the in and out points")
        if left_out:
            document.tell(f"Left out {' and '.join(left_out)}")

    def _gaps_of_fill_all(self) -> tuple[list[Gap], list[Gap], list[Gap]]:
        """All that are missing, those between the in and out points, and of those the ones that are short enough."""
        document = self.document
        missing = [gap for gap, entry in document.entries.items() if entry.state is State.MISSING]
        in_range = list(filter(document.timeline.includes, missing))
        return missing, in_range, [gap for gap in in_range if not self.scope.reason_too_long(document.take, gap)]

    def _preview_all_again(self) -> None:
        """As after undoing a trim."""
        *_, gaps = self._gaps_of_fill_all()
        self.fill_previews.keep_previews_of(gaps)
        self.fill_previews.resume()

    def commit(self) -> None:
        """Commit what is previewed for the selection, as soon as it is there, and go on to the next gap."""
        if self.document.picker.is_active:
            self.document.picker.finish()
            return
        if self.proposals.pending:
            self.proposals.commit()
            return
        if self._labeller.can_commit and not self.fill_previews.selected_gaps:
            self._labeller.commit()
            return
        self._commit_when_ready = self.fill_previews.is_filling_selection
        if not self._commit_when_ready and self.fill_previews.ready:
            self.commit_and_go_on(self.fill_previews.ready)

    def commit_and_go_on(self, fills: Sequence[Fill]) -> None:
        document = self.document
        document.push(fill_edit(document.take, fills))
        if not visit_next(document):
            where = " between the in and out points" if document.entries.need_work else ""
            document.tell(f"No gaps are left to repair{where}. Export when you are ready.")

    def commit_under(self) -> None:
        """Leave only the doubtful gaps, and go to the worst."""
        document = self.document
        fills = list(self._within_limit())
        document.push(fill_edit(document.take, fills))
        doubtful = list(self.fill_previews.committable)
        self.fill_previews.keep_previews_of(doubtful, in_addition=True)
        document.set_worst_first(True)
        document.select()
        visit_next(document)
        order = ", worst first" if doubtful else ""
        document.tell(f"Committed {counted(len(fills), 'fill')}; {len(doubtful):,} doubtful left{order}")

    def discard(self) -> None:
        """Discarding a forecast takes its frames away again."""
        document = self.document
        if document.picker.is_active:
            document.picker.cancel()
            return
        if self.proposals.pending:
            self.proposals.discard()
        elif document.shows_only_trial:
            document.drop_trial()
            return
        else:
            self._discard_fills()
        document.highlight(())
        edit = last_edit(document.history)
        if edit and edit.adds_frames and not document.history.canRedo():
            document.history.undo()

    def _discard_fills(self) -> None:
        """Those of the selected gaps. The others go only if the selection has none, and then not unasked."""
        previews = self.fill_previews
        selected = previews.selected_gaps
        others = previews.kept_gaps.difference(selected)
        if previews.testing or previews.ready or previews.is_filling_selection or not others:
            previews.discard(selected)
        elif not self.document.highlights:
            text = f"Discard the previews of {counted(len(others), 'gap')} that you have not selected?"
            questions.ask(self.window, text, {"Discard them": previews.discard})

    def _can_commit(self) -> bool:
        previews = self.fill_previews
        if self.document.picker.is_active:
            return True
        is_coming = previews.working and previews.selected_gaps
        return bool(self.proposals.pending or previews.ready or is_coming or self._labeller.can_commit)

    def _can_discard(self) -> bool:
        document = self.document
        if document.picker.is_active:
            return True
        is_shown = document.previews or document.highlights or document.trial
        return bool(is_shown or self.fill_previews.working or self.proposals.pending)

    def _within_limit(self) -> Iterator[Fill]:
        """All previewed fills within the limit, selected or not."""
        return (fill for fill in self.fill_previews.committable.values() if self.limit.allows(self.document.take, fill))

    def _commit_if_waiting(self) -> None:
        if self._commit_when_ready:
            self.commit()

    def _stop_waiting(self) -> None:
        self._commit_when_ready = False

    def _reset_limit(self) -> None:
        subject = self.document.opening, self.document.take.units
        if subject != self._limit_is_for:
            self._limit_is_for = subject
            self.limit = Limit.usual(self.document.take)
            self.limit_reset.emit()
