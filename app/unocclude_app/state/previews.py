"""Samples that views draw over the take."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats, Mask

# A preview is known by its colour, in every view. The first is that of a preview that is compared with no other.
COLOURS = (
    "#35d0a5",
    "#f28fc0",
    "#e6b35c",
    "#a48bff",
    "#b5e04a",
    "#ff6b7a",
    "#5fe3f0",
    "#d98bf5",
    "#c9c39a",
    "#7d9dff",
    "#ffa98a",
)


@dataclass(frozen=True)
class Preview:
    """New values for some disjoint spans, or why a gap gets none, and the colour that they are drawn in."""

    title: str
    colour: str
    outcomes: Mapping[Gap, Fill | Unfilled]

    @cached_property
    def fills(self) -> dict[Gap, Fill]:
        return {gap: outcome for gap, outcome in self.outcomes.items() if isinstance(outcome, Fill)}

    @cached_property
    def by_track(self) -> dict[str, list[Fill]]:
        """Each track's fills, in order of time."""
        by_track = defaultdict(list)
        for gap, fill in self.fills.items():
            by_track[gap.track].append(fill)
        for fills in by_track.values():
            fills.sort(key=attrgetter("gap.start"))
        return by_track

    def within(self, span: Gap) -> list[Fill]:
        """The parts of the fills that lie in this span."""
        fills = self.by_track.get(span.track, [])
        first = bisect_right(fills, span.start, key=attrgetter("gap.stop"))
        last = bisect_left(fills, span.stop, key=attrgetter("gap.start"))
        return [fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop)) for fill in fills[first:last]]

    def values(self, track: Track, start: int, stop: int) -> Floats:
        """The track's values on these frames as they would be after a commit."""
        values = np.array(track.values[start:stop])
        for fill in self.within(Gap(track.name, start, stop)):
            values[fill.gap.start - start : fill.gap.stop - start] = fill.values
        return values

    def covers(self, span: Gap) -> Mask:
        """Which of the span's frames it has values for."""
        flags = np.zeros(span.length, bool)
        for fill in self.within(span):
            flags[fill.gap.shifted(-span.start).frames] = True
        return flags
