"""Whether a marker's samples lie where its neighbours say that it is.

`Neighbours` measures that against the usual distances, to find faults.
`off_body` asks for more, a distance that no pose of the take explains, since fills must not shun a rare pose.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from unocclude.body.distances import Distances, marker_distances
from unocclude.body.groups import bodies
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Ints, Mask, length, present, runs
from unocclude.numerics.robust import quantiles

# All are set by hand, on faults planted in public takes and on the mislabelled samples of raw ones.
# Lengths are shares of the size of the marker's body part; the millimetres are those on a person's trunk.
_NEIGHBOUR_COUNT = 7  # a marker is recognised by its distances to this many others, the steadiest
_LEAST_SHARED_FRAMES = 5  # of the sampled ones, on which a neighbour is seen with it
_LEAST_TOLERANCE = 0.002  # 3 mm, added to the spread of each distance
_WORST_NEIGHBOURS = 2  # a sample's misfit is that of its worst so many: one alone may be the wrong one itself
_RIGID_COUNT = 3  # at most this many neighbours count as rigidly attached,
_RIGID_TOLERANCE = 0.008  # if their tolerance is under 13 mm

# The neighbours are torn apart if `_TORN_PAIRS` of their pairs are off by both limits. One wrong of seven makes 0.29.
_TORN_MISFIT = 5
_TORN_ERROR = 0.1  # 170 mm
_TORN_PAIRS = 0.4
_LEAST_PAIRS = 6  # that must be seen, to tell

# For `off_body`, a distance is wrong if it is further from the middle of its range than so many widths plus a margin.
_MOST_PARTNERS = 24  # a marker is compared with at most this many others, the steadiest first
_VOTERS = 3  # the first this many of them that are seen on a frame decide, by majority
_RANGE_WIDTHS = 1.5
_MARGIN = 0.03  # 50 mm
_BRIEF_SECONDS = 0.05  # a marker that shows only so briefly between two gaps is held to tighter limits:
_BRIEF_RANGE_WIDTHS = 0.75
_BRIEF_MARGIN = 0.01


@dataclass(frozen=True)
class Neighbours:
    """The markers by whose distances one marker is recognised, the steadiest first. There may be none."""

    take: Take
    marker: int  # its index in the take
    size: float  # of its part of the body
    tracks: Ints  # (neighbours,): their indices in the take
    distances: Floats  # (neighbours,): the usual ones
    tolerances: Floats  # (neighbours,): about a standard deviation of each

    @classmethod
    def of(cls, take: Take, marker: int) -> "Neighbours":
        """Finds the neighbours of the marker with this index in the take."""
        pairs = marker_distances(take)
        row = pairs.markers.index(marker)
        is_known = (pairs.count[row] >= _LEAST_SHARED_FRAMES) & np.isfinite(pairs.usual_looseness[row])
        is_known &= [not take.tracks[other].is_absent for other in pairs.markers]  # a fragment may be any marker
        steadiest_first = np.argsort(pairs.usual_looseness[row], kind="stable")
        rows = steadiest_first[is_known[steadiest_first]][:_NEIGHBOUR_COUNT]
        size = bodies(take).part_size(marker)
        tolerances = pairs.spread[row, rows] + _LEAST_TOLERANCE * size
        return cls(take, marker, size, np.array(pairs.markers)[rows], pairs.median[row, rows], tolerances)

    @property
    def rigid_tracks(self) -> list[int]:
        """Those few of `tracks` whose distance to the marker hardly varies."""
        is_rigid = self.tolerances < _RIGID_TOLERANCE * self.size
        return [int(track) for track in self.tracks[:_RIGID_COUNT][is_rigid[:_RIGID_COUNT]]]

    def errors(self, frames: Ints) -> Floats:
        """(frames, neighbours): how far the marker's distances are from the usual ones. NaN where unseen."""
        if not len(self.tracks):
            return np.empty((len(frames), 0))
        offsets = self.take.block(self.tracks, frames) - self.take.tracks[self.marker].values[frames, None]
        return abs(length(offsets) - self.distances)

    def typical_error(self, frames: Ints) -> float:
        """The median of `errors` on those of the frames that are in the take, or NaN. It needs no tolerances."""
        return float(quantiles(self.errors(frames[(frames >= 0) & (frames < self.take.frames)]).ravel(), 0.5))

    def misfits(self, errors: Floats) -> Floats:
        """(...), from `errors` (..., neighbours): in tolerances, and at least 1. NaN where too few are seen."""
        if len(self.tracks) < _WORST_NEIGHBOURS:
            return np.full(errors.shape[:-1], np.nan)
        worst = -np.sort(-errors / self.tolerances, axis=-1)[..., :_WORST_NEIGHBOURS]  # NaN sorts last
        geometric_mean: Floats = np.exp(np.log(np.maximum(worst, 1)).mean(axis=-1))
        return geometric_mean

    def are_torn(self, samples: Take, frames: Ints) -> Mask:
        """(frames,): where the neighbours do not even fit each other, in this other state of the take."""
        if not len(self.tracks):
            return np.zeros(len(frames), bool)
        pairs = marker_distances(self.take).among(self.tracks.tolist())
        points = samples.block(self.tracks, frames)
        first, second = np.triu_indices(len(self.tracks), 1)
        errors = abs(length(points[:, first] - points[:, second]) - pairs.median[first, second])
        limits = np.maximum(_TORN_MISFIT * pairs.spread[first, second], _TORN_ERROR * self.size)
        seen_pairs = np.isfinite(errors).sum(axis=1)
        is_torn: Mask = (seen_pairs >= _LEAST_PAIRS) & ((errors > limits).sum(axis=1) >= _TORN_PAIRS * seen_pairs)
        return is_torn


