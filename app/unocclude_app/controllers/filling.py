"""The repair loop: preview a fill for the selected gaps or for all, then commit it or discard it."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Signal

from unocclude.data.errors import counted
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.evaluation.limits import Limit
from unocclude.filling.scope import Scope
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.labelling import Labeller
from unocclude_app.dialogs import questions
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import State
from unocclude_app.state.history import last_edit
from unocclude_app.state.uncommitted import Part, in_prose
from unocclude_app.state.visiting import visit_next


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
            when=Condition(lambda: document.has_work_selected, "Select a gap first."),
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
        self.jobs.done.connect(self._commit_if_waiting)
        for signal in (
            document.selection_changed,
            document.take_changed,
            document.opened,
            self.jobs.cancelled,
            self.jobs.failed,
        ):
            signal.connect(self._stop_waiting)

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
        document = self.document
        if document.picker.is_active:
            document.picker.finish()
            return
        self._commit_when_ready = self._is_coming
        if self._commit_when_ready or self.fill_previews.testing:
            return
        parts = document.selected_parts
        if document.has_work_selected:
            self.commit_and_go_on(parts)
            return
        document.commit(parts)
        if all(part.restructures for part in parts):  # labels, or nothing but a doubt about one
            self._labeller.accept_and_go_on()

    def commit_and_go_on(self, parts: Sequence[Part]) -> None:
        document = self.document
        if not parts:
            return
        last = document.selected()[-1]  # a mended suspect has no entry to go on from
        document.commit(parts)
        if not visit_next(document, after=last):
            where = " between the in and out points" if document.entries.need_work else ""
            document.tell(f"No gaps are left to repair{where}. Export when you are ready.")

    def commit_under(self) -> None:
        """Leave only the doubtful gaps, and go to the worst."""
        document = self.document
        fills = list(self._within_limit())
        document.commit(document.uncommitted.fills_of([fill.gap for fill in fills]))
        doubtful = list(document.uncommitted.fills)
        self.fill_previews.keep_previews_of(doubtful, in_addition=True)
        document.set_worst_first(True)
        document.select()
        visit_next(document)
        order = ", worst first" if doubtful else ""
        document.tell(f"Committed {counted(len(fills), 'fill')}; {len(doubtful):,} doubtful left{order}")

    def discard(self) -> None:
        """The first that there is of: the selection's previews, the newest edit, the highlights, all other previews."""
        document = self.document
        previews = self.fill_previews
        self._stop_waiting()
        if document.picker.is_active:
            document.picker.cancel()
            return
        parts = document.selected_parts
        has_fills = any(gap in document.previews[0].outcomes for gap in previews.selected_gaps if document.previews)
        if previews.testing:
            previews.discard()
        elif parts or has_fills or self._is_coming:
            for tool in self.edit_previews.coming:
                self.jobs.cancel(tool)
            previews.discard(previews.selected_gaps)
            document.discard(parts)
            self._undo_forecast(parts)
        elif document.uncommitted.newest:
            document.discard(document.uncommitted.newest)
        elif (kept := document.uncommitted.kept) and not document.highlights:
            text = f"Discard {in_prose(kept)} that you have not selected?"
            questions.ask(self.window, text, {"Discard them": self._discard_all})
        elif not document.highlights:
            self._discard_all()
        document.highlight(())

    def _discard_all(self) -> None:
        self.fill_previews.discard()
        self.document.discard(self.document.uncommitted.kept)
        self._undo_forecast([])

    def _undo_forecast(self, discarded: Sequence[Part]) -> None:
        """Discarding its fills takes its frames away again."""
        history = self.document.history
        edit = last_edit(history)
        if edit and edit.adds_frames and not history.canRedo() and not any(part.edit for part in discarded):
            history.undo()

    @property
    def _is_coming(self) -> bool:
        return bool(self.fill_previews.is_filling_selection or self.edit_previews.coming)

    def _can_commit(self) -> bool:
        document = self.document
        is_previewed = not self.fill_previews.testing and (document.selected_parts or self._is_coming)
        return bool(document.picker.is_active or is_previewed or self._labeller.review.current)

    def _can_discard(self) -> bool:
        document = self.document
        is_shown = document.picker.is_active or document.previews or document.highlights or document.uncommitted.edits
        return bool(is_shown or self.fill_previews.working or self.edit_previews.coming)

    def _within_limit(self) -> Iterator[Fill]:
        """All previewed fills within the limit, selected or not."""
        fills = () if self.fill_previews.testing else self.document.uncommitted.fills.values()
        return (fill for fill in fills if fill.errors is not None and self.limit.allows(self.document.take, fill))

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
