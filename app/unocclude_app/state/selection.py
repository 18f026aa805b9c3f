"""What the user has selected."""

from dataclasses import dataclass
from functools import cached_property

from unocclude.data.gaps import Gap


@dataclass(frozen=True)
class Selection:
    gaps: tuple[Gap, ...] = ()  # of entries
    track: str = ""  # the one that the curves and the trail show
    region: tuple[Gap, ...] = ()  # a dragged range of frames on some tracks, whatever they hold
    more_tracks: tuple[str, ...] = ()  # selected along with `track`, by Ctrl-click or a box

    @property
    def tracks(self) -> tuple[str, ...]:
        return (self.track, *self.more_tracks)

    @cached_property
    def chosen(self) -> frozenset[Gap]:
        """`gaps`, for quick lookup."""
        return frozenset(self.gaps)

    def frames(self, margin: int, total: int) -> tuple[int, int] | None:
        """Start and stop of all that is selected, with this many frames more on either side, within `total`."""
        spans = self.gaps or self.region
        if not spans:
            return None
        start = min(span.start for span in spans)
        stop = max(span.stop for span in spans)
        return max(0, start - margin), min(total, stop + margin)
