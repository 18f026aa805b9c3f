"""Which missing samples are work to do, and which stay open unless the user chooses them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.bodies import Bodies, bodies, out_of_view
from unocclude.filling.strays import off_body
from unocclude.numerics.arrays import Mask, length, runs

NEVER_SEEN = "never seen in this take"
OUT_OF_VIEW = "the performer is out of view"
FRAGMENT = "an unlabelled fragment, filled only when chosen by itself"
GHOST = "unlabelled, and moves with no body; filled only when chosen by itself"
REPEATED = "a piece of a repeated label, filled beyond its own frames only when chosen by itself"
BROKEN = "unlabelled, and not the same point on both sides; filled only when chosen by itself"
NO_WORK = frozenset({NEVER_SEEN, OUT_OF_VIEW, FRAGMENT, GHOST, REPEATED, BROKEN})

_REPEAT = re.compile(r" \(\d+\)$")  # as `unique_names` writes it
_FASTEST = 15  # sizes a second: 25 m/s on a person, as fast as a kicking foot
_MOST_OVERLAP = 0.1  # of the shorter; tracks that are seen together for longer are two markers with one name


@dataclass(frozen=True)
class Scope:
    """What Fill all, `repair` and `fill(take)` take on."""

    everywhere: bool = False  # also where the performer is out of view
    max_gap: float = math.inf  # seconds

    def __post_init__(self) -> None:
        if not self.max_gap > 0:
            raise UnoccludeError(f"the longest gap to fill must be more than 0 seconds, not {self.max_gap:g}")

    def divide(self, take: Take) -> tuple[list[Gap], list[Unfilled]]:
        """The gaps to fill, and those that stay open. A gap that runs out of view is cut there."""
        if not any(track.gaps for track in take.tracks):
            return [], []
        sorter = GapTriage(take, bodies(take), everywhere=self.everywhere)
        wanted, left = [], []
        for index in range(len(take.tracks)):
            for gap, reason in sorter.parts(index):
                if reason := reason or self.objection(take, gap):
                    left.append(Unfilled(gap, reason))
                else:
                    wanted.append(gap)
        return wanted, left

    def objection(self, take: Take, gap: Gap) -> str:
        """Why this gap is too long, or nothing."""
        longest = self.max_gap * take.rate * (1 + 1e-6)  # a stored rate is seldom exact
        return f"longer than the limit of {self.max_gap:g} s" if gap.length > longest else ""


class GapTriage:
    """Tells a take's gaps that are work to do from those that are not."""

    def __init__(self, take: Take, found: Bodies, *, everywhere: bool = False) -> None:
        self._take, self._bodies = take, found
        self._pieces = _repeated_labels(take)
        self._away: dict[int, list[tuple[int, int]]] = {}
        for body in found.members:
            stretches = [] if everywhere else runs(out_of_view(take, body))
            self._away |= dict.fromkeys(body, stretches)
        # Where there are fragments, a marker that is lost goes on in another track.
        self._has_fragments = any(track.is_fragment and track.seen.any() for track in take.tracks)

    def context(self, index: int) -> object:
        """What `parts` depends on besides the track itself, for telling whether its answer still holds."""
        pieces = self._pieces[index].tobytes() if index in self._pieces else None
        return self._away[index], index in self._bodies.ghosts, self._has_fragments, pieces

    def parts(self, index: int) -> Iterator[tuple[Gap, str]]:
        """This track's gaps in order of time, each with the reason why it is no work, or with none."""
        track = self._take.tracks[index]
        if track.is_absent or index in self._bodies.ghosts:
            reason = NEVER_SEEN if not track.seen.any() else FRAGMENT if track.is_fragment else GHOST
            yield from ((gap, reason) for gap in track.gaps)
            return
        breaks = set() if track.is_labelled or track.kind is not Kind.MARKER else self._breaks(index)
        for gap in track.gaps:
            if gap in breaks:
                yield gap, BROKEN
            elif index in self._pieces and self._pieces[index][gap.frames].any():
                yield gap, REPEATED
            else:
                yield from _cut(gap, self._away[index])

    def _breaks(self, index: int) -> set[Gap]:
        """The gaps of an unlabelled track that do not have one and the same point on both sides."""
        take, track = self._take, self._take.tracks[index]
        assert self._bodies.pairs is not None
        sides = np.array([(gap.start - 1, gap.stop) for gap in track.gaps], int).reshape(-1, 2)
        at_an_end = ((sides < 0) | (sides >= take.frames)).any(1)
        sides = sides.clip(0, take.frames - 1)
        pairs = self._bodies.pairs.among(self._bodies.of(index))
        strays = off_body(take, pairs, index, sides.ravel()).reshape(-1, 2).any(1)
        leap = length(track.values[sides[:, 1]] - track.values[sides[:, 0]])
        too_far = leap > _FASTEST * take.size * (sides[:, 1] - sides[:, 0]) / take.rate
        return set(compress(track.gaps, strays | too_far | (at_an_end & self._has_fragments)))


def _cut(gap: Gap, away: list[tuple[int, int]]) -> Iterator[tuple[Gap, str]]:
    done = gap.start
    for start, stop in away:
        start, stop = max(start, gap.start), min(stop, gap.stop)
        if start < stop:
            if done < start:
                yield Gap(gap.track, done, start), ""
            yield Gap(gap.track, start, stop), OUT_OF_VIEW
            done = stop
    if done < gap.stop:
        yield Gap(gap.track, done, gap.stop) if done > gap.start else gap, ""


def _repeated_labels(take: Take) -> dict[int, Mask]:
    """For each track that is a piece of a repeated label: the frames that are not its own.

    Those are the frames of the label's other pieces, and the take's first and last.
    """
    by_label = defaultdict(list)
    for index in take.of_kind(Kind.MARKER):
        by_label[_REPEAT.sub("", take.tracks[index].name)].append(index)
    foreign = {}
    for indices in (indices for indices in by_label.values() if len(indices) > 1):
        captured = np.array([take.tracks[index].captured for index in indices])
        for index, own in zip(indices, captured, strict=True):
            together = (captured & own).sum(1)
            in_turn = together < _MOST_OVERLAP * np.minimum(captured.sum(1), own.sum())
            if in_turn.any():
                foreign[index] = captured[in_turn].any(0)
                foreign[index][[0, -1]] = True
    return foreign
