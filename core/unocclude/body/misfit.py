"""Finding samples that lie off the body, such as a label on the wrong point, so that no fill follows them."""

from itertools import pairwise

import numpy as np

from unocclude.body.distances import Distances
from unocclude.data.take import Take
from unocclude.numerics.arrays import Ints, Mask, length, present, runs

# All set by hand, on the mislabelled samples of public raw takes.
_MOST_PARTNERS = 24  # a marker is compared with at most this many others, the steadiest first
_VOTERS = 3  # the first this many of them that are seen on a frame decide, by majority

# A distance is wrong if it is further from the middle of its measured range than a number of widths of that range,
# plus a tolerance.
_RANGE_WIDTHS = 1.5
_TOLERANCE = 0.03  # of the take's size: 50 mm on a person

# A marker that shows only briefly between two gaps is held to tighter limits.
_BRIEF_SECONDS = 0.05
_BRIEF_RANGE_WIDTHS = 0.75
_BRIEF_TOLERANCE = 0.01


def off_body(take: Take, pairs: Distances, track: int, frames: Ints) -> Mask:
    """For each of `frames`, whether the marker is at the wrong distance from most of its steadiest visible partners.

    `track` is the marker's index in the take, and `pairs` the spacing of its body. A missing sample is not off the
    body.
    """
    row = pairs.markers.index(track)
    positions = take.tracks[track].values.take(frames, axis=0)
    brief = _brief_sightings(take, track)[frames]
    tolerance = take.size * np.where(brief, _BRIEF_TOLERANCE, _TOLERANCE)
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
        allowed = range_widths[undecided] * (longest - shortest) + tolerance[undecided]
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
