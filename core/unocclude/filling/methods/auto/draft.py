"""Auto's work in progress: every track with the estimates made so far, and the expected error of each sample."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from unocclude.body.groups import bodies
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import DEGREES_PER_QUATERNION_DISTANCE, to_vectors
from unocclude.filling.methods.auto.calibration import Covariates, evaluate_law
from unocclude.filling.methods.auto.tuning import TUNING, Tuning
from unocclude.filling.references.motion import ReferenceMotion
from unocclude.numerics.arrays import Floats, Ints, present, spaced_indices

# All set by hand.
_BESIDE_SECONDS = np.array([1, 2, 3, 4, 6, 9, 13, 18, 25, 35]) / 120  # from a gap's edge to the frames beside it
# A series slower than this, such as hourly readings, is treated as if it were motion captured at the nominal rate.
_SLOWEST_MOTION_HZ = 10
_NOMINAL_HZ = 120.0
_UNSEEN_SECONDS = 1.0  # stands for the time to the nearest sample, for a marker that only the references saw


class Section(NamedTuple):
    """Missing frames of a track that are estimated together: all of a gap, or some of it."""

    track: int
    start: int
    stop: int
    gap: Gap  # the whole gap that these frames lie in

    @property
    def frames(self) -> Ints:
        return np.arange(self.start, self.stop)

    @property
    def span(self) -> slice:
        """The same frames as a slice."""
        return slice(self.start, self.stop)

    @property
    def length(self) -> int:
        return self.stop - self.start

    def clipped(self, start: int, stop: int) -> Section:
        """Only its frames from `start` to `stop`."""
        return Section(self.track, max(start, self.start), min(stop, self.stop), self.gap)

    def is_covered(self, spans: Iterable[slice]) -> bool:
        """Whether each of its frames lies in one of these spans."""
        covered_until = self.start
        for span in sorted(spans, key=lambda span: span.start):
            if span.start <= covered_until:
                covered_until = max(covered_until, span.stop)
        return covered_until >= self.stop


@dataclass(frozen=True)
class Estimate:
    """One estimator's result, from frame `start` on."""

    start: int
    values: Floats  # (frames, channels), like those of the draft
    errors: Floats  # (frames,), expected
    donors: tuple[int, ...] = ()  # tracks, best first
    note: str = ""  # how it was made, unless that was mainly from donors

    def rows_from(self, first_frame: int) -> slice:
        """Its rows in an array that begins on this frame."""
        return slice(self.start - first_frame, self.start - first_frame + len(self.errors))


class TrainingPool(NamedTuple):
    """The frames from which a regression chooses its training frames."""

    frames: Ints
    beside_count: int  # the first this many lie beside the gap, and are always chosen