def off_body(take: Take, pairs: Distances, track: int, frames: Ints) -> Mask:
    """For each of `frames`, whether the marker is at the wrong distance from most of its steadiest visible partners.

    `track` is the marker's index in the take, and `pairs` the distances within its body.
    A missing sample is not off the body.
    """
    row = pairs.markers.index(track)
    positions = take.tracks[track].values.take(frames, axis=0)
    brief = _brief_sightings(take, track)[frames]
    margins = bodies(take).size_of(track) * np.where(brief, _BRIEF_MARGIN, _MARGIN)
    range_widths = np.where(brief, _BRIEF_RANGE_WIDTHS, _RANGE_WIDTHS)

    votes = np.zeros(len(frames), int)
    votes_against = np.zeros(len(frames), int)
    undecided = np.flatnonzero(present(positions))
    for partner in np.argsort(pairs.looseness[row], kind="stable")[:_MOST_PARTNERS]:
        if not len(undecided) or np.isinf(pairs.looseness[row, partner]):
            break
        partner_positions = take.tracks[pairs.markers[partner]].values.take(frames[undecided], axis=0)
        distances = length(partner_positions - positions.take(undecided, axis=0))
        shortest = pairs.shortest[row, partner]
        longest = pairs.longest[row, partner]
        allowed = range_widths[undecided] * (longest - shortest) + margins[undecided]
        votes[undecided] += ~np.isnan(distances)
        votes_against[undecided] += abs(distances - (shortest + longest) / 2) > allowed
        leading_votes = np.maximum(votes_against, votes - votes_against)[undecided]
        undecided = undecided[2 * leading_votes <= _VOTERS]
    return 2 * votes_against > votes


def _brief_sightings(take: Take, track: int) -> Mask:
    """The frames on which the track shows only briefly between two gaps, whether those are filled or not."""
    brief = np.zeros(take.frames, bool)
    for (_, start), (stop, _) in pairwise(runs(~take.tracks[track].captured)):
        if stop - start <= max(1, _BRIEF_SECONDS * take.rate):
            brief[start:stop] = True
    return brief
