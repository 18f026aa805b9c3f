"""Recognising motions in a stream by their singular vectors.

Li, Zhai, Zheng and Prabhakaran, "Segmentation and Recognition of Multi-Attribute Motion Sequences". The five phases
are those of its section 4.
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

_ETA = 0.9
_SAME_PATH = 0.99  # C: patterns this similar are told apart only by their direction
_PROFILE = 32


@dataclass(frozen=True, eq=False)
class Pattern:
    """A motion's rows (frames, attributes), and what the SVD of their Gram matrix says of them."""

    rows: Floats
    label: str = ""

    @cached_property
    def _svd(self) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(self.rows.T @ self.rows)
        first = vectors[:, -1] * (1 if vectors[:, -1].sum() >= 0 else -1)
        return first, values[::-1] / (np.linalg.norm(values) + 1e-300)

    @property
    def delta(self) -> float:
        return float(self._svd[0].var())

    @property
    def rho(self) -> float:
        return float(self._svd[1][0])

    def similarity(self, other: Pattern) -> float:
        """Ψ, equation 1."""
        (u, sigma), (v, lam) = self._svd, other._svd
        return abs(float(u @ v)) * max(0.0, (float(sigma @ lam) - _ETA) / (1 - _ETA))

    def direction(self, other: Pattern) -> float:
        """Near 1 if both run the same way, and less if one is the other reversed.

        Compares the first left singular vectors, resampled. Their signs are fixed by that of u1 · v1, which the paper
        leaves free. The rows are centred first, or every profile would be nearly constant.
        """
        (own, u), (theirs, v) = self._profile, other._profile
        return float(own @ theirs * np.sign(u @ v))

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        left, _, right = np.linalg.svd(self.rows - self.rows.mean(0), full_matrices=False)
        profile = np.interp(np.linspace(0, len(left) - 1, _PROFILE), np.arange(len(left)), left[:, 0])
        return profile / (np.linalg.norm(profile) + 1e-300), right[0]


class Match(NamedTuple):
    start: int
    stop: int
    label: str
    similarity: float


class Recogniser:
    """Takes rows as they come, and gives each match once no longer one could replace it."""

    def __init__(
        self, patterns: Sequence[Pattern], step: int, shortest: int, tolerances: tuple[float, float] = (0.001, 0.005)
    ) -> None:
        # Phase 1, preprocessing.
        self._patterns, self._step, self._shortest, self._tolerances = list(patterns), step, shortest, tolerances
        self._bands = np.array([(pattern.delta, pattern.rho) for pattern in patterns])
        self._groups = [
            [other for other in patterns if pattern.similarity(other) >= _SAME_PATH] for pattern in patterns
        ]
        self._longest = max(shortest + step, round(1.3 * max(len(pattern.rows) for pattern in patterns)))  # W
        self._waiting, self._start = np.empty((0, patterns[0].rows.shape[1])), 0
        self.compared = self.pruned = 0

    def feed(self, rows: Floats) -> list[Match]:
        self._waiting = np.vstack([self._waiting, rows])
        matches = []
        while len(self._waiting) >= self._longest:
            matches += self._next()
        return matches

    def finish(self) -> list[Match]:
        matches = []
        while len(self._waiting) > 1:
            matches += self._next()
        return matches

    def cover(self, rows: Floats, progress: Progress) -> list[Match]:
        """For rows that are all there: the cuts with the most similarity in all, where `feed` is greedy."""
        cuts = [*range(0, len(rows) - 1, self._step), len(rows)]
        total, last = [0.0], [(0, Match(0, 0, "", 0))]
        for stop in progress.each(cuts[1:]):
            starts = list(
                range(bisect_left(cuts, stop - self._longest), bisect_right(cuts, stop - self._shortest))
            ) or [0]
            offers = [(at, self._compare(rows[cuts[at] : stop])) for at in starts[:: -max(1, len(starts) // 12)]]
            at, (similarity, index, seen) = max(offers, key=lambda o: total[o[0]] + o[1][0] * (stop - cuts[o[0]]))
            total.append(
                total[at] + similarity * (stop - cuts[at]) - self._longest * (stop - cuts[at] < self._shortest)
            )
            last.append((at, Match(cuts[at], stop, self._verified(index, seen) if similarity else "", similarity)))
        matches, at = [], len(cuts) - 1
        while at:
            at, match = last[at]
            matches += [match] if match.similarity else []
        return matches[::-1]

    def _compare(self, rows: Floats) -> tuple[float, int, Pattern]:
        """Phases 2 and 3: of the patterns in either band, the most similar. The similarity is 0 if there is none."""
        seen = Pattern(rows)
        alive = np.flatnonzero((abs(self._bands - [seen.delta, seen.rho]) < self._tolerances).any(1)).tolist()
        self.compared, self.pruned = self.compared + len(alive), self.pruned + len(self._patterns) - len(alive)
        similarity, index = max(((seen.similarity(self._patterns[index]), index) for index in alive), default=(0.0, 0))
        return similarity, index, seen

    def _verified(self, index: int, seen: Pattern) -> str:
        """Phase 4: of the patterns on the same path, the one that runs the same way."""
        group = self._groups[index] or [self._patterns[index]]
        return max(group, key=seen.direction).label if len({pattern.label for pattern in group}) > 1 else group[0].label

    def _next(self) -> list[Match]:
        """Phase 5: cut where the similarity was highest, and start again after it."""
        available = min(self._longest, len(self._waiting))
        offers = (
            self._compare(self._waiting[:stop]) for stop in [*range(self._shortest, available, self._step), available]
        )
        similarity, index, seen = max(offers, key=lambda offer: offer[0])
        start, self._start, self._waiting = self._start, self._start + len(seen.rows), self._waiting[len(seen.rows) :]
        return [Match(start, self._start, self._verified(index, seen), similarity)] if similarity else []
