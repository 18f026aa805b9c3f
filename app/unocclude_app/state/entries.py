"""What a user can select: gaps, suspected gaps and committed fills."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.body.groups import Bodies
from unocclude.cleaning.suspects import Suspect
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.filling.scope import OUT_OF_VIEW, GapTriage
from unocclude.numerics.arrays import Ints


class State(StrEnum):
    MISSING = "missing"
    SUSPECT = "suspected"
    FILLED = "filled"
    EDITED = "edited"
    # These two are missing, but no work to do:
    OUT_OF_VIEW = "out of view"
    ABSENT = "absent"  # of a track that is never seen, or is only a fragment or a ghost


OPEN = (State.MISSING, State.OUT_OF_VIEW, State.ABSENT)
_STATE_OF_REASON = {"": State.MISSING, OUT_OF_VIEW: State.OUT_OF_VIEW}


class Entry(NamedTuple):
    gap: Gap
    row: int  # the track's index
    state: State
    fill: Fill | None = None
    suspect: Suspect | None = None
    reason: str = ""  # why it is no work to do

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def needs_work(self) -> bool:
        return self.state in (State.MISSING, State.SUSPECT)

    @property
    def is_listed(self) -> bool:
        """A swap has an entry on each of its tracks, but is listed, counted and visited only on the first."""
        return self.suspect is None or self.suspect.gap == self.gap


class TrackEntries:
    """One track's entries."""

    def __init__(self, index: int, track: Track, suspects: dict[Gap, Suspect], triage: GapTriage) -> None:
        self.track = track
        self._triage_key = triage.cache_key(index)
        self.suspects = suspects
        entries = [Entry(span, index, State.SUSPECT, suspect=suspect) for span, suspect in suspects.items()]
        for gap, reason in triage.gaps_with_reasons(index):
            entries.append(Entry(gap, index, _STATE_OF_REASON.get(reason, State.ABSENT), reason=reason))
        entries += [Entry(fill.gap, index, State.FILLED, fill) for fill in track.fills]
        entries += [Entry(span, index, State.EDITED) for span in track.edited]
        self.entries = {entry.gap: entry for entry in entries}
        self.open_gaps = {gap for gap, entry in self.entries.items() if entry.is_open}
        self.counts = Counter(entry.state for entry in self.entries.values() if entry.is_listed)
        self.spans: Ints = np.array([(gap.start, gap.stop) for gap in self.entries], int).reshape(-1, 2)

    def still_holds(self, track: Track, suspects: dict[Gap, Suspect], triage_key: object) -> bool:
        return track is self.track and suspects == self.suspects and triage_key == self._triage_key

    @cached_property
    def no_work(self) -> list[Entry]:
        """The gaps that are no work to do, in order of time."""
        return [entry for entry in self.entries.values() if entry.reason]

    def state_of_missing(self, frame: int) -> State:
        """Of a frame on which the track is not seen."""
        index = bisect_right(self.no_work, frame, key=lambda entry: entry.gap.stop)
        if index < len(self.no_work) and self.no_work[index].gap.start <= frame:
            return self.no_work[index].state
        return State.MISSING

    def within(self, start: float, stop: float) -> list[Entry]:
        """The entries that touch these frames."""
        entries = list(self.entries.values())
        starts, stops = self.spans.T
        return [entries[index] for index in np.flatnonzero((stops > start) & (starts < stop))]


class Entries(dict[Gap, Entry]):
    """Those of one state of a take; never changed. `rows` has them track by track."""

    def __init__(self, rows: Iterable[TrackEntries] = ()) -> None:
        self.rows = list(rows)
        self.counts: Counter[State] = Counter()
        for row in self.rows:
            self.update(row.entries)
            self.counts.update(row.counts)

    @classmethod
    def of(cls, take: Take, bodies: Bodies, suspects: Iterable[Suspect] = (), last: Entries | None = None) -> Entries:
        """Tracks that have not changed since the `last` entries share their rows with those.

        A suspect whose samples have since been cut out, filled or put right is left out.
        """
        suspects_by_track: dict[str, dict[Gap, Suspect]] = defaultdict(dict)
        for suspect in suspects:
            if suspect.still_holds(take):
                for span in suspect.spans:
                    suspects_by_track[span.track][span] = suspect
        triage = GapTriage(take, bodies)
        rows = []
        for index, track in enumerate(take.tracks):
            own_suspects = suspects_by_track[track.name]
            if last is not None and last.rows[index].still_holds(track, own_suspects, triage.cache_key(index)):
                rows.append(last.rows[index])
            else:
                rows.append(TrackEntries(index, track, own_suspects, triage))
        return cls(rows)

    def at(self, gaps: Iterable[Gap]) -> tuple[Entry, ...]:
        """Of those gaps that have one, each once."""
        return tuple(self[gap] for gap in dict.fromkeys(gaps) if gap in self)

    @cached_property
    def open_gaps(self) -> frozenset[Gap]:
        return frozenset().union(*(row.open_gaps for row in self.rows))

    def listed_as(self, gap: Gap) -> Gap:
        """The gap under which this one's entry is listed."""
        entry = self.get(gap)
        return entry.suspect.gap if entry and entry.suspect else gap

    def overlapping(self, span: Gap, row: int) -> list[Gap]:
        """The open entries of that row on these frames."""
        return [entry.gap for entry in self.rows[row].within(span.start, span.stop) if entry.is_open]

    @property
    def need_work(self) -> bool:
        return bool(self.counts[State.MISSING] or self.counts[State.SUSPECT])

    @cached_property
    def by_time(self) -> list[Entry]:
        """Those that are listed."""
        entries = list(self.values())
        starts = np.concatenate([[], *(row.spans[:, 0] for row in self.rows)])
        ordered = [entries[index] for index in starts.argsort(kind="stable").tolist()]
        return [entry for entry in ordered if entry.is_listed] if self.counts.total() < len(self) else ordered

    @cached_property
    def suspected(self) -> list[Entry]:
        entries = (row.entries[span] for row in self.rows for span in row.suspects)
        return [entry for entry in entries if entry.suspect]
