"""Visiting gaps and suspects: which comes next, which frames the views then show, and where the playhead goes."""

import math
from bisect import bisect_left, bisect_right

from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry, State

NEXT = 1
PREVIOUS = -1

# All set by hand.
_MARGIN_SECONDS = 0.6  # shown before and after the selection, or half its length if that is more
_SPIKE_FRAMES = 5  # a suspect this brief would be hidden by the playhead's line
_SPIKE_MARGIN_FRAMES = 15
_PLAYHEAD_BEFORE_SPIKE = 2  # frames


def badness(document: Document, entry: Entry) -> tuple[bool, float]:
    """Sorts the worst last. Suspects, by size, are worse than any fill, since fills are made from their samples."""
    if entry.suspect:
        return True, entry.suspect.size
    doubt = document.doubt_of(document.fill_of(entry))
    if doubt is None and entry.is_open:
        doubt = document.doubt_of(document.uncommitted.expected_fill(entry.gap))
    return False, -1 if doubt is None else doubt


def visit_next(document: Document, direction: int = NEXT, after: Entry | None = None) -> bool:
    """Select and frame it, going round the take's end. False if none between the in and out points needs work.

    It goes on from the selection; with none, from the entry `after`; and with neither, from the playhead.
    """
    if not document.entries.need_work:
        return False

    def place(entry: Entry) -> tuple[float, float, int, int]:
        is_suspect, how_bad = badness(document, entry) if document.worst_first else (False, 0)
        return -is_suspect, -how_bad, entry.gap.start, entry.row

    order = document.entries.by_time
    if document.worst_first:
        order = sorted((entry for entry in order if entry.needs_work), key=place)
    if document.selection.gaps:
        after = document.entries[document.selection.gaps[-1]]
    if after:
        after = document.entries.get(document.entries.listed_as(after.gap), after)
    here = place(after) if after else (-math.inf if document.worst_first else 0, 0, _start_frame(document), -1)
    index = (bisect_right if direction == NEXT else bisect_left)(order, here, key=place)
    for entry in (order[index:] + order[:index])[::direction]:
        if entry.needs_work and document.timeline.includes(entry.gap):
            document.select([entry.gap])
            frame_selection(document)
            return True
    return False


def _start_frame(document: Document) -> int:
    """The playhead; but while that is where the take opened, frame 0, so that no earlier gap is skipped."""
    playhead = document.timeline.playhead
    opening_frames = (
        document.overview.first_motion_frame,
        document.overview.extent.entrance,
        document.timeline.frame_range[0],
    )
    return 0 if playhead in opening_frames else playhead


def frame_selection(document: Document, *, close_up: bool = False) -> None:
    """Bring the selection, or else the whole take, into sight in every view. A fill shows its worst frame."""
    timeline = document.timeline
    selected = document.selected_frames()
    with_margin = document.selected_frames(_MARGIN_SECONDS)
    entries = document.selected()
    is_spike = len(entries) == 1 and entries[0].state is State.SUSPECT and entries[0].gap.length <= _SPIKE_FRAMES
    if selected and is_spike:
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


def _worst_frame(document: Document) -> int | None:
    """Of the one selected gap's fill, if that has expected errors."""
    fill = document.fill_of(document.selected()[0]) if len(document.selection.gaps) == 1 else None
    if fill is None or fill.errors is None:
        return None
    return fill.gap.start + int(fill.errors.argmax())
