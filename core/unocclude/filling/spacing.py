"""How far apart a take's markers keep. Only measured samples count, so that no fill becomes evidence for the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, Mask, present, spaced

_MOST_FRAMES, _LEAST_FRAMES = 400, 40
_MOST_DISTANCES = 1_500_000  # frames times pairs; more would delay the first preview
_LEAST_SIGHTINGS = 12  # a marker with fewer in the even sample gets frames of its own
# For `hidden_play`. Chosen by hand, on a marker that is lost while its performer stands.
_STAND_INS = 6  # nearest neighbours
_PLAY = 3  # a marker moves further than its distances show
_MOSTLY = 0.9  # a marker that is seen on this share of the frames has been seen in motion
_AT_REST = 0.3  # of how much its neighbours' distances vary
_SAME_PLACE = 0.001  # of the size
_QUANTILES = np.array([0.02, 0.16, 0.84, 0.98])

_found: WeakKeyDictionary[Take, Spacing] = WeakKeyDictionary()


@dataclass(frozen=True)
class Spacing:
    """Square tables of the distances between markers. All but `count` are infinite for a pair never seen twice."""

    markers: list[int]  # the track of each row
    sample: Floats  # (frames, markers, 2 or 3): what the tables were made from
    mean: Floats
    deviation: Floats
    usual_range: Floats  # of the middle two thirds, which even a marker that is often mislabelled leaves alone
    shortest: Floats  # the 2nd percentile
    longest: Floats  # the 98th
    count: Ints  # frames of the sample on which both are seen

    def among(self, tracks: list[int]) -> Spacing:
        """The same, for only these tracks, which are in the take's order."""
        rows = np.searchsorted(self.markers, tracks)
        pairs = np.ix_(rows, rows)
        tables = (table[pairs] for table in (self.mean, self.deviation, self.usual_range, self.shortest, self.longest))
        mean, deviation, usual_range, shortest, longest = tables
        return Spacing(tracks, self.sample[:, rows], mean, deviation, usual_range, shortest, longest, self.count[pairs])

    def copies(self, size: float) -> Mask:
        """Pairs that are one point under two names, and are lost together. Model outputs often repeat a marker."""
        sightings = self.count.diagonal()
        copies: Mask = (self.longest < _SAME_PLACE * size) & (self.count == np.maximum.outer(sightings, sightings))
        return copies

    @cached_property
    def hidden_play(self) -> Floats:
        """How much a distance probably varies beyond what was seen, for a marker that was seen only at rest.

        At rest every pair looks rigid. Its nearest neighbours' distances over the whole take stand in for its own.
        """
        known = np.isfinite(self.deviation)
        deviation, play = np.where(known, self.deviation, 0), np.zeros(self.deviation.shape)
        liveliness = deviation.sum(1) / np.maximum(known.sum(1), 1)
        sightings = self.count.diagonal()
        for row in np.flatnonzero(sightings < _MOSTLY * sightings.max()):
            nearest = [other for other in np.argsort(self.mean[row])[1 : 1 + _STAND_INS] if known[row, other]]
            if nearest and (usual := np.median(liveliness[nearest])) > 0:
                play[row] = max(0, 1 - liveliness[row] / (_AT_REST * usual)) * _PLAY * deviation[nearest].mean(0)
        hidden: Floats = np.maximum(play, play.T)
        return hidden

    @cached_property
    def looseness(self) -> Floats:
        """How far one marker is expected to stray from where the other puts it. Infinite from a marker to itself.

        Of two steady partners the nearer is better, and a brief look proves little.
        """
        looseness: Floats = self.deviation + self.hidden_play + self.mean * (0.02 + 0.2 / np.maximum(self.count, 1))
        np.fill_diagonal(looseness, np.inf)
        return looseness


def spacing(take: Take) -> Spacing:
    """Of a take with at least one marker."""
    if take not in _found:
        markers = take.of_kind(Kind.MARKER)
        frames = _sample_frames(take, markers)
        measured = np.stack([take.tracks[marker].captured[frames] for marker in markers], axis=1)
        sample = np.where(measured[..., None], take.block(markers, frames), np.nan)
        _found[take] = Spacing(markers, sample, *_pair_statistics(sample))
    return _found[take]


def _sample_frames(take: Take, markers: list[int]) -> Ints:
    count = int(np.clip(_MOST_DISTANCES // len(markers) ** 2, _LEAST_FRAMES, _MOST_FRAMES))
    frames = spaced(take.frames, count)
    for marker in markers:
        captured = take.tracks[marker].captured
        if len(frames) < 3 * count and captured[frames].sum() < _LEAST_SIGHTINGS:
            own = np.flatnonzero(captured)
            frames = np.union1d(frames, own[spaced(len(own), _LEAST_SIGHTINGS)])
    return frames


def _pair_statistics(sample: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats, Ints]:
    """The tables of `Spacing`, in the order of its fields."""
    seen = present(sample).astype(float)
    count = (seen.T @ seen).astype(int)
    tables = np.empty((5, *count.shape))
    planes = np.ascontiguousarray(sample.transpose(2, 1, 0))  # (axes, markers, frames)
    for row in range(len(count)):
        apart = np.sort(np.sqrt(((planes[:, row:] - planes[:, row, None]) ** 2).sum(0)))  # NaN comes last
        together = np.maximum(count[row, row:], 1)
        ranks = np.rint((together[:, None] - 1) * _QUANTILES).astype(int)
        shortest, lower, upper, longest = np.take_along_axis(apart, ranks, axis=1).T
        beyond = np.fmax(np.minimum(apart, longest[:, None]) - shortest[:, None], 0)  # outliers clipped, NaN as 0
        offset = beyond.sum(1) / together
        deviation = np.sqrt(np.maximum((beyond**2).sum(1) / together - offset**2, 0))
        tables[:, row, row:] = tables[:, row:, row] = shortest + offset, deviation, upper - lower, shortest, longest
    mean, deviation, usual_range, shortest, longest = np.where(count >= 2, tables, np.inf)
    return mean, deviation, usual_range, shortest, longest, count
