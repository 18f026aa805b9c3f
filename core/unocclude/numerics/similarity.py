"""Recognising motions in a stream by their singular vectors.

Li, Zhai, Zheng and Prabhakaran, "Segmentation and Recognition of Multi-Attribute Motion Sequences". The five phases
are those of its section 4. As there, a pattern is a labelled example of a motion.

>>> time = np.linspace(0, 1, 20)[:, None]
>>> reach = np.hstack([3 * time, time**2, np.ones_like(time)])
>>> patterns = [MotionMatrix(reach, "out"), MotionMatrix(reach[::-1], "back")]
>>> motions = Recogniser(patterns, step=2, shortest=10).cover(np.vstack([reach[::-1], reach]), Progress())
>>> [motion.label for motion in motions]
['back', 'out']
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress

# The paper's.
_ETA = 0.9  # η of equation 1: singular values whose dot product is lower give a similarity of zero
_SAME_PATH = 0.99  # C: patterns this similar are told apart only by their direction
_TOLERANCES = (0.001, 0.005)  # ε1 and ε2: how far delta and rho may be from a pattern's

# Set by hand.
_TIME_COURSE_SAMPLES = 32  # to which motions are resampled, to compare their directions
_LONGEST_RATIO = 1.3  # a motion may last this many times as long as the longest pattern
_STARTS_TRIED = 12  # for each end of a motion, `cover` thins the possible starts to no fewer than this


class _GramSvd(NamedTuple):
    first_vector: Floats  # (attributes,): the paper's u1 or v1, with a positive sum
    values: Floats  # (attributes,): largest first, with a norm of 1


class _FirstComponent(NamedTuple):
    time_course: Floats  # (_TIME_COURSE_SAMPLES,), with a norm of 1
    axis: Floats  # (attributes,)


@dataclass(frozen=True, eq=False)
class MotionMatrix:
    """One motion's rows (frames, attributes), and the measures by which it is compared with another's."""

    rows: Floats
    label: str = ""

    @cached_property
    def _svd(self) -> _GramSvd:
        values, vectors = np.linalg.eigh(self.rows.T @ self.rows)
        sign = 1 if vectors[:, -1].sum() >= 0 else -1
        return _GramSvd(vectors[:, -1] * sign, values[::-1] / (np.linalg.norm(values) + 1e-300))

    @cached_property
    def _first_component(self) -> _FirstComponent:
        """Of the centred rows. Without centring, every time course would be nearly constant."""
        left, _, right = np.linalg.svd(self.rows - self.rows.mean(0), full_matrices=False)
        times = np.linspace(0, len(left) - 1, _TIME_COURSE_SAMPLES)
        time_course = np.interp(times, np.arange(len(left)), left[:, 0])
        return _FirstComponent(time_course / (np.linalg.norm(time_course) + 1e-300), right[0])

    @property
    def delta(self) -> float:
        """The paper's delta: the variance of the first singular vector's components."""
        return float(self._svd.first_vector.var())

    @property
    def rho(self) -> float:
        """The paper's rho: the first singular value, over the norm of them all."""
        return float(self._svd.values[0])

    def similarity(self, other: MotionMatrix) -> float:
        """Ψ of equation 1, from 0 to 1. It ignores the order of the rows."""
        vector_agreement = abs(float(self._svd.first_vector @ other._svd.first_vector))
        value_agreement = float(self._svd.values @ other._svd.values)
        return vector_agreement * max(0.0, (value_agreement - _ETA) / (1 - _ETA))

    def direction(self, other: MotionMatrix) -> float:
        """Near 1 if both run the same way, and less if one is the other reversed.

        Compares the first left singular vectors, resampled. Their signs are fixed by that of u1 · v1, which the paper
        leaves free.
        """
        first, second = self._first_component, other._first_component
        return float(first.time_course @ second.time_course * np.sign(first.axis @ second.axis))


class RecognisedMotion(NamedTuple):
    """Rows `start` to `stop` of the stream, and the label and similarity of the pattern that they match."""

    start: int
    stop: int
    label: str
    similarity: float


class _PatternMatch(NamedTuple):
    """Some rows of the stream, and the pattern that is most similar to them."""

    motion: MotionMatrix
    pattern_index: int
    similarity: float  # 0 if every pattern was pruned


class _CoverStep(NamedTuple):
    """The last motion in the best segmentation of the rows before some cut."""

    total: float  # similarity times length, summed over that segmentation
    previous_cut: int  # the index of the cut at which the motion starts
    motion: RecognisedMotion | None  # None if those rows match no pattern


