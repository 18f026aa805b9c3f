"""Recognising motions in a stream by their singular vectors.

Li, Zhai, Zheng and Prabhakaran, "Segmentation and Recognition of Multi-Attribute Motion Sequences". The five phases
are those of its section 4. As there, a pattern is a labelled example of a motion.

>>> time = np.linspace(0, 1, 20)[:, None]
>>> reach = np.hstack([3 * time, time**2, np.ones_like(time)])
>>> patterns = [MotionMatrix(reach, "out"), MotionMatrix(reach[::-1], "back")]
>>> motions = FivePhaseRecogniser(patterns, step=2).recognise(np.vstack([reach[::-1], reach]), Progress())
>>> [motion.label for motion in motions]
['back', 'out']
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, unit
from unocclude.runtime.progress import Progress

# The paper's.
_ETA = 0.9  # η of equation 1: singular values whose dot product is lower give a similarity of zero
_SAME_PATH = 0.99  # C: patterns this similar are told apart only by their direction
_TOLERANCES = (0.001, 0.005)  # ε1 and ε2: how far delta and rho may be from a pattern's

# Set by hand.
_TIME_COURSE_SAMPLES = 32  # to which motions are resampled, to compare their directions
_LONGEST_RATIO = 1.3  # W, which the paper leaves open, is this many times the longest pattern's length


def psi(vector_products: Floats, value_products: Floats) -> Floats:
    """Ψ of equation 1, from 0 to 1, given u1 · v1 and the dot products of the normalised singular values."""
    similarity: Floats = abs(vector_products) * np.clip((value_products - _ETA) / (1 - _ETA), 0, 1)
    return similarity


class _GramSvd(NamedTuple):
    first_vector: Floats  # (attributes,): the paper's u1 or v1, of either sign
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
        frame_count, attribute_count = self.rows.shape
        if frame_count >= attribute_count:
            values, vectors = np.linalg.eigh(self.rows.T @ self.rows)
            first_vector = vectors[:, -1]
        else:  # the smaller product has the same values, but for zeros
            values, left_vectors = np.linalg.eigh(self.rows @ self.rows.T)
            values = np.pad(values, (attribute_count - frame_count, 0))
            first_vector = left_vectors[:, -1] @ self.rows
        return _GramSvd(unit(first_vector), unit(values[::-1]))

    @cached_property
    def _first_component(self) -> _FirstComponent:
        """Of the centred rows. Without centring, every time course would be nearly constant."""
        left, _, right = np.linalg.svd(self.rows - self.rows.mean(0), full_matrices=False)
        times = np.linspace(0, len(left) - 1, _TIME_COURSE_SAMPLES)
        time_course = np.interp(times, np.arange(len(left)), left[:, 0])
        return _FirstComponent(unit(time_course), right[0])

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
        return float(psi(self._svd.first_vector @ other._svd.first_vector, self._svd.values @ other._svd.values))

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


class FivePhaseRecogniser:
    """The paper's algorithm: cuts a stream of rows into motions, and labels each with its most similar pattern.

    Cuts are tried every `step` rows, the paper's K. `compared` and `pruned` count the patterns that phase 2 has kept
    and dropped.
    """

    def __init__(self, patterns: Sequence[MotionMatrix], step: int) -> None:
        self._patterns = list(patterns)
        self._step = step
        longest_pattern = max(len(pattern.rows) for pattern in patterns)
        self._longest = max(step, round(_LONGEST_RATIO * longest_pattern))  # the paper's W
        self.compared = 0
        self.pruned = 0

    def recognise(self, rows: Floats, progress: Progress) -> list[RecognisedMotion]:
        """The motions in `rows` (frames, attributes). Rows for which every pattern is pruned are in none."""
        # Phase 1, preprocessing. The patterns on one path are grouped only when phase 4 asks for them.
        delta_and_rho = np.array([(pattern.delta, pattern.rho) for pattern in progress.part(0, 0).each(self._patterns)])

        motions = []
        start = 0
        while start < len(rows):
            available = min(self._longest, len(rows) - start)
            matches = []
            for length in [*range(self._step, available, self._step), available]:
                progress.report(start / len(rows))
                matches.append(self._best_match(rows[start : start + length], delta_and_rho))
            # Phase 5, segmentation: cut where the similarity is highest, and start again there.
            best = max(matches, key=lambda match: match.similarity)
            stop = start + len(best.motion.rows)
            if best.similarity:
                label = self._verified_label(best, progress.part(start / len(rows), stop / len(rows)))
                motions.append(RecognisedMotion(start, stop, label, best.similarity))
            start = stop
        return motions

    def _best_match(self, rows: Floats, delta_and_rho: Floats) -> _PatternMatch:
        """Phases 2 and 3: of the patterns whose delta or rho is near that of these rows, the most similar."""
        motion = MotionMatrix(rows)
        is_near = abs(delta_and_rho - [motion.delta, motion.rho]) < _TOLERANCES
        candidates = np.flatnonzero(is_near.any(1)).tolist()
        self.compared += len(candidates)
        self.pruned += len(self._patterns) - len(candidates)
        scored = [(motion.similarity(self._patterns[index]), index) for index in candidates]
        similarity, pattern_index = max(scored, default=(0.0, 0))
        return _PatternMatch(motion, pattern_index, similarity)

    def _verified_label(self, match: _PatternMatch, progress: Progress) -> str:
        """Phase 4, verification: of the patterns on the match's path, the label of the one that runs its way."""
        best = self._patterns[match.pattern_index]
        same_path = [pattern for pattern in self._patterns if best.similarity(pattern) >= _SAME_PATH]
        if all(pattern.label == best.label for pattern in same_path):
            return best.label
        return max(progress.each(same_path), key=match.motion.direction).label
