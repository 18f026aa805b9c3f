"""Entries and the selection, in words."""

from collections import Counter

from unocclude.errors import counted
from unocclude.fills import Fill, Unfilled
from unocclude.methods import METHODS
from unocclude_app.document import Document
from unocclude_app.entries import Entry, State
from unocclude_app.wording import frame_range


def is_previewed(document: Document, entry: Entry) -> bool:
    return bool(document.previews) and entry.gap in document.previews[0].fills


def describe(document: Document, entry: Entry) -> str:
    gap, take = entry.gap, document.take
    head = f"{gap.track}, {frame_range(take, gap)} ({counted(gap.length, 'frame')}, {gap.length / take.rate:.2f} s)"
    outcome = document.previews[0].outcomes.get(gap) if document.previews else None
    if entry.suspect:
        return f"{head}\nSuspected: {entry.suspect.reason}. M makes it a gap."
    if entry.fill:
        return f"{head}\nFilled by {_made(entry.fill)}"
    if isinstance(outcome, Unfilled):
        return f"{head}\nStays open: {outcome.reason}"
    if outcome:
        return f"{head}\nPreview of {_made(outcome)}"
    return f"{head}\n" + (
        "Missing" if entry.state is State.MISSING else "Absent: never seen, or an unlabelled fragment"
    )


def describe_selection(document: Document) -> str:
    entries, region = document.selected(), document.selection.region
    if len(entries) == 1:
        return describe(document, entries[0])
    if not entries and region:
        where = region[0].track if len(region) == 1 else counted(len(region), "track")
        return f"{where}, {frame_range(document.take, region[0])}\nM marks this range as a gap."
    if not entries:
        waiting = any(entry.needs_work for entry in document.entries.values())
        return "Click a gap, or press Z for the next one." if waiting else "No gaps to repair."
    outcomes = document.previews[0].outcomes if document.previews else {}
    found = [outcomes[entry.gap] for entry in entries if entry.gap in outcomes]
    reasons = Counter(outcome.reason for outcome in found if isinstance(outcome, Unfilled))
    head = f"{len(entries):,} selected" + (f", {len(found) - reasons.total():,} previewed" if found else "")
    return "\n".join([head, *(f"{number:,} open: {reason}" for reason, number in reasons.most_common(3))])


def _made(fill: Fill) -> str:
    title = METHODS[fill.method].title if fill.method in METHODS else fill.method
    return f"{title}: {fill.note}" if fill.note else title
