"""The stretches that a user can select: gaps, suspected gaps and committed fills."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.cleaning.suspects import Suspect
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.filling.bodies import Bodies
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


class Row:
    """One track's entries."""

    def __init__(self, number: int, track: Track, suspected: list[tuple[Gap, Suspect]], sorter: GapTriage) -> None:
        self.track, self.suspected, self.context = track, suspected, sorter.context(number)
        entries = [Entry(span, number, State.SUSPECT, suspect=suspect) for span, suspect in suspected]
        entries += [
            Entry(gap, number, _STATE_OF_REASON.get(reason, State.ABSENT), reason=reason)
            for gap, reason in sorter.parts(number)
        ]
        entries += [Entry(fill.gap, number, State.FILLED, fill) for fill in track.fills]
        entries += [Entry(span, number, State.EDITED) for span in track.edited]
        self.entries = {entry.gap: entry for entry in entries}
        self.counts = Counter(entry.state for entry in self.entries.values())
        self.spans: Ints = np.array([gap[1:] for gap in self.entries], int).reshape(-1, 2)

    @cached_property
    def no_work(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.reason]

    def state_of_missing(self, frame: int) -> State:
        """Of a frame on which the track is not seen."""
        at = bisect_right(self.no_work, frame, key=lambda entry: entry.gap.stop)
        return (
            self.no_work[at].state if at < len(self.no_work) and self.no_work[at].gap.start <= frame else State.MISSING
        )

    def within(self, start: float, stop: float) -> list[Entry]:
        listed = list(self.entries.values())
        return [listed[at] for at in np.flatnonzero((self.spans[:, 1] > start) & (self.spans[:, 0] < stop))]


class Entries(dict[Gap, Entry]):
    """Those of one state of a take; never changed. Rows that an edit left alone are shared with the `last` ones.

    A suspect whose samples have since been cut out, filled or put right is left out.
    """

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.rows = list(rows)
        for row in self.rows:
            self.update(row.entries)
        self.counts = Counter(
            {state: n for state in State if (n := sum(row.counts.get(state, 0) for row in self.rows))}
        )

    @classmethod
    def of(cls, take: Take, bodies: Bodies, suspects: Iterable[Suspect] = (), last: Entries | None = None) -> Entries:
        suspected = defaultdict(list)
        for suspect in filter(lambda suspect: suspect.still_holds(take), suspects):
            for span in suspect.spans:
                suspected[span.track].append((span, suspect))
        rows, sorter = [], GapTriage(take, bodies)
        for number, track in enumerate(take.tracks):
            row = last.rows[number] if last is not None else None
            if not (
                row
                and row.track is track
                and (row.suspected, row.context) == (suspected[track.name], sorter.context(number))
            ):
                row = Row(number, track, suspected[track.name], sorter)
            rows.append(row)
        return cls(rows)

    def overlapping(self, span: Gap, row: int) -> list[Gap]:
        """The open entries of that row on these frames."""
        return [entry.gap for entry in self.rows[row].within(span.start, span.stop) if entry.is_open]

    @property
    def need_work(self) -> bool:
        return bool(self.counts[State.MISSING] or self.counts[State.SUSPECT])

    @cached_property
    def by_time(self) -> list[Entry]:
        listed, starts = list(self.values()), np.concatenate([[], *(row.spans[:, 0] for row in self.rows)])
        return [listed[at] for at in starts.argsort(kind="stable").tolist()]

    @cached_property
    def suspected(self) -> list[Entry]:
        entries = (row.entries[span] for row in self.rows for span in dict(row.suspected))
        return [entry for entry in entries if entry.suspect]
