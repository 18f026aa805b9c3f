"""The work in progress: every track with the estimates made so far, and how far off each sample may be."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.arrays import Floats, Frames, Ints, length, spaced
from unocclude.gaps import Gap
from unocclude.methods.signals import encode, turns_freely
from unocclude.models import rotations
from unocclude.models.gp import Setting
from unocclude.take import Kind, Take

_PIECE_SECONDS, _OVERLAP_SECONDS = 2.2, 0.25
_BESIDE = np.array([1, 2, 3, 4, 6, 9, 13, 18, 25, 35]) / 120  # seconds from a gap's edge


class Piece(NamedTuple):
    """A part of a gap that is estimated at once. A long gap has several, which overlap and have their own donors."""

    track: int
    start: int
    stop: int
    hole: Gap

    @property
    def frames(self) -> Ints:
        return np.arange(self.start, self.stop)


@dataclass(frozen=True)
class Estimate:
    """Vectors like those of `signals.encode`, and their expected error on the same scale."""

    vectors: Floats
    error: Floats
    donors: tuple[int, ...] = ()
    note: str = ""  # if it has no donors


def blended(estimates: Sequence[Estimate]) -> Estimate:
    """Weighted by inverse variance. They share their evidence, so the error is their mean and not less."""
    errors = np.array([estimate.error.mean() for estimate in estimates]) + 1e-100
    weights = (errors.min() / errors) ** 2
    weights /= weights.sum()
    best, vectors = estimates[int(weights.argmax())], np.stack([estimate.vectors for estimate in estimates])
    if vectors.shape[2] == 4:
        vectors = rotations.aligned(vectors, best.vectors)
    error = weights @ np.stack([estimate.error for estimate in estimates])
    return Estimate(np.tensordot(weights, vectors, 1), error, best.donors, best.note)


def cross_checked(first: Estimate, second: Estimate) -> Estimate:
    """The blend of two estimates made from different evidence. How far they disagree is news about its error."""
    both = blended([first, second])
    apart = rotations.aligned(first.vectors, second.vectors) if both.vectors.shape[1] == 4 else first.vectors
    surprise = length(apart - second.vectors).mean() / (both.error.mean() + 1e-100)
    return replace(both, error=both.error * 1.15 * np.clip(surprise, 0.2, 10) ** 0.35)


@dataclass
class Board:
    take: Take
    settings: dict[object, Setting] = field(default_factory=dict)  # the regression's, by track and by piece
    _vectors: dict[int, Floats] = field(default_factory=dict)
    _errors: dict[int, Floats] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        """Slow series, such as hourly readings, are treated as if their samples were frames of motion."""
        return self.take.rate if self.take.rate >= 12 else 120.0

    def ticks(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))

    def vectors(self, track: int) -> Floats:
        if track not in self._vectors:
            self._vectors[track] = encode(self.take.tracks[track])
        return self._vectors[track]

    def errors(self, track: int) -> Floats:
        """Zero where measured, and infinite where there is no estimate yet."""
        if track not in self._errors:
            own = self.take.tracks[track]
            errors = self._errors[track] = np.where(own.seen, 0.0, np.inf)
            for fill in own.fills:
                if fill.errors is not None:
                    errors[fill.gap.frames] = fill.errors / self.error_unit(track)
        return self._errors[track]

    def error_unit(self, track: int) -> float:
        """From a distance between vectors to the user's unit: a quaternion moves half as far as its angle."""
        return float(np.degrees(2)) if self.take.tracks[track].kind is Kind.ROTATION else 1.0

    def gather(self, tracks: Iterable[int], frames: Frames) -> Floats:
        """(frames, tracks, channels). Indices beyond the take's ends stay at the ends."""
        if isinstance(frames, slice):
            return np.stack([self.vectors(track)[frames] for track in tracks], axis=1)
        return np.stack([self.vectors(track).take(frames, 0, mode="clip") for track in tracks], axis=1)

    def doubt(self, tracks: Iterable[int], piece: Piece) -> Floats:
        """Each track's mean error over the piece; infinite if it is missing there or just beside it."""
        errors = np.stack([self.errors(track)[max(0, piece.start - 1) : piece.stop + 1] for track in tracks])
        doubt: Floats = errors.mean(1)
        return doubt

    def pieces(self, hole: Gap) -> list[Piece]:
        count, overlap = -(-hole.length // self.ticks(_PIECE_SECONDS)), self.ticks(_OVERLAP_SECONDS / 2)
        cuts = np.linspace(hole.start, hole.stop, count + 1).round().astype(int).tolist()
        return [
            Piece(self.take.index(hole.track), max(hole.start, start - overlap), min(hole.stop, stop + overlap), hole)
            for start, stop in pairwise(cuts)
        ]

    def beside(self, piece: Piece) -> Ints:
        """Frames on both sides of the hole where its track is seen, closely spaced at the edges."""
        steps, hole = np.unique(np.maximum(1, (_BESIDE * self.rate).round().astype(int))), piece.hole
        frames: Ints = np.r_[hole.start - steps[::-1], hole.stop - 1 + steps]
        frames = frames[(frames >= 0) & (frames < self.take.frames)]
        return frames[self.take.tracks[piece.track].seen[frames]]

    def pool(self, piece: Piece, count: int) -> Ints:
        """A bounded number of frames where the track is seen: half of them near the piece, half anywhere."""
        seen, reach = self.take.tracks[piece.track].seen, self.ticks(6)
        if len(seen) <= 3 * reach:
            frames = np.flatnonzero(seen)
            return frames[spaced(len(frames), count)]
        first = max(0, piece.hole.start - reach)
        near = first + np.flatnonzero(seen[first : piece.hole.stop + reach])
        anywhere = spaced(len(seen), count // 2)
        return np.union1d(near[spaced(len(near), count // 2)], anywhere[seen[anywhere]])

    def write(self, piece: Piece, estimate: Estimate) -> None:
        """Where the piece overlaps a neighbour that is already there, one fades into the other."""
        if not self.vectors(piece.track).flags.writeable:
            self._vectors[piece.track] = self.vectors(piece.track).copy()
        vectors, errors = (
            part[piece.start : piece.stop] for part in (self.vectors(piece.track), self.errors(piece.track))
        )
        fade = np.linspace(0, 1, 2 * self.ticks(_OVERLAP_SECONDS / 2) + 2)[1:-1]
        share = np.ones(len(errors))
        if piece.start > piece.hole.start:
            share[: len(fade)] = fade**2 * (3 - 2 * fade)
        if piece.stop < piece.hole.stop:
            share[-len(fade) :] = 1 - fade**2 * (3 - 2 * fade)
        share[np.isinf(errors)] = 1
        new, old = estimate.vectors, np.nan_to_num(vectors)
        if turns_freely(self.take.tracks[piece.track]):
            old = rotations.aligned(old, new)
        vectors[:] = share[:, None] * new + (1 - share[:, None]) * old
        errors[:] = share * estimate.error + (1 - share) * np.nan_to_num(errors, posinf=0)
