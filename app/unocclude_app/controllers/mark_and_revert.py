"""Edits that need no method: marking gaps, reverting fills, and restoring what was measured."""

from collections.abc import Iterator, Sequence

from unocclude.data.edits import clear_edit
from unocclude.data.edits.restoring import recorded_spans, restore_edit
from unocclude.data.gaps import Gap
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.forms import ask_span
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import OPEN, State


class Marking(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        add = self.registry.add
        self.mark_action = add(
            "&Mark as gap",
            self.mark_selection,
            keys="M",
            help="Make a gap of the dragged range or the selected suspects, or of frames that you type in",
            icon="mark",
        )
        self.mark_suspects_action = add(
            "Turn &suspects into gaps",
            lambda: self._mark(list(self._suspected_spans())),
            keys="Shift+M",
            help="Make a gap of every spike, frozen marker, shifted label or straight line, to fill as you like",
            when=Condition(lambda: next(self._suspected_spans(), None), "Nothing is suspected."),
        )
        self.revert_action = add(
            "Re&vert fill",
            self.revert_fills,
            keys="Del Backspace",
            help="Open the selected fills again; other edits stay",
            when=Condition(lambda: self.document.selected(State.FILLED), "Select a committed fill first."),
        )
        self.restore_action = add(
            "Restore m&easured",
            lambda: self.document.push(restore_edit(self.document.take, self._restorable_spans())),
            help="Bring back the samples that the file had here",
            when=Condition(lambda: next(self._restorable_spans(), None), "Select a gap that you marked."),
        )

    def mark_selection(self) -> None:
        """The dragged range, or else the selected suspects; with neither, ask for a range."""
        document = self.document
        suspects = [entry.suspect for entry in document.selected(State.SUSPECT) if entry.suspect]
        spans = document.selection.region or [span for suspect in suspects for span in suspect.spans]
        if spans:
            self._mark(spans)
            return
        playhead = document.timeline.playhead
        guess = Gap(document.selection.track, playhead, playhead + 1)
        asked_of = document.take

        def mark(span: Gap) -> None:
            if document.has_structure_of(asked_of):
                self._mark([span])
            else:  # a trim or the like was still at work when the question came up
                document.tell("The take's frames or tracks have changed meanwhile, so nothing is marked.")

        ask_span(self.window, "Mark as a gap", asked_of, guess, mark)

    def revert_fills(self) -> None:
        document = self.document
        spans = [entry.gap for entry in document.selected(State.FILLED)]
        document.push(clear_edit(document.take, spans, "Revert"))
        document.select(track=document.selection.track)  # selecting the gap would cover it with a new preview

    def _mark(self, spans: Sequence[Gap]) -> None:
        document = self.document
        document.push(clear_edit(document.take, spans))
        entries = document.entries
        document.select(gap for span in spans for gap in entries.overlapping(span, document.take.index(span.track)))

    def _suspected_spans(self) -> Iterator[Gap]:
        return (entry.gap for entry in self.document.entries.suspected if entry.suspect and entry.suspect.is_cut_out)

    def _restorable_spans(self) -> Iterator[Gap]:
        """The selected gaps, fills and edits in which the opened file had samples."""
        document = self.document
        entries = document.selected(*OPEN, State.FILLED, State.EDITED)
        return recorded_spans(document.take, [entry.gap for entry in entries]) if entries else iter(())
