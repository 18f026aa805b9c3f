"""Statistics of the distances between a take's markers, which tell what is rigid with what.

Only captured samples count, so that one fill does not become evidence for the next.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, Mask, frozen, present, spaced_indices
from unocclude.numerics.caching import cached_by_content

# The statistics come from evenly spaced frames. These limits are set by hand.
_MOST_FRAMES = 400
_LEAST_FRAMES = 40
_MOST_DISTANCES = 1_500_000  # frames times pairs; more would delay the first preview
_LEAST_SIGHTINGS = 12  # for a marker that is seen on fewer of those frames, this many on which it is seen are added
_MOST_GROWTH = 3  # no more are added once there are this many times as many frames

# The ends of a distance's range, less outliers; and between them, one deviation either side of a normal's mean.
_QUANTILES = np.array([0.02, 0.16, 0.84, 0.98])

# For `Spacing.unseen_deviation`. Set by hand, on a marker that is lost while its performer stands.
_WELL_SEEN = 0.9  # a marker seen this often, compared with the one seen most, is taken to have been seen in motion
_NEIGHBOURS = 6  # how many of the nearest markers it is compared with
_AT_REST = 0.3  # it was seen only at rest if its distances vary by less than this share of theirs
_MOTION_PER_DEVIATION = 3  # a marker moves further than its distances show

# For `Spacing.looseness`, as shares of the pair's distance. Set by hand.
DISTANCE_PENALTY = 0.02  # of two equally steady partners, the nearer is better
_FEW_FRAMES_PENALTY = 0.2  # divided by the number of frames on which both are seen

_SAME_POINT = 0.001  # of the take's size: markers that are never further apart are one point. Set by hand

_cache: WeakKeyDictionary[Take, Spacing] = WeakKeyDictionary()


@dataclass(frozen=True)
class Spacing:
    """Tables (markers, markers) of the distances between markers, in the take's units.

    All but `count` are infinite for a pair that is seen together on fewer than two of the sampled frames.
    """

    markers: list[int]  # the track index of each row and column; ascending in the tables of a whole take
    sample: Floats  # (frames, markers, 2 or 3): the positions on the sampled frames
    mean: Floats  # of the distances, clipped to `shortest` and `longest`
    deviation: Floats  # their standard deviation, clipped likewise
    usual_range: Floats  # the width of their middle two thirds, which even frequent mislabelling hardly changes
    shortest: Floats  # the 2nd percentile
    longest: Floats  # the 98th percentile
    count: Ints  # the number of sampled frames on which both are seen

    def among(self, tracks: list[int]) -> Spacing:
        """The tables for only these markers, given as track indices."""
        rows = np.searchsorted(self.markers, tracks)
        cells = np.ix_(rows, rows)
        return Spacing(
            markers=tracks,
            sample=self.sample[:, rows],
            mean=self.mean[cells],
            deviation=self.deviation[cells],
            usual_range=self.usual_range[cells],
            shortest=self.shortest[cells],
            longest=self.longest[cells],
            count=self.count[cells],
        )

    def with_sample(self, more: Floats) -> Spacing:
        """The tables for its own frames together with `more` (frames, markers, 2 or 3)."""
        return _measure(self.markers, np.concatenate([self.sample, more]))

    def copies(self, size: float) -> Mask:
        """(markers, markers): the pairs that are one point under two names, in a take of this size.

        They coincide, and are missing on the same frames. The outputs of a biomechanical model often repeat a marker.
        """
        sightings = self.count.diagonal()
        coincide = self.longest < _SAME_POINT * size
        seen_on_same_frames = self.count == np.maximum.outer(sightings, sightings)
        copies: Mask = coincide & seen_on_same_frames
        return copies

    @cached_property
    def unseen_deviation(self) -> Floats:
        """(markers, markers): how much more a distance probably varies than was seen. For most pairs it is zero.

        At rest every pair looks rigid. So for a marker that was seen only at rest, the deviations of its nearest
        neighbours' distances over the whole take stand in for those of its distances.
        """
        known = np.isfinite(self.deviation)
        deviation = np.where(known, self.deviation, 0)
        mean_deviation = deviation.sum(1) / np.maximum(known.sum(1), 1)
        sightings = self.count.diagonal()

        unseen_deviation = np.zeros(deviation.shape)
        for row in np.flatnonzero(sightings < _WELL_SEEN * sightings.max()):
            nearest = np.argsort(self.mean[row])[1 : 1 + _NEIGHBOURS]  # the very nearest is the marker itself
            neighbours = nearest[known[row, nearest]]
            neighbours_deviation = np.median(mean_deviation[neighbours]) if len(neighbours) else 0
            if neighbours_deviation > 0:
                stillness = max(0, 1 - mean_deviation[row] / (_AT_REST * neighbours_deviation))
                unseen_deviation[row] = stillness * _MOTION_PER_DEVIATION * deviation[neighbours].mean(0)
        symmetric: Floats = np.maximum(unseen_deviation, unseen_deviation.T)
        return symmetric

    @cached_property
    def looseness(self) -> Floats:
        """(markers, markers): how far off one marker is expected to be, if it is placed by its distance to the other.

        The steadiest partners are those with the lowest. It is infinite from a marker to itself.
        """
        penalty = DISTANCE_PENALTY + _FEW_FRAMES_PENALTY / np.maximum(self.count, 1)
        looseness: Floats = self.deviation + self.unseen_deviation + self.mean * penalty
        np.fill_diagonal(looseness, np.inf)
        return looseness


class _Statistics(NamedTuple):
    """Of the distances from one marker to several others, each (others,). The fields are as in `Spacing`."""

    mean: Floats
    deviation: Floats
    usual_range: Floats
    shortest: Floats
    longest: Floats


def spacing(take: Take) -> Spacing:
    """The spacing of all of a take's markers, of which it must have at least one. It is computed once for a take."""
    if take not in _cache:
        markers = take.of_kind(Kind.MARKER)
        frames = _sample_frames(take, markers)
        captured = np.stack([take.tracks[marker].captured[frames] for marker in markers], axis=1)
        sample = np.where(captured[..., None], take.block(markers, frames), np.nan)
        _cache[take] = _measure(markers, sample)
    return _cache[take]


