"""The stretches that a user can select: gaps, suspected gaps and committed fills."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.analysis.suspects import Suspect
from unocclude.arrays import Ints
from unocclude.fills import Fill
from unocclude.gaps import Gap
from unocclude.take import Status, Take, Track


class State(StrEnum):
    MISSING = "missing"
    SUSPECT = "suspected"
    FILLED = "filled"
    EDITED = "edited"
    ABSENT = "absent"  # of a track that is never seen, or is only a fragment: missing, but no work to do


class Entry(NamedTuple):
    gap: Gap
    row: int  # the track's index
    state: State
    fill: Fill | None = None
    suspect: Suspect | None = None

    @property
    def is_open(self) -> bool:
        return self.state in (State.MISSING, State.ABSENT)

    @property
    def needs_work(self) -> bool:
        return self.state in (State.MISSING, State.SUSPECT)


class Row:
    """One track's entries."""

    def __init__(self, number: int, track: Track, suspected: list[tuple[Gap, Suspect]]) -> None:
        self.track, self.suspected = track, suspected
        state = State.ABSENT if track.is_absent else State.MISSING
        entries = [Entry(span, number, State.SUSPECT, suspect=suspect) for span, suspect in suspected]
        entries += [Entry(gap, number, state) for gap in track.gaps]
        entries += [Entry(fill.gap, number, State.FILLED, fill) for fill in track.fills]
        entries += [Entry(span, number, State.EDITED) for span in track.edited]
        self.entries = {entry.gap: entry for entry in entries}
        self.counts = Counter(entry.state for entry in self.entries.values())
        self.spans: Ints = np.array([gap[1:] for gap in self.entries], int).reshape(-1, 2)

    def within(self, start: float, stop: float) -> list[Entry]:
        listed = list(self.entries.values())
        return [listed[at] for at in np.flatnonzero((self.spans[:, 1] > start) & (self.spans[:, 0] < stop))]


class Entries(dict[Gap, Entry]):
    """Those of one state of a take; never changed. Rows that an edit left alone are shared with the `last` ones.

    A suspect whose samples have since been cut out, filled or put right is left out.
    """

    def __init__(self, take: Take | None = None, suspects: Iterable[Suspect] = (), last: Entries | None = None) -> None:
        self.rows: list[Row] = []
        suspected = defaultdict(list)
        for suspect in filter(lambda suspect: take and _stands(take, suspect), suspects):
            for span in suspect.spans:
                suspected[span.track].append((span, suspect))
        for number, track in enumerate(take.tracks if take else ()):
            row = last.rows[number] if last is not None else None
            if not (row and row.track is track and row.suspected == suspected[track.name]):
                row = Row(number, track, suspected[track.name])
            self.rows.append(row)
            self.update(row.entries)
        self.counts = Counter(
            {state: n for state in State if (n := sum(row.counts.get(state, 0) for row in self.rows))}
        )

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


def _stands(take: Take, suspect: Suspect) -> bool:
    statuses = np.concatenate([take[span.track].status[span.frames] for span in suspect.spans])
    if suspect.gap.stop > take.frames or (
        suspect.kind in ("swap", "wrap", "calibration") and Status.EDITED in statuses
    ):
        return False
    if suspect.kind == "wrap":  # unwrapping may have moved the frames before it instead
        return bool(
            abs(np.diff(take[suspect.gap.track].values[suspect.gap.start - 1 : suspect.gap.stop], axis=0)).max() > 300
        )
    return bool(suspect.partner) or bool(np.isin(statuses, (Status.MEASURED, Status.EDITED)).all())
