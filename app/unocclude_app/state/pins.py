"""Pins: values that the user sets on a previewed fill. Each drag is one step of the history, and so is discarding.

A pinned fill outlives its commit, unseen, so that undoing the commit brings its pins back.
"""

from collections.abc import Collection, Mapping

from unocclude.cleaning.pins import pin_fill
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.state.uncommitted import PINS, Part


def pinnable_fills(document: Document) -> list[Fill]:
    """Those that Commit would write on the selected track."""
    fills = document.previews[0].by_track.get(document.selection.track, []) if document.previews else []
    return [fill for fill in fills if fill is document.uncommitted.fills.get(fill.gap)]


def pinnable_fill_at(document: Document, frame: int) -> Fill | None:
    return next((fill for fill in pinnable_fills(document) if fill.gap.start <= frame < fill.gap.stop), None)


def pin(document: Document, gap: Gap, frame: int, values: Mapping[int, float], drag: object = None) -> None:
    """Make the gap's fill pass through these values, by channel. All pins of one `drag` are one step."""
    if fill := document.uncommitted.fills.get(gap):
        for channel, value in values.items():
            fill = pin_fill(document.take, fill, frame, channel, value)
        pinned = document.uncommitted.outcomes_of(PINS) | {gap: fill}
        document.shape(f"Pin {gap.track}", Part(PINS, outcomes=pinned), [gap], drag)


def discard_pins(document: Document, gaps: Collection[Gap]) -> None:
    pinned = document.uncommitted.outcomes_of(PINS)
    if dropped := [gap for gap in pinned if gap in gaps and gap in document.entries.open_gaps]:
        rest = {gap: fill for gap, fill in pinned.items() if gap not in dropped}
        document.shape("Discard pins", Part(PINS, outcomes=rest), dropped)
        document.tell("The pins are discarded. Undo brings them back.")
