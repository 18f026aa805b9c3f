"""Edits that need no method: marking gaps, reverting fills, restoring what was measured."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from unocclude.data.edits import clear_edit, restore_edit
from unocclude.data.gaps import Gap
from unocclude_app.dialogs import questions
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN, State


def mark_selection(document: Document, parent: QWidget) -> None:
    """The dragged range, or else the selected suspects; with neither, ask for a range."""
    spans = document.selection.region or [entry.gap for entry in document.selected(State.SUSPECT)]
    if spans:
        _mark(document, spans)
    else:
        guess = Gap(document.selection.track, document.timeline.playhead, document.timeline.playhead + 1)
        questions.choose_range(parent, "Mark as a gap", document.take, guess, lambda span: _mark(document, [span]))


def suspected(document: Document) -> list[Gap]:
    return [entry.gap for entry in document.entries.suspected if entry.suspect and entry.suspect.is_cut_out]


def mark_suspects(document: Document) -> None:
    _mark(document, suspected(document))


def revert_fills(document: Document) -> None:
    spans = [entry.gap for entry in document.selected(State.FILLED)]
    document.push(clear_edit(document.take, spans, "Revert"))
    document.select(track=document.selection.track)  # selecting the gap would cover it with a new preview


def restorable(document: Document) -> list[Gap]:
    """The selected gaps and fills in which the opened file had samples."""
    source = document.take.source
    entries = document.selected(*OPEN, State.FILLED, State.EDITED) if source else []
    recorded = [set(track.gaps) for track in source.tracks] if source and len(entries) > 100 else None
    marked = (entry for entry in entries if not (recorded and entry.gap in recorded[entry.row]))
    return [entry.gap for entry in marked if source and source.tracks[entry.row].seen[entry.gap.frames].any()]


def restore_measured(document: Document) -> None:
    document.push(restore_edit(document.take, restorable(document)))


def _mark(document: Document, spans: Sequence[Gap]) -> None:
    document.push(clear_edit(document.take, spans))
    document.select(
        gap for span in spans for gap in document.entries.overlapping(span, document.take.index(span.track))
    )
