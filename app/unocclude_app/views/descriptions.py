"""The colour and the text that every view uses for an entry, and the text for the selection."""

from collections import Counter
from collections.abc import Mapping, Sequence

from unocclude.data.errors import counted, in_words
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import amount, frame_range
from unocclude.filling.methods import METHODS
from unocclude_app.shell import theme
from unocclude_app.state.candidates import Failed
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry, State
from unocclude_app.state.uncommitted import names_of

_MAX_REASONS = 3  # listed for the selected gaps that stay open


def is_previewed(document: Document, entry: Entry) -> bool:
    """Whether Commit has a fill or a remedy for the entry."""
    return entry.gap in document.uncommitted.repaired or (entry.is_open and document.fill_of(entry) is not None)


def colour_of(document: Document, entry: Entry) -> str:
    """The colour of the entry's state or of its preview. It grows paler with the fill's expected error."""
    colour = theme.PREVIEW if is_previewed(document, entry) else theme.STATES[entry.state]
    doubt = document.doubt_of(document.fill_of(entry))
    if not doubt:
        return colour
    return theme.shaded(colour, round(min(doubt, 1), 1))  # in tenths, because the shades are cached


def describe(document: Document, entry: Entry) -> str:
    """A line with the entry's track and frames, then one or two on its state."""
    take = document.take
    gap = entry.gap
    duration = f"{counted(gap.length, 'frame')}, {gap.length / take.rate:.2f} s"
    return f"{gap.track}, {frame_range(take, gap)} ({duration})\n{_describe_state(document, entry)}"


def describe_selection(document: Document) -> str:
    """What is selected, and the edits that are previewed. With neither, a hint at what to do next."""
    names = names_of(document.selected_parts)
    if names and not document.has_work_selected:
        return f"Preview: {in_words(names)}"
    text = _describe_selected(document)
    if names:
        return f"{text}\nPreview: {in_words(names)}"
    waiting = names_of([part for part in document.uncommitted.newest if not part.restructures])
    return f"{text}\nAlso previewed: {in_words(waiting)}. Select no gap to commit that." if waiting else text


def _describe_selected(document: Document) -> str:
    entries = document.selected()
    if len(entries) == 1:
        return describe(document, entries[0])
    if entries:
        return _describe_several(document, entries)
    if document.selection.region:
        return _describe_region(document.take, document.selection.region)
    if document.entries.need_work:
        return "Click a gap, or press Z for the next one."
    if document.entries.counts[State.OUT_OF_VIEW]:
        return "No gaps to repair. Where the performer is out of view, the take stays empty."
    return "No gaps to repair."


def _describe_state(document: Document, entry: Entry) -> str:
    if entry.suspect:
        suspect = entry.suspect
        size = f"\nOff by about {amount(suspect.size, suspect.unit)}" if suspect.size else ""
        return f"Suspected: {suspect.reason}{size}"
    if entry.fill:
        return f"Filled by {_describe_fill(document.take, entry.fill)}"
    if entry.state is State.EDITED:
        return "Edited. Edit > Restore measured brings back the file's samples."
    outcome = _previewed_outcomes(document).get(entry.gap)
    if isinstance(outcome, Failed):
        return f"Error: {outcome.reason}"
    if isinstance(outcome, Unfilled):
        return f"Stays open: {outcome.reason}"
    if outcome:
        return f"Preview of {_describe_fill(document.take, outcome)}"
    if entry.state is State.OUT_OF_VIEW:
        return "Out of view: Fill all leaves this open. Select it to fill it anyway."
    return f"Absent: {entry.reason}" if entry.reason else "Missing"


def _describe_fill(take: Take, fill: Fill) -> str:
    """Its method, with its note and its expected error where it has them."""
    text = METHODS[fill.method].title if fill.method in METHODS else fill.method
    if fill.note:
        text += f": {fill.note}"
    if fill.errors is not None:
        unit = take.unit_of(fill.gap.track)
        text += f"\nExpected error {amount(fill.expected_error, unit)}, peak {amount(fill.peak_error, unit)}"
    return text


def _describe_several(document: Document, entries: Sequence[Entry]) -> str:
    """How many are selected and previewed, and the commonest reasons why the others stay open."""
    previewed = _previewed_outcomes(document)
    outcomes = [previewed[entry.gap] for entry in entries if entry.is_open and entry.gap in previewed]
    reasons = Counter(
        f"{'with an error' if isinstance(outcome, Failed) else 'open'}: {outcome.reason}"
        for outcome in outcomes
        if isinstance(outcome, Unfilled)
    )
    heading = f"{len(entries):,} selected"
    if outcomes:
        heading += f", {len(outcomes) - reasons.total():,} previewed"
    details = [f"{count:,} {reason}" for reason, count in reasons.most_common(_MAX_REASONS)]
    return "\n".join([heading, *details])


def _describe_region(take: Take, region: Sequence[Gap]) -> str:
    tracks = region[0].track if len(region) == 1 else counted(len(region), "track")
    return f"{tracks}, {frame_range(take, region[0])}\nM marks this range as a gap."


def _previewed_outcomes(document: Document) -> Mapping[Gap, Fill | Unfilled]:
    """Those of the preview that Commit takes."""
    return document.previews[0].outcomes if document.previews else {}
