"""A stretch that is present but looks wrong."""

from dataclasses import dataclass

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track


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