def _sample_frames(take: Take, markers: list[int]) -> Ints:
    """Evenly spaced frames, and some more for each marker that those would nearly miss."""
    count = int(np.clip(_MOST_DISTANCES // len(markers) ** 2, _LEAST_FRAMES, _MOST_FRAMES))
    frames = spaced_indices(take.frames, count)
    for marker in markers:
        captured = take.tracks[marker].captured
        if len(frames) < _MOST_GROWTH * count and captured[frames].sum() < _LEAST_SIGHTINGS:
            sightings = np.flatnonzero(captured)
            frames = np.union1d(frames, sightings[spaced_indices(len(sightings), _LEAST_SIGHTINGS)])
    return frames


def _measure(markers: list[int], sample: Floats) -> Spacing:
    """The spacing of `sample` (frames, markers, 2 or 3), which is NaN where a marker is not seen."""
    count, (mean, deviation, usual_range, shortest, longest) = _tables(sample)
    return Spacing(markers, sample, mean, deviation, usual_range, shortest, longest, count)


@cached_by_content(most=4)  # committing a fill leaves the sample as it was
def _tables(sample: Floats) -> tuple[Ints, Floats]:
    """`Spacing.count`, and a table for each field of `_Statistics`."""
    seen = present(sample).astype(float)
    count = (seen.T @ seen).astype(int)
    coordinates = np.ascontiguousarray(sample.transpose(2, 1, 0))  # (axes, markers, frames)
    tables = np.empty((len(_Statistics._fields), *count.shape))
    for row in range(sample.shape[1]):
        offsets = coordinates[:, row:] - coordinates[:, row, None]
        distances = np.sqrt((offsets**2).sum(0))
        tables[:, row, row:] = tables[:, row:, row] = _statistics(distances, count[row, row:])
    return frozen(count), frozen(np.where(count >= 2, tables, np.inf))


def _statistics(distances: Floats, count: Ints) -> _Statistics:
    """Of each row of `distances` (others, frames), which holds `count` (others,) numbers and otherwise NaN."""
    # np.nanquantile gives the same quantiles, but takes 21 ms for 40 markers, where all of `_measure` takes 7 ms.
    ascending = np.sort(distances)  # NaN comes last
    count = np.maximum(count, 1)
    ranks = np.rint((count[:, None] - 1) * _QUANTILES).astype(int)
    shortest, lower, upper, longest = np.take_along_axis(ascending, ranks, axis=1).T

    excess = np.fmax(np.minimum(ascending, longest[:, None]) - shortest[:, None], 0)  # outliers clipped, NaN as 0
    mean_excess = excess.sum(1) / count
    variance = np.maximum((excess**2).sum(1) / count - mean_excess**2, 0)
    return _Statistics(shortest + mean_excess, np.sqrt(variance), upper - lower, shortest, longest)
