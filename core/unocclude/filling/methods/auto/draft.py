"""Auto's work in progress: every track with the estimates made so far, and how far off each sample may be."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.filling.methods.auto.calibration import Signs, expected
from unocclude.numerics.arrays import Floats, Frames, Ints, spaced

LONGEST_SECONDS = 2.2  # of a stretch that one regression covers
_OVERLAP_SECONDS = 0.25
_BESIDE_SECONDS = np.array([1, 2, 3, 4, 6, 9, 13, 18, 25, 35]) / 120  # from a gap's edge
_NEAR_SECONDS = 6
_SLOWEST_MOTION = 10  # Hz


class Stretch(NamedTuple):
    """Missing frames of a track that are estimated together: a whole gap, which is its `hole`, or a part of one."""

    track: int
    start: int
    stop: int
    hole: Gap

    @property
    def frames(self) -> Ints:
        return np.arange(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start

    def part(self, start: int, stop: int) -> Stretch:
        return Stretch(self.track, max(start, self.start), min(stop, self.stop), self.hole)


class Source(NamedTuple):
    """What an estimate was made from: donors, or else what the note says."""

    donors: tuple[int, ...]
    note: str


class Draft:
    """Values are vectors like those of `to_vectors`. Errors are distances between such vectors."""

    def __init__(self, take: Take) -> None:
        self.take = take
        # Slow series, such as hourly readings, are treated as if their samples were frames of motion.
        self.rate = take.rate if take.rate >= _SLOWEST_MOTION else 120.0
        self._steps = np.union1d([1], np.maximum(1, np.rint(_BESIDE_SECONDS * self.rate).astype(int)))
        self._values: dict[int, Floats] = {}
        self._errors: dict[int, Floats] = {}
        self._seen_frames: dict[int, Ints] = {}
        self._sources: dict[Gap, dict[Stretch, Sequence[Source]]] = defaultdict(dict)  # by hole

    def ticks(self, seconds: float) -> int:
        """Frames in this time, and at least one."""
        return max(1, round(seconds * self.rate))

    def values(self, track: int) -> Floats:
        if track not in self._values:
            self._values[track] = to_vectors(self.take.tracks[track])
        return self._values[track]

    def errors(self, track: int) -> Floats:
        """Zero where measured, and infinite where there is no estimate yet."""
        if track not in self._errors:
            own = self.take.tracks[track]
            errors = self._errors[track] = np.where(own.seen, 0.0, np.inf)
            for fill in own.fills:
                if fill.errors is not None:
                    errors[fill.gap.frames] = fill.errors / self.error_unit(track)
        return self._errors[track]

    def stacked(self, tracks: Sequence[int]) -> tuple[Floats, Floats]:
        """Values (tracks, frames, channels) and errors (tracks, frames), which follow every later `write`."""
        values = np.stack([self.values(track) for track in tracks])
        errors = np.empty(values.shape[:2], np.float32)
        for row, track in enumerate(tracks):
            errors[row] = self.errors(track)
            self._values[track], self._errors[track] = values[row], errors[row]
        return values, errors

    def write(self, stretch: Stretch, values: Floats, errors: Floats, sources: Sequence[Source]) -> None:
        self._sources[stretch.hole][stretch] = sources
        if not self.values(stretch.track).flags.writeable:
            self._values[stretch.track] = self.values(stretch.track).copy()
        self.values(stretch.track)[stretch.start : stretch.stop] = values
        self.errors(stretch.track)[stretch.start : stretch.stop] = errors

    def sources(self, gap: Gap) -> list[Source]:
        """What these frames were estimated from, the most important first."""
        written = self._sources[self.take[gap.track].gaps_within(gap.start, gap.stop)[0]]
        shared = {stretch: min(stretch.stop, gap.stop) - max(stretch.start, gap.start) for stretch in written}
        ranked = sorted((stretch for stretch in written if shared[stretch] > 0), key=lambda each: -shared[each])
        return [source for stretch in ranked for source in written[stretch]]

    def expected_errors(
        self, law: str, stretches: Sequence[Stretch], values: Floats, unit: Floats | float, signs: Signs
    ) -> Floats:
        """(stretches, frames), by one of `calibration.LAWS`, for `values` (stretches, frames, channels).

        The refitting of those laws listens in here.
        """
        return np.broadcast_to(unit * expected(law, signs), values.shape[:2])

    def expected_error(self, law: str, stretch: Stretch, values: Floats, unit: Floats | float, signs: Signs) -> Floats:
        """The same for one stretch."""
        errors: Floats = self.expected_errors(law, [stretch], values[None], unit, signs)[0]
        return errors

    def wait(self, stretch: Stretch) -> Floats:
        """Seconds from each of its frames to the nearest sample of its track."""
        frames, hole = stretch.frames, stretch.hole
        since = frames - hole.start + 1 if hole.start else np.inf
        until = hole.stop - frames if hole.stop < self.take.frames else np.inf
        wait: Floats = np.minimum(since, until) / self.rate
        return wait

    def error_unit(self, track: int) -> float:
        """From a distance between vectors to the user's unit: a quaternion moves half as far as its angle."""
        return float(np.degrees(2)) if self.take.tracks[track].kind is Kind.ROTATION else 1.0

    def gather(self, tracks: Iterable[int], frames: Frames) -> Floats:
        """(frames, tracks, channels). Indices beyond the take's ends stay at the ends."""
        if isinstance(frames, slice):
            return np.stack([self.values(track)[frames] for track in tracks], axis=1)
        return np.stack([self.values(track).take(frames, 0, mode="clip") for track in tracks], axis=1)

    def missing(self, track: int, start: int, stop: int) -> list[Stretch]:
        """The parts of this track's gaps on these frames."""
        holes = self.take.tracks[track].gaps_within(start, stop)
        return [Stretch(track, max(start, hole.start), min(stop, hole.stop), hole) for hole in holes]

    def pieces(self, stretch: Stretch) -> list[Stretch]:
        """A long stretch as overlapping ones that are short enough for a regression."""
        count = -(-stretch.length // self.ticks(LONGEST_SECONDS))
        overlap = self.ticks(_OVERLAP_SECONDS / 2)
        cuts = [stretch.start + stretch.length * number // count for number in range(count + 1)]
        return [stretch.part(start - overlap, stop + overlap) for start, stop in pairwise(cuts)]

    def seen_frames(self, track: int) -> Ints:
        if track not in self._seen_frames:
            self._seen_frames[track] = np.flatnonzero(self.take.tracks[track].seen).astype(np.int32)
        return self._seen_frames[track]

    def beside(self, stretch: Stretch) -> Ints:
        """Frames on both sides of the hole where its track is seen, closely spaced at the edges."""
        seen = self.seen_frames(stretch.track)
        before = seen.searchsorted(np.int32(stretch.start))
        ranks = np.concatenate([before - self._steps[::-1], before - 1 + self._steps])
        frames: Ints = seen[ranks[(ranks >= 0) & (ranks < len(seen))]].astype(np.intp)
        return frames

    def pool(self, stretch: Stretch, count: int) -> Ints:
        """At most `count` frames where the track was captured, in order. In a long take, half are near the stretch."""
        seen, reach = self.seen_frames(stretch.track), self.ticks(_NEAR_SECONDS)
        ranks = spaced(len(seen), count)
        if len(seen) > 3 * reach:
            first = min(max(0, int(seen.searchsorted(np.int32(stretch.start))) - reach), len(seen) - 2 * reach)
            far = spaced(len(seen) - 2 * reach, count // 2)
            cut = far.searchsorted(first)
            ranks = np.concatenate([far[:cut], first + spaced(2 * reach, count // 2), far[cut:] + 2 * reach])
        frames = seen[ranks].astype(np.intp)
        return frames[self.take.tracks[stretch.track].captured[frames]]
