"""How far apart each pair of markers stays, which tells what is rigid with what.

Only captured samples count, so that one fill does not become evidence for the next.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, Mask, frozen, length, spaced_indices
from unocclude.numerics.caching import cached_by_content, once_for_each
from unocclude.numerics.robust import Summary

# The statistics come from evenly spaced frames. These limits are set by hand.
_MOST_FRAMES = 400
_LEAST_FRAMES = 40
_MOST_DISTANCES = 1_500_000  # frames times pairs; more would delay the first preview
_LEAST_SIGHTINGS = 12  # for a marker that is seen on fewer of those frames, this many on which it is seen are added
_MOST_GROWTH = 3  # no more are added once there are this many times as many frames
_DISTANCES_AT_ONCE = 40_000  # so that they stay in the processor's cache

# For `Distances.unseen_deviation`. Set by hand, on a marker that is lost while its performer stands.
_WELL_SEEN = 0.9  # a marker seen this often, compared with the one seen most, is taken to have been seen in motion
_NEIGHBOURS = 6  # how many of the nearest markers it is compared with
_AT_REST = 0.3  # it was seen only at rest if its distances vary by less than this share of theirs
_MOTION_PER_DEVIATION = 3  # a marker moves further than its distances show

# For looseness, as shares of the pair's distance. Set by hand.
DISTANCE_PENALTY = 0.02  # of two equally steady partners, the nearer is better
_FEW_FRAMES_PENALTY = 0.2  # divided by the number of frames on which both are seen

_SAME_POINT = 0.001  # of the body's size: markers that are never further apart are one point. Set by hand


def looseness(distance: Floats, deviation: Floats) -> Floats:
    """How far off one marker is expected to be if it is placed by another, given their distance and its deviation.

    Wherever partners are ranked, the steadiest are those with the lowest.
    """
    return deviation + DISTANCE_PENALTY * distance


def distances_to(marker: Floats, others: Floats) -> Summary:
    """Of the distances from one marker (frames, d) to each of `others` (frames, others, d). NaN is a missing sample.

    >>> distances_to(np.zeros((2, 2)), np.array([[[4.0, 0], [1, 0]], [[4, 0], [np.nan, np.nan]]])).deviation.tolist()
    [0.0, inf]
    """
    return Summary.of(length(others - marker[:, None]))


@dataclass(frozen=True)
class Distances:
    """Tables (markers, markers) of the distances between markers, in the take's units.

    They are the fields of a `Summary`, and so infinite for a pair that is too seldom seen together.
    """

    markers: list[int]  # the track index of each row and column; ascending in the tables of a whole take
    sample: Floats  # (frames, markers, 2 or 3): the positions on the sampled frames
    count: Ints  # the number of sampled frames on which both are seen
    shortest: Floats
    longest: Floats
    mean: Floats
    deviation: Floats
    median: Floats  # this and `spread` hold even where labels are often wrong
    spread: Floats

    @classmethod
    def of(cls, sample: Floats, markers: list[int] | None = None) -> Distances:
        """Of points (frames, markers, 2 or 3), which are NaN where unseen. By default they are numbered from 0.

        >>> Distances.of(np.array([[[0.0, 0], [3, 4]], [[1, 0], [4, 4]]])).mean.tolist()
        [[0.0, 5.0], [5.0, 0.0]]
        """
        count, *tables = _remembered_tables(sample) if markers else _tables(sample)
        return cls(markers or list(range(sample.shape[1])), sample, count.astype(int), *tables)

    def rows(self, tracks: list[int] | Ints) -> Ints:
        """The rows of these markers, which are given as track indices."""
        return np.searchsorted(self.markers, tracks)

    def among(self, tracks: list[int]) -> Distances:
        """The tables for only these markers, given as track indices."""
        rows = self.rows(tracks)
        cells = np.ix_(rows, rows)
        tables = (self.shortest, self.longest, self.mean, self.deviation, self.median, self.spread)
        return Distances(tracks, self.sample[:, rows], self.count[cells], *(table[cells] for table in tables))

    def with_sample(self, more: Floats) -> Distances:
        """The tables for its own frames together with `more` (frames, markers, 2 or 3)."""
        return Distances.of(np.concatenate([self.sample, more]), self.markers)

    def copies(self, size: float) -> Mask:
        """(markers, markers): the pairs that are one point under two names, on a body of this size.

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
        """(markers, markers): `looseness` in any pose that the take may hold. Infinite from a marker to itself."""
        return self._looseness(self.deviation + self.unseen_deviation)

    @cached_property
    def usual_looseness(self) -> Floats:
        """(markers, markers): `looseness` in the usual poses. Use it where the labels are in doubt."""
        return self._looseness(self.spread)

    def _looseness(self, deviation: Floats) -> Floats:
        table: Floats = looseness(self.mean, deviation) + self.mean * _FEW_FRAMES_PENALTY / np.maximum(self.count, 1)
        np.fill_diagonal(table, np.inf)
        return table


@once_for_each
def marker_distances(take: Take) -> Distances:
    """Those of all of a take's markers, of which it must have at least one."""
    markers = take.of_kind(Kind.MARKER)
    frames = _sample_frames(take, markers)
    captured = np.stack([take.tracks[marker].captured[frames] for marker in markers], axis=1)
    return Distances.of(np.where(captured[..., None], take.block(markers, frames), np.nan), markers)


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


def _tables(sample: Floats) -> Floats:
    """(fields, markers, markers): a table for each field of `Summary`."""
    count = sample.shape[1]
    tables = np.empty((len(Summary._fields), count, count))
    coordinates = np.ascontiguousarray(sample.transpose(2, 1, 0))  # (axes, markers, frames), for speed
    first, second = np.triu_indices(count)
    for pairs in np.array_split(np.arange(len(first)), 1 + len(first) * len(sample) // _DISTANCES_AT_ONCE):
        rows, columns = first[pairs], second[pairs]
        distances = np.sqrt(((coordinates[:, rows] - coordinates[:, columns]) ** 2).sum(0))
        tables[:, rows, columns] = tables[:, columns, rows] = Summary.of(distances.T)
    return frozen(tables)


_remembered_tables = cached_by_content(most=4)(_tables)  # for takes: committing a fill leaves their sample as it was