class Recogniser:
    """Cuts a stream of rows into motions, and labels each with its most similar pattern.

    Cuts are tried every `step` rows, and a motion has at least `shortest`. Use `feed` and `finish` for rows that arrive
    over time, and `cover` for rows that are all there. `compared` and `pruned` count the patterns that phase 2 kept
    and dropped.
    """

    def __init__(
        self, patterns: Sequence[MotionMatrix], step: int, shortest: int, tolerances: tuple[float, float] = _TOLERANCES
    ) -> None:
        self._patterns = list(patterns)
        self._step = step
        self._shortest = shortest
        self._tolerances = tolerances
        longest_pattern = max(len(pattern.rows) for pattern in patterns)
        self._longest = max(shortest + step, round(_LONGEST_RATIO * longest_pattern))  # the paper's W

        # Phase 1, preprocessing.
        self._delta_and_rho = np.array([(pattern.delta, pattern.rho) for pattern in patterns])
        self._same_path_groups = [self._patterns_on_same_path(pattern) for pattern in patterns]

        self._pending_rows = np.empty((0, patterns[0].rows.shape[1]))
        self._pending_start = 0  # where in the stream they begin
        self.compared = 0
        self.pruned = 0

    def _patterns_on_same_path(self, pattern: MotionMatrix) -> list[MotionMatrix]:
        return [other for other in self._patterns if pattern.similarity(other) >= _SAME_PATH]

    def feed(self, rows: Floats) -> list[RecognisedMotion]:
        """Append `rows` (frames, attributes) to the stream. Returns the motions that no later rows could change."""
        self._pending_rows = np.vstack([self._pending_rows, rows])
        return self._recognise_pending(least_rows=self._longest)

    def finish(self) -> list[RecognisedMotion]:
        """The motions in the rest of the stream, once it has ended."""
        return self._recognise_pending(least_rows=2)

    def _recognise_pending(self, least_rows: int) -> list[RecognisedMotion]:
        """Phase 5, while this many rows are pending: cut where the similarity is highest, and start again there."""
        motions = []
        while len(self._pending_rows) >= least_rows:
            available = min(self._longest, len(self._pending_rows))
            lengths = [*range(self._shortest, available, self._step), available]
            matches = (self._best_match(self._pending_rows[:length]) for length in lengths)
            best = max(matches, key=lambda match: match.similarity)
            if best.similarity:
                motions.append(self._label(best, self._pending_start))
            self._pending_start += len(best.motion.rows)
            self._pending_rows = self._pending_rows[len(best.motion.rows) :]
        return motions

    def cover(self, rows: Floats, progress: Progress) -> list[RecognisedMotion]:
        """The motions in `rows` (frames, attributes) with the most similarity in all, by dynamic programming.

        Each motion's similarity counts by its length. `feed` is greedy instead, as the paper is.
        """
        cuts = [*range(0, len(rows) - 1, self._step), len(rows)]
        steps = [_CoverStep(total=0.0, previous_cut=0, motion=None)]
        for stop in progress.each(cuts[1:]):
            steps.append(self._best_step(rows[:stop], cuts, steps))

        motions = []
        cut = len(cuts) - 1
        while cut > 0:
            step = steps[cut]
            if step.motion is not None:
                motions.append(step.motion)
            cut = step.previous_cut
        return motions[::-1]

    def _best_step(self, rows: Floats, cuts: Sequence[int], steps: Sequence[_CoverStep]) -> _CoverStep:
        """The best way to end a motion on the last of `rows`, given the `steps` for all earlier cuts."""
        stop = len(rows)
        matches = {cut: self._best_match(rows[cuts[cut] :]) for cut in self._starting_cuts(cuts, stop)}
        totals = {cut: steps[cut].total + match.similarity * (stop - cuts[cut]) for cut, match in matches.items()}
        best_cut = max(totals, key=lambda cut: totals[cut])
        match = matches[best_cut]
        start = cuts[best_cut]
        total = totals[best_cut]
        if stop - start < self._shortest:
            total -= self._longest  # more than any one motion gains, so that such a start is only a last resort
        return _CoverStep(total, best_cut, self._label(match, start) if match.similarity else None)

    def _starting_cuts(self, cuts: Sequence[int], stop: int) -> Sequence[int]:
        """The indices of the cuts to try as the start of a motion that ends at row `stop`, latest first."""
        allowed = range(bisect_left(cuts, stop - self._longest), bisect_right(cuts, stop - self._shortest))
        if not allowed:
            return [0]
        stride = max(1, len(allowed) // _STARTS_TRIED)
        return allowed[::-stride]

    def _best_match(self, rows: Floats) -> _PatternMatch:
        """Phases 2 and 3: of the patterns whose delta or rho is near that of these rows, the most similar."""
        motion = MotionMatrix(rows)
        is_near = abs(self._delta_and_rho - [motion.delta, motion.rho]) < self._tolerances
        candidates = np.flatnonzero(is_near.any(1)).tolist()
        self.compared += len(candidates)
        self.pruned += len(self._patterns) - len(candidates)
        scored = [(motion.similarity(self._patterns[index]), index) for index in candidates]
        similarity, pattern_index = max(scored, default=(0.0, 0))
        return _PatternMatch(motion, pattern_index, similarity)

    def _label(self, match: _PatternMatch, start: int) -> RecognisedMotion:
        """Phase 4, verification: of the patterns on the match's path, take the label of the one that runs its way."""
        group = self._same_path_groups[match.pattern_index] or [self._patterns[match.pattern_index]]
        labels_differ = len({pattern.label for pattern in group}) > 1
        pattern = max(group, key=match.motion.direction) if labels_differ else group[0]
        return RecognisedMotion(start, start + len(match.motion.rows), pattern.label, match.similarity)
