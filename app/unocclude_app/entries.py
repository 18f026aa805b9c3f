"""The stretches that a user can select: gaps, suspected gaps and committed fills."""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from unocclude.analysis.suspects import Suspect
from unocclude.fills import Fill
from unocclude.gaps import Gap
from unocclude.take import Status, Take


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


def entries_of(take: Take, suspects: Iterable[Suspect]) -> dict[Gap, Entry]:
    """By track. A suspect whose samples have since been cut out, filled or put right is left out."""
    suspected = defaultdict(list)
    for suspect in filter(lambda suspect: _stands(take, suspect), suspects):
        for span in suspect.spans:
            suspected[span.track].append((span, suspect))
    entries = []
    for row, track in enumerate(take.tracks):
        state = State.ABSENT if track.is_absent else State.MISSING
        entries += [Entry(gap, row, state) for gap in track.gaps]
        entries += [Entry(fill.gap, row, State.FILLED, fill) for fill in track.fills]
        entries += [Entry(span, row, State.EDITED) for span in track.edited]
        entries += [Entry(span, row, State.SUSPECT, suspect=suspect) for span, suspect in suspected[track.name]]
    return {entry.gap: entry for entry in entries if entry.state is State.SUSPECT} | {
        entry.gap: entry for entry in entries if entry.state is not State.SUSPECT
    }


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
