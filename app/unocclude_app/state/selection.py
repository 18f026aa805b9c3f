"""What the user has selected."""

from dataclasses import dataclass, field
from functools import cached_property

from unocclude.data.gaps import Gap
from unocclude_app.state.entries import Entry, State


@dataclass(frozen=True)
class Selection:
    entries: tuple[Entry, ...] = ()
    track: str = ""  # the one that the curves and the trail show
    region: tuple[Gap, ...] = ()  # a dragged range of frames on some tracks, whatever they hold
    more_tracks: tuple[str, ...] = ()  # selected along with `track`, by Ctrl-click or a box
    _by_states: dict[tuple[State, ...], list[Entry]] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        return tuple(entry.gap for entry in self.entries)

    @property
    def tracks(self) -> tuple[str, ...]:
        return (self.track, *self.more_tracks)

    @cached_property
    def chosen(self) -> frozenset[Gap]:
        """`gaps`, for quick lookup."""
        return frozenset(self.gaps)

    def in_states(self, states: tuple[State, ...]) -> list[Entry]:
        """There may be thousands, and every action asks, so the answers are kept."""
        if states not in self._by_states:
            self._by_states[states] = [entry for entry in self.entries if entry.state in states]
        return self._by_states[states]

    def frames(self, margin: int, total: int) -> tuple[int, int] | None:
        """Start and stop of all that is selected, with this many frames more on either side, within `total`."""
        spans = self.gaps or self.region
        if not spans:
            return None
        start = min(span.start for span in spans)
        stop = max(span.stop for span in spans)
        return max(0, start - margin), min(total, stop + margin)
