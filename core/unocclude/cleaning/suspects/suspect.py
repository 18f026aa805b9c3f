"""A stretch that is present but looks wrong."""

from dataclasses import dataclass

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track

_WRAP_DEGREES = 300  # a step this large is a wrap by 360 degrees, whatever the joint really turned in that frame


@dataclass(frozen=True)
class Suspect:
    """`kind` is spike, frozen, swap, edge, zeroed, pop, flip, wrap or calibration. A swap has a `partner` track."""

    kind: str
    gap: Gap
    reason: str
    partner: str = ""

    @property
    def tracks(self) -> list[str]:
        return [self.gap.track, self.partner] if self.partner else [self.gap.track]

    @property
    def spans(self) -> list[Gap]:
        return [self.gap._replace(track=track) for track in self.tracks]

    @property
    def is_cut_out(self) -> bool:
        """Whether its remedy makes a gap of it. The other kinds are put right by giving their samples new values."""
        return self.kind not in ("swap", "wrap", "calibration")

    def still_holds(self, take: Take) -> bool:
        """Whether it is still there in this later state of its take: not cut out, filled or put right since."""
        if self.gap.stop > take.frames:
            return False
        statuses = np.concatenate([take[span.track].status[span.frames] for span in self.spans])
        if not self.is_cut_out and Status.EDITED in statuses:
            return False
        if self.kind == "wrap":  # unwrapping may have moved the frames before it instead
            angles = take[self.gap.track].values[self.gap.start - 1 : self.gap.stop]
            return bool(abs(np.diff(angles, axis=0)).max() > _WRAP_DEGREES)
        return bool(self.partner) or bool(np.isin(statuses, (Status.MEASURED, Status.EDITED)).all())

    def as_json(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "tracks": self.tracks,
            "start": self.gap.start,
            "stop": self.gap.stop,
            "reason": self.reason,
        }


def visible(take: Take, track: Track) -> float:
    """The smallest fault worth a word, between vectors of `to_vectors`: about 8 mm on a person, or 5 degrees."""
    return {Kind.ROTATION: 0.045, Kind.SERIES: 0.1 * track.spread}.get(track.kind, 0.005 * take.size)


def spelled(take: Take, track: Track, size: float) -> str:
    """A distance between such vectors, in the user's unit."""
    return f"{114.6 * size:.0f}°" if track.kind is Kind.ROTATION else f"{size:.3g} {take.unit_of(track.name)}".rstrip()