class Draft:
    """A take's tracks as vectors like those of `to_vectors`, into which estimates are written.

    Errors are distances between such vectors. Tracks are given by their index in the take. The frames of the
    `references` are numbered on from the take's last. Of the values, only `at` and `stacked` reach them.

    >>> from unocclude.data.take import Track
    >>> track = Track.measured("load", Kind.SERIES, "V", np.array([[1.0], [np.nan], [3.0]]))
    >>> draft = Draft(Take((track,), rate=100))
    >>> draft.errors(0).tolist()
    [0.0, inf, 0.0]
    >>> draft.frames_in(0.25)
    25
    >>> draft.gather([0], np.array([-1, 2, 7])).ravel().tolist()
    [1.0, 3.0, 3.0]
    """

    def __init__(self, take: Take, references: ReferenceMotion | None = None, tuning: Tuning = TUNING) -> None:
        self.take = take
        self.tuning = tuning
        self.references = references or ReferenceMotion()
        self.rate = take.rate if take.rate >= _SLOWEST_MOTION_HZ else _NOMINAL_HZ
        beside_steps = np.rint(_BESIDE_SECONDS * self.rate).astype(int)
        self._beside_steps = np.union1d([1], np.maximum(1, beside_steps))
        self._values: dict[int, Floats] = {}
        self._errors: dict[int, Floats] = {}
        self._seen_frames: dict[int, Ints] = {}
        self._written: dict[Gap, dict[Section, Estimate]] = defaultdict(dict)

    def frames_in(self, seconds: float) -> int:
        """The number of frames in this time, and at least one."""
        return max(1, round(seconds * self.rate))

    def size_of(self, track: int) -> float:
        """The size of the body that the track is on, in the take's units."""
        return bodies(self.take).size_of(track)

    def values(self, track: int) -> Floats:
        """(frames, channels), with NaN where there is neither a sample nor an estimate."""
        if track not in self._values:
            self._values[track] = to_vectors(self.take.tracks[track])
        return self._values[track]

    def errors(self, track: int) -> Floats:
        """(frames,) expected errors: zero where measured, and infinite where there is no estimate yet."""
        if track not in self._errors:
            errors = np.where(self.take.tracks[track].seen, 0.0, np.inf)
            for fill in self.take.tracks[track].fills:
                if fill.errors is not None:
                    errors[fill.gap.frames] = fill.errors / self.error_unit(track)
            self._errors[track] = errors
        return self._errors[track]

    def error_unit(self, track: int) -> float:
        """The user's units in a distance of 1 between vectors. A quaternion moves half as far as its angle."""
        return DEGREES_PER_QUATERNION_DISTANCE if self.take.tracks[track].kind is Kind.ROTATION else 1.0

    def gather(self, tracks: Iterable[int], frames: Ints) -> Floats:
        """Values (*frames.shape, tracks, channels). An index beyond an end of the take reads the frame at that end."""
        return np.stack([self.values(track).take(frames, 0, mode="clip") for track in tracks], axis=-2)

    def at(self, track: int, frames: Ints) -> Floats:
        """Values (frames, channels) in the take or its references. Just beyond an end of the take, that is read."""
        values = self.values(track).take(frames, 0, mode="clip")
        if self.references.frames:
            is_referenced = frames >= self.take.frames + self.references.pause // 2
            rows = frames[is_referenced] - self.take.frames
            path = self.references.points.get(track)
            values[is_referenced] = np.nan if path is None else path.take(rows, 0, mode="clip")
        return values

    def stacked(self, tracks: Sequence[int]) -> tuple[Floats, Floats]:
        """Values (tracks, frames, channels) and errors (tracks, frames), which share their memory with the draft."""
        own = slice(self.take.frames)
        referenced = slice(self.take.frames, None)
        values = np.empty((len(tracks), self.take.frames + self.references.frames, self.values(tracks[0]).shape[1]))
        errors = np.empty(values.shape[:2], np.float32)
        for row, track in enumerate(tracks):
            values[row, own] = self.values(track)
            errors[row, own] = self.errors(track)
            values[row, referenced] = self.references.points.get(track, np.nan)
            errors[row, referenced] = np.where(present(values[row, referenced]), 0, np.inf)
            self._values[track] = values[row, own]
            self._errors[track] = errors[row, own]
        return values, errors

    def write(self, section: Section, estimate: Estimate) -> None:
        """Store an estimate of the whole section, in place of any earlier one."""
        self._written[section.gap][section] = estimate
        if not self.values(section.track).flags.writeable:
            self._values[section.track] = self.values(section.track).copy()
        self.values(section.track)[section.span] = estimate.values
        self.errors(section.track)[section.span] = estimate.errors

    def written(self, gap: Gap) -> list[Estimate]:
        """The estimates that were stored on these frames; first the one that has most of them."""
        by_section = self._written[self.take[gap.track].gaps_within(gap.start, gap.stop)[0]]
        overlaps = {section: section.clipped(gap.start, gap.stop).length for section in by_section}
        ranked = sorted(overlaps, key=overlaps.__getitem__, reverse=True)
        return [by_section[section] for section in ranked if overlaps[section] > 0]

    def expected_errors(
        self, law: str, sections: Sequence[Section], values: Floats, scale: Floats | float, covariates: Covariates
    ) -> Floats:
        """Errors (sections, frames) by one of `calibration.LAWS`, for `values` (sections, frames, channels).

        benchmarks/calibration.py overrides this, to compare the sections' values with the truth.
        """
        return np.broadcast_to(scale * evaluate_law(law, covariates), values.shape[:2])

    def expected_error(
        self, law: str, section: Section, values: Floats, scale: Floats | float, covariates: Covariates
    ) -> Floats:
        """`expected_errors` for one section: (frames,) for `values` (frames, channels)."""
        errors: Floats = self.expected_errors(law, [section], values[None], scale, covariates)[0]
        return errors

    def seconds_to_sample(self, section: Section) -> Floats:
        """(frames,): the time from each frame of the section to the nearest sample of its track."""
        gap = section.gap
        if gap.length == self.take.frames:
            return np.full(section.length, _UNSEEN_SECONDS)
        since_last = section.frames - gap.start + 1 if gap.start > 0 else np.inf
        until_next = gap.stop - section.frames if gap.stop < self.take.frames else np.inf
        seconds: Floats = np.minimum(since_last, until_next) / self.rate
        return seconds

    def sections_within(self, track: int, start: int, stop: int) -> list[Section]:
        """The track's gaps, clipped to these frames."""
        gaps = self.take.tracks[track].gaps_within(start, stop)
        return [Section(track, max(start, gap.start), min(stop, gap.stop), gap) for gap in gaps]

    def pieces(self, section: Section) -> list[Section]:
        """The section as overlapping pieces of equal length, each short enough for one regression."""
        count = ceil(section.length / self.frames_in(self.tuning.longest_regression_seconds))
        margin = self.frames_in(self.tuning.piece_overlap_seconds / 2)
        cuts = [section.start + section.length * number // count for number in range(count + 1)]
        return [section.clipped(start - margin, stop + margin) for start, stop in pairwise(cuts)]

    def seen_frames(self, track: int) -> Ints:
        """The frames on which the track has a sample, in order."""
        if track not in self._seen_frames:
            self._seen_frames[track] = np.flatnonzero(self.take.tracks[track].seen).astype(np.int32)
        return self._seen_frames[track]

    def frames_beside(self, section: Section) -> Ints:
        """Frames on both sides of the gap where its track is seen, in order. They are densest at the gap's edges."""
        seen = self.seen_frames(section.track)
        samples_before = seen.searchsorted(np.int32(section.start))
        ranks = np.concatenate([samples_before - self._beside_steps[::-1], samples_before - 1 + self._beside_steps])
        frames: Ints = seen[ranks[(ranks >= 0) & (ranks < len(seen))]].astype(np.intp)
        return frames

    def training_pool(self, section: Section, count: int) -> TrainingPool:
        """The frames beside the gap, then at most `count` from all over the take, and then some of the references."""
        beside = self.frames_beside(section)
        others = self._captured_sample(section, count)
        if len(beside):
            # The same as np.setdiff1d, but took 5 µs against its 26 for 360 frames. It runs for every regression.
            others = others[beside.take(beside.searchsorted(others), mode="clip") != others]
        in_references = self.reference_frames(section.track, self.tuning.pool_frames)
        return TrainingPool(np.concatenate([beside, others, in_references]), len(beside))

    def reference_frames(self, track: int, most: int) -> Ints:
        """At most this many evenly spaced frames of the references on which the track can be learnt from."""
        is_root = self.take.skeleton and track in self.take.skeleton.roots  # it faces elsewhere there
        if is_root or track not in self.references.points:
            return np.empty(0, np.intp)
        seen = np.flatnonzero(present(self.references.points[track]))
        return self.take.frames + seen[spaced_indices(len(seen), most)]

    def _captured_sample(self, section: Section, count: int) -> Ints:
        """At most `count` frames where the track was captured, in order. In a long take, half are near the section."""
        seen = self.seen_frames(section.track)
        near_frames = self.frames_in(self.tuning.near_seconds)
        if len(seen) <= 3 * near_frames:
            ranks = spaced_indices(len(seen), count)
        else:
            samples_before = int(seen.searchsorted(np.int32(section.start)))
            near_length = 2 * near_frames
            near_start = min(max(0, samples_before - near_frames), len(seen) - near_length)
            near = near_start + spaced_indices(near_length, count // 2)
            far = spaced_indices(len(seen) - near_length, count // 2)
            cut = far.searchsorted(near_start)
            ranks = np.concatenate([far[:cut], near, far[cut:] + near_length])
        frames = seen[ranks].astype(np.intp)
        return frames[self.take.tracks[section.track].captured[frames]]
