"""Suspects: found in the background, previewed with their remedy when selected, and dismissed on request."""

from collections.abc import Iterable

from unocclude.cleaning.remedies import mend_edits, safe_to_fix
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.marks import Dismissal
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.forms import ask_sensitivity
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import OPEN, Entry, State
from unocclude_app.state.uncommitted import Part
from unocclude_app.state.visiting import visit_next

_FIX_ALL = "Fix all"
_MENDING = "Mending"  # the selected suspects


class Suspects(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        add = self.registry.add
        self.sensitivity = USUAL_SENSITIVITY
        self.min_size = 0.0  # in mm or degrees; the document does not hear of smaller suspects
        self._found: list[Suspect] = []
        self.check_action = add(
            "Chec&k for suspects…",
            lambda: ask_sensitivity(self.window, self.sensitivity, self._check_with),
            help="Look again, at any sensitivity",
        )
        self.fix_all_action = add(
            "Fi&x all",
            self.fix_all,
            keys="Shift+X",
            help="Preview the remedy for every suspect",
            when=Condition(lambda: self.fixable, "Nothing is suspected that is safe to fix unseen."),
        )
        self.dismiss_action = add(
            "D&ismiss",
            self.dismiss,
            keys="X",
            help="These samples are right; go on",
            when=Condition(lambda: self.selected, "Select a suspect first."),
        )
        self.document.restructuring.connect(self._forget_found)
        self.document.restructured.connect(self._check)
        self.document.selection_changed.connect(self._follow_selection)

    @property
    def selected(self) -> list[Suspect]:
        return _suspects_of(self.document.selected(State.SUSPECT))

    @property
    def fixable(self) -> list[Suspect]:
        return safe_to_fix(_suspects_of(self.document.entries.suspected))

    @property
    def hidden_count(self) -> int:
        """Of the suspects that are still there, but under `min_size`."""
        hidden = (suspect for suspect in self._found if suspect.size < self.min_size)
        return sum(suspect.still_holds(self.document.take) for suspect in hidden)

    @property
    def units(self) -> list[str]:
        """Those that the suspects' sizes are in."""
        return sorted({suspect.unit for suspect in self._found} - {""})

    def set_min_size(self, min_size: float) -> None:
        self.min_size = min_size
        if self.document.is_open:
            self._show_found()

    def fix_all(self) -> None:
        """Its previews stay, whatever is selected. Each can be committed or discarded alone."""
        suspects = self.fixable
        self._preview_remedies(_FIX_ALL, suspects)
        self.document.select(_spans_of(suspects))
        self.document.timeline.show_all()
        if disputed := sum(suspect.is_disputed for suspect in _suspects_of(self.document.entries.suspected)):
            self.document.tell(f"Left out {counted(disputed, 'suspect')} whose neighbours are off too")

    def dismiss(self) -> None:
        document = self.document
        last = document.selected()[-1]
        dismissals = [Dismissal.of(document.take, suspect.kind, suspect.gap) for suspect in self.selected]
        label = f"Dismiss {counted(len(dismissals), 'suspect')}"
        document.change_marks(label, document.marks.with_dismissed(dismissals))
        document.select()
        visit_next(document, after=last)

    def _follow_selection(self) -> None:
        """Preview the remedies that Fix all lacks, unless other gaps are selected too. A swap's side may be a gap."""
        self.edit_previews.withdraw(_MENDING)
        if _FIX_ALL in self.edit_previews.coming and set(self.fixable).issuperset(self.selected):
            return
        spans = set(_spans_of(self.selected))
        suspects = [suspect for suspect in self.selected if suspect.gap not in self.document.uncommitted.repaired]
        if suspects and all(entry.gap in spans for entry in self.document.selected(*OPEN)):
            self._preview_remedies(_MENDING, suspects)

    def _preview_remedies(self, tool: str, suspects: list[Suspect]) -> None:
        def build(take: Take, progress: Progress) -> list[Part]:
            return [
                Part(tool, edit, entries=frozenset(_spans_of(mended)), is_kept=tool == _FIX_ALL)
                for mended, edit in mend_edits(take, suspects, progress)
            ]

        self.edit_previews.start(tool, build, frozenset(_spans_of(suspects)))

    def _show_found(self) -> None:
        self.document.show_suspects([suspect for suspect in self._found if suspect.size >= self.min_size])

    def _forget_found(self) -> None:
        self._found = []

    def _check_with(self, sensitivity: float) -> None:
        self.sensitivity = sensitivity
        self._check("Checking")

    def _check(self, title: str = "") -> None:
        """Without a title, the user has not asked for it, and hears nothing of it."""
        document = self.document
        take = document.take
        sensitivity = self.sensitivity

        def show(suspects: list[Suspect]) -> None:
            self._found = suspects
            self._show_found()
            if title:
                hidden = f", of which {self.hidden_count:,} hidden" if self.hidden_count else ""
                document.tell(f"Found {counted(len(suspects), 'suspect')}{hidden}")

        self.jobs.start("check", title, lambda progress: find_suspects(take, progress, sensitivity), show)


def _suspects_of(entries: Iterable[Entry]) -> list[Suspect]:
    """Each once: a swap has an entry on each of its tracks."""
    return list(dict.fromkeys(entry.suspect for entry in entries if entry.suspect))


def _spans_of(suspects: Iterable[Suspect]) -> list[Gap]:
    return [span for suspect in suspects for span in suspect.spans]
