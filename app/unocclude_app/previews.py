"""Fills that are proposed but not committed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unocclude.arrays import Floats
from unocclude.fills import Fill, FillResult, Unfilled
from unocclude.gaps import Gap
from unocclude.take import Track


@dataclass(frozen=True)
class Preview:
    """One method's outcome for each of some gaps, and the colour it is drawn in."""

    title: str
    colour: str
    outcomes: Mapping[Gap, Fill | Unfilled]

    def plus(self, result: FillResult) -> Preview:
        new: Iterable[Fill | Unfilled] = (*result.fills, *result.unfilled)
        return Preview(self.title, self.colour, {**self.outcomes, **{outcome.gap: outcome for outcome in new}})

    def where(self, keep: Callable[[Fill | Unfilled], bool]) -> Preview:
        return Preview(self.title, self.colour, {gap: made for gap, made in self.outcomes.items() if keep(made)})

    @cached_property
    def fills(self) -> dict[Gap, Fill]:
        return {gap: outcome for gap, outcome in self.outcomes.items() if isinstance(outcome, Fill)}

    @cached_property
    def _by_track(self) -> dict[str, list[Fill]]:
        found = defaultdict(list)
        for gap, fill in self.fills.items():
            found[gap.track].append(fill)
        return found

    def within(self, span: Gap) -> list[Fill]:
        """The parts of the fills that lie in this span."""
        touching = (fill for fill in self._by_track.get(span.track, ()) if fill.gap.overlaps(span))
        return [fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop)) for fill in touching]

    def values(self, track: Track, start: int, stop: int) -> Floats:
        """The track's values on these frames as they would be after a commit."""
        values = np.array(track.values[start:stop])
        for fill in self.within(Gap(track.name, start, stop)):
            values[fill.gap.start - start : fill.gap.stop - start] = fill.values
        return values
