"""The lines of text that are written over the 3D view."""

from typing import NamedTuple

from unocclude.data.errors import counted
from unocclude.data.wording import amount
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.halos import expected_error_at

_MAX_LIST_CHARACTERS = 29  # a longer list of missing tracks is replaced by their number


class Caption(NamedTuple):
    text: str
    colour: str
    brief: str = ""  # is written where the text does not fit


def track_caption(document: Document, preview: Preview | None) -> Caption:
    """The selected track's name, with the expected error of its fill at the playhead. Or what to click."""
    if document.picker.is_active:
        return Caption(f"{document.picker.prompt}. Enter accepts, Esc cancels", theme.ACCENT, document.picker.prompt)
    track = document.take[document.selection.track]
    expected = expected_error_at(track, document.timeline.playhead, preview)
    if more := len(document.selection.more_tracks):
        return Caption(f"{track.name} and {more} more", theme.TEXT)
    if expected is None:
        return Caption(track.name, theme.TEXT)
    return Caption(f"{track.name}  ± {amount(expected.error, document.take.unit_of(track.name))}", theme.TEXT)


def missing_caption(document: Document) -> Caption:
    """The tracks that have a gap at the playhead, or else the number that are out of view."""
    frame = document.timeline.playhead
    states = {row.track.name: row.state_of_missing(frame) for row in document.entries.rows if not row.track.seen[frame]}
    missing = [name for name, state in states.items() if state is State.MISSING]
    if missing:
        names = ", ".join(missing)
        if len(names) <= _MAX_LIST_CHARACTERS:
            return Caption(f"Missing: {names}", theme.STATES[State.MISSING])
        return Caption(f"{counted(len(missing), 'track')} missing", theme.STATES[State.MISSING])
    out_of_view = list(states.values()).count(State.OUT_OF_VIEW)
    return Caption(f"{counted(out_of_view, 'track')} out of view" if out_of_view else "", theme.DIM)
