"""Bringing the selection into sight: which frames the views show, and where the playhead goes."""

from unocclude_app.state.document import Document
from unocclude_app.state.entries import State

# All set by hand.
_MARGIN_SECONDS = 0.6  # shown before and after the selection, or half its length if that is more
_SPIKE_FRAMES = 5  # a suspect this brief would be hidden by the playhead's line
_SPIKE_MARGIN_FRAMES = 15
_PLAYHEAD_BEFORE_SPIKE = 2  # frames


def frame_selection(document: Document, *, close_up: bool = False) -> None:
    """Bring the selection, or else the whole take, into sight in every view. A fill shows its worst frame."""
    timeline = document.timeline
    selected = document.selected_frames()
    with_margin = document.selected_frames(_MARGIN_SECONDS)
    if selected and _is_spike_selected(document):
        start, stop = selected
        timeline.show(start - _SPIKE_MARGIN_FRAMES, stop + _SPIKE_MARGIN_FRAMES)
        timeline.seek(max(0, start - _PLAYHEAD_BEFORE_SPIKE))
    elif selected and with_margin:
        start, stop = selected
        earliest, latest = with_margin
        half = (stop - start) / 2
        timeline.show(min(earliest, start - half), max(latest, stop + half))
        worst = _worst_frame(document)
        timeline.seek((start + stop) // 2 if worst is None else worst)
    else:
        timeline.show_all()
    document.show_selection(close_up=close_up)


def _is_spike_selected(document: Document) -> bool:
    entries = document.selected()
    return len(entries) == 1 and entries[0].state is State.SUSPECT and entries[0].gap.length <= _SPIKE_FRAMES


def _worst_frame(document: Document) -> int | None:
    """Of the one selected gap's fill, if that has expected errors."""
    fill = document.fill_of(document.selected()[0]) if len(document.selection.gaps) == 1 else None
    if fill is None or fill.errors is None:
        return None
    return fill.gap.start + int(fill.errors.argmax())
