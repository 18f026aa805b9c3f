"""A stretch of one track."""

from typing import NamedTuple


class Gap(NamedTuple):
    """Frames `start` up to but not including `stop`, counted from 0, of the track with this name."""

    track: str
    start: int
    stop: int

    @property
    def frames(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start

    def shifted(self, frames: int) -> "Gap":
        return Gap(self.track, self.start + frames, self.stop + frames)

    def overlaps(self, other: "Gap") -> bool:
        return self.track == other.track and self.start < other.stop and other.start < self.stop
