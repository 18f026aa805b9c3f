"""Fills that are proposed but not committed."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from unocclude.data.edits import Edit
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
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
    """One method's outcome for each of some gaps, and the colour it is drawn in."""

    title: str
    colour: str
    outcomes: Mapping[Gap, Fill | Unfilled]

    @classmethod
    def of_edit(cls, edit: Edit) -> Preview:
        """The samples that it would write. Where it writes one fill, that is shown with its error."""
        fills = {}
        for patch in edit.patches:
            covering = (fill for fill in patch.after.fills if fill.gap == patch.span)
            fills[patch.span] = next(covering, Fill(patch.span, patch.after.values))
        return cls(edit.label, COLOURS[0], fills)

    @classmethod
    def of_spans(cls, title: str, take: Take, spans: Iterable[Gap]) -> Preview:
        """Samples that the take has already, to show which they are."""
        return cls(title, COLOURS[0], {span: Fill(span, take[span.track].values[span.frames]) for span in spans})

    def where(self, keep: Callable[[Fill | Unfilled], bool]) -> Preview:
        kept = {gap: outcome for gap, outcome in self.outcomes.items() if keep(outcome)}
        return self if len(kept) == len(self.outcomes) else Preview(self.title, self.colour, kept)

    @cached_property
    def uncompared(self) -> Preview:
        """In the colour of a preview that is compared with no other."""
        return Preview(self.title, COLOURS[0], self.outcomes)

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
