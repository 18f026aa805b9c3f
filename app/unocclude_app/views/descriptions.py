"""Entries and the selection, in words and colours."""

from collections import Counter

from unocclude.data.errors import counted
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.take import Take
from unocclude.data.wording import amount, frame_range
from unocclude.filling.methods import METHODS
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry, State


def is_previewed(document: Document, entry: Entry) -> bool:
    return entry.is_open and document.fill_of(entry) is not None


def colour_of(document: Document, entry: Entry) -> str:
    colour, doubt = (
        theme.PREVIEW if is_previewed(document, entry) else theme.STATES[entry.state],
        document.doubt_of(entry),
    )
    return theme.shaded(colour, round(min(doubt, 1), 1)) if doubt else colour


def describe(document: Document, entry: Entry) -> str:
    gap, take = entry.gap, document.take
    head = f"{gap.track}, {frame_range(take, gap)} ({counted(gap.length, 'frame')}, {gap.length / take.rate:.2f} s)"
    outcome = document.previews[0].outcomes.get(gap) if document.previews else None
    if entry.suspect:
        return f"{head}\nSuspected: {entry.suspect.reason}"
    if entry.fill:
        return f"{head}\nFilled by {_made(take, entry.fill)}"
    if entry.state is State.EDITED:
        return f"{head}\nEdited. Edit > Restore measured brings back the file's samples."
    if isinstance(outcome, Unfilled):
        return f"{head}\nStays open: {outcome.reason}"
    if outcome:
        return f"{head}\nPreview of {_made(take, outcome)}"
    if entry.state is State.OUT_OF_VIEW:
        return f"{head}\nOut of view: Fill all leaves this open. Select it to fill it anyway."
    return f"{head}\n" + (f"Absent: {entry.reason}" if entry.reason else "Missing")


def describe_selection(document: Document) -> str:
    entries, region = document.selected(), document.selection.region
    if document.proposal:
        before = describe(document, entries[0]) + "\n" if len(entries) == 1 and entries[0].suspect else ""
        return f"{before}Preview: {document.proposal.label}"
    if len(entries) == 1:
        return describe(document, entries[0])
    if not entries and region:
        where = region[0].track if len(region) == 1 else counted(len(region), "track")
        return f"{where}, {frame_range(document.take, region[0])}\nM marks this range as a gap."
    if not entries:
        if document.entries.need_work:
            return "Click a gap, or press Z for the next one."
        away = document.entries.counts[State.OUT_OF_VIEW]
        return "No gaps to repair." + " Where the performer is out of view, the take stays empty." * bool(away)
    outcomes = document.previews[0].outcomes if document.previews else {}
    found = [outcomes[entry.gap] for entry in entries if entry.gap in outcomes]
    reasons = Counter(outcome.reason for outcome in found if isinstance(outcome, Unfilled))
    head = f"{len(entries):,} selected" + (f", {len(found) - reasons.total():,} previewed" if found else "")
    return "\n".join([head, *(f"{number:,} open: {reason}" for reason, number in reasons.most_common(3))])


def _made(take: Take, fill: Fill) -> str:
    title = METHODS[fill.method].title if fill.method in METHODS else fill.method
    error, peak = (amount(value, take.unit_of(fill.gap.track)) for value in (fill.expected_error, fill.peak_error))
    return (
        title
        + f": {fill.note}" * bool(fill.note)
        + f"\nExpected error {error}, peak {peak}" * (fill.errors is not None)
    )
