"""What the detectors return: a span of samples that are present but look wrong."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unocclude.cleaning.suspects.fault_sizes import WRAP_DEGREES
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take


@dataclass(frozen=True)
class Suspect:
    """The samples in `gap` look wrong, and `reason` tells the user why.

    `kind` is spike, frozen, swap, shift, line, edge, zeroed, pop, flip, wrap or calibration. Only a swap has a
    `partner`, the name of the other track, and a swap of a limb or a performer has `more_pairs` of names.

    `size` is about how far off the samples are at worst. Its `unit` is "mm" or "°", or the take's own if that is no
    known length. It `is_disputed` if its neighbours look wrong too, so that its remedy may do harm.

    >>> swap = Suspect("swap", Gap("LWRA", 30, 50), "LWRA and LWRB have each other's labels", partner="LWRB")
    >>> swap.spans
    [Gap(track='LWRA', start=30, stop=50), Gap(track='LWRB', start=30, stop=50)]
    """

    kind: str
    gap: Gap
    reason: str
    partner: str = ""
    more_pairs: tuple[tuple[str, str], ...] = ()
    size: float = 0.0
    unit: str = ""
    is_disputed: bool = False

    @property
    def exchanges(self) -> list[tuple[Gap, str]]:
        """What `swap_edit` needs to undo a swap; nothing for the other kinds."""
        pairs = [(self.gap.track, self.partner), *self.more_pairs] if self.partner else []
        return [(self.gap._replace(track=name), partner) for name, partner in pairs]

    @property
    def tracks(self) -> list[str]:
        return [name for span, partner in self.exchanges for name in (span.track, partner)] or [self.gap.track]

    @property
    def spans(self) -> list[Gap]:
        """The suspect frames on each of `tracks`."""
        return [self.gap._replace(track=track) for track in self.tracks]

    @property
    def is_cut_out(self) -> bool:
        """Whether its remedy makes a gap of it. The other kinds are mended by giving their samples new values."""
        return self.kind not in ("swap", "wrap", "calibration")

    def still_holds(self, take: Take) -> bool:
        """Whether it is still there in this later state of its take: not cut out, filled or mended since."""
        if self.gap.stop > take.frames:
            return False
        statuses = np.concatenate([take[span.track].status[span.frames] for span in self.spans])
        if not self.is_cut_out and Status.EDITED in statuses:
            return False
        if self.kind == "wrap":  # unwrapping may have edited the frames before it instead
            angles = take[self.gap.track].values[self.gap.start - 1 : self.gap.stop]
            return bool(abs(np.diff(angles, axis=0)).max() > WRAP_DEGREES)
        if self.partner:  # a swap may span gaps and fills
            return True
        if self.kind in ("shift", "line"):  # so may these, but not at their ends
            statuses = statuses[[0, -1]]
        return bool(np.isin(statuses, (Status.MEASURED, Status.EDITED)).all())

    def as_json(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "tracks": self.tracks,
            "start": self.gap.start,
            "stop": self.gap.stop,
            "reason": self.reason,
            "size": round(self.size, 3),
            "unit": self.unit,
            "disputed": self.is_disputed,
        }


def largest_first(suspects: Iterable[Suspect], min_size: float = 0) -> list[Suspect]:
    """Those of at least this size, in mm or degrees. Equal ones keep their order."""
    return sorted((suspect for suspect in suspects if suspect.size >= min_size), key=lambda suspect: -suspect.size)


class UnconfirmedSuspect(NamedTuple):
    """A suspect that could also be real, abrupt motion."""

    suspect: Suspect
    severity: float  # the size of the fault divided by the threshold that it exceeded
