"""The usual distances between a take's markers, by which a marker can be recognised whatever its label."""

from collections.abc import Collection

import numpy as np

from unocclude.data.take import Kind, Take, Track
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, spaced_indices
from unocclude.runtime.progress import Progress

# How the distances are learnt. Set by hand.
_SAMPLED_FRAMES = 300  # spread over the take
_MANY_MARKERS = 150  # time grows with the square of their number, so from this many on,
_SAMPLED_FRAMES_IF_MANY = 60  # only these frames are sampled
_MIN_SHARED_FRAMES = 5  # a pair that is seen together on fewer has no usual distance
_DEVIATION_QUANTILE = 0.7  # of the absolute differences; for Gaussian noise, close to the standard deviation
_DEVIATION_FLOOR = 0.002  # share of the performer's size, about 3 mm, added to every deviation

# How they are used. Set by hand.
_NEIGHBOUR_COUNT = 7  # a marker is recognised by its distances to this many others
_DISTANCE_WEIGHT = 0.02  # those with the least deviation plus this share of their distance
_MAX_MISFIT = 15  # deviations; the cap keeps one wrong neighbour from deciding
_NEAREST_COUNT = 6  # how many markers are near enough to be mistaken for a given one
_RIGID_NEIGHBOUR_COUNT = 3  # at most this many neighbours count as rigidly attached,
_MAX_RIGID_DEVIATION = 0.008  # if their deviation is under this share of the performer's size, about 13 mm


class MarkerDistances:
    """For each pair of markers, their median distance and how far it deviates.

    Both are quantiles, since some of the samples that they are learnt from are wrong. A marker is given by its number,
    which counts the take's markers alone: marker i is `take.tracks[track_indices[i]]`.
    """

    def __init__(self, take: Take, progress: Progress) -> None:
        self.take = take
        self.track_indices = np.array(take.of_kind(Kind.MARKER))
        self.marker_count = len(self.track_indices)
        frame_count = _SAMPLED_FRAMES if self.marker_count < _MANY_MARKERS else _SAMPLED_FRAMES_IF_MANY
        points = take.block(self.track_indices, spaced_indices(take.frames, frame_count))

        # (markers, markers), in the take's units; infinite where unknown.
        self._median = np.full((self.marker_count, self.marker_count), np.inf)
        self._deviation = np.full_like(self._median, np.inf)
        for marker in progress.each(range(self.marker_count)):
            distances = length(points - points[:, marker, None])
            is_known = (~np.isnan(distances)).sum(axis=0) >= _MIN_SHARED_FRAMES
            median = _quantile(distances[:, is_known], 0.5)
            deviation = _quantile(abs(distances[:, is_known] - median), _DEVIATION_QUANTILE)
            self._median[marker, is_known] = median
            self._deviation[marker, is_known] = deviation + _DEVIATION_FLOOR * take.size
        np.fill_diagonal(self._median, np.inf)

        neighbour_cost = self._deviation + _DISTANCE_WEIGHT * self._median
        is_absent = [self.track(marker).is_absent for marker in range(self.marker_count)]
        neighbour_cost[:, is_absent] = np.inf  # a fragment may be a different marker each time
        self._neighbours = np.argsort(neighbour_cost, axis=1)[:, :_NEIGHBOUR_COUNT]

    def track(self, marker: int) -> Track:
        return self.take.tracks[int(self.track_indices[marker])]

    def marker_named(self, name: str) -> int:
        return int(np.searchsorted(self.track_indices, self.take.index(name)))

    def neighbours(self, marker: int) -> Ints:
        """The markers by whose distances this one is recognised, the steadiest first."""
        steadiest = self._neighbours[marker]
        known: Ints = steadiest[np.isfinite(self._median[marker, steadiest])]
        return known

    def nearest(self, marker: int) -> list[int]:
        """The markers that are usually nearest to this one, and so could be mistaken for it."""
        others = np.argsort(self._median[marker])[:_NEAREST_COUNT]
        return [int(other) for other in others if np.isfinite(self._median[marker, other])]

    def rigid_neighbour_tracks(self, marker: int) -> list[int]:
        """Indices into the take's tracks of the few markers whose distance to this one hardly varies."""
        neighbours = self._neighbours[marker, :_RIGID_NEIGHBOUR_COUNT]
        is_rigid = self._deviation[marker, neighbours] < _MAX_RIGID_DEVIATION * self.take.size
        return [int(index) for index in self.track_indices[neighbours[is_rigid]]]

    def usual(self, markers: Ints, others: Ints) -> tuple[Floats, Floats]:
        """The median distances between these markers and those, and their deviations. Infinite where unknown."""
        return self._median[markers, others], self._deviation[markers, others]

    def links(self) -> Ints:
        """(links, 2): every marker with each of its neighbours, once."""
        markers = np.repeat(np.arange(self.marker_count), self._neighbours.shape[1])
        links = np.unique(np.sort(np.column_stack([markers, self._neighbours.ravel()]), axis=1), axis=0)
        known: Ints = links[np.isfinite(self._median[links[:, 0], links[:, 1]])]
        return known

    def stretches(self, marker: int, frames: Ints) -> tuple[Floats, Floats]:
        """How far its distances to its neighbours are off, (frames, neighbours), and their deviations (neighbours,)."""
        neighbours = self.neighbours(marker)
        if not len(neighbours):
            return np.empty((len(frames), 0)), np.empty(0)
        offsets = self.take.block(self.track_indices[neighbours], frames) - self.track(marker).values[frames, None]
        return abs(length(offsets) - self._median[marker, neighbours]), self._deviation[marker, neighbours]

    def typical_stretch(self, marker: int, frames: Ints) -> float:
        """The median of `stretches` on these frames, or NaN. It holds even where bad tracking widens the deviations."""
        stretches, _ = self.stretches(marker, frames[(frames >= 0) & (frames < self.take.frames)])
        known = stretches[~np.isnan(stretches)]
        return float(np.median(known)) if len(known) else np.nan

    def misfit(self, marker: int, frames: Ints, *, label: int, ignoring: Collection[int] = ()) -> float:
        """How badly the samples of `marker` on these frames would fit if they were those of the marker `label`.

        It is the mean error of their distances to the neighbours of `label`, in deviations, or NaN if none is seen.
        The markers in `ignoring` do not count as neighbours.
        """
        neighbours = [
            neighbour
            for neighbour in self._neighbours[label]
            if neighbour not in ignoring and np.isfinite(self._median[label, neighbour])
        ]
        if not neighbours:
            return np.nan
        neighbour_points = self.take.block(self.track_indices[neighbours], frames)
        distances = length(neighbour_points - self.track(marker).values[frames, None])
        misfits = abs(distances - self._median[label, neighbours]) / self._deviation[label, neighbours]
        return float(mean_present(np.minimum(misfits, _MAX_MISFIT).ravel()))


def _quantile(columns: Floats, share: float) -> Floats:
    """(columns,): the value in each of (rows, columns) that has this share of the values below it, ignoring NaN.

    np.nanquantile loops over the columns: 1.2 ms against 0.19 ms on 300 rows of 41.
    """
    counts = (~np.isnan(columns)).sum(axis=0, keepdims=True)
    ranks = (share * counts).astype(int)
    quantiles: Floats = np.take_along_axis(np.sort(columns, axis=0), ranks, axis=0)[0]
    return quantiles
