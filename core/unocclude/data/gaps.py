"""A stretch of one track."""

from collections.abc import Iterable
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


def merged(spans: Iterable[Gap]) -> list[Gap]:
    """The spans by track and then by time, with those that overlap joined.

    >>> merged([Gap("Hip", 5, 9), Gap("Hip", 0, 6)])
    [Gap(track='Hip', start=0, stop=9)]
    """
    joined: list[Gap] = []
    for span in sorted(spans):
        if joined and joined[-1].overlaps(span):
            joined[-1] = joined[-1]._replace(stop=max(joined[-1].stop, span.stop))
        else:
            joined.append(span)
    return joined
