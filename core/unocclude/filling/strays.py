"""Samples that are measured, but plainly not of the marker whose name they bear. No fill should follow them."""

from itertools import pairwise

import numpy as np

from unocclude.data.take import Take
from unocclude.filling.spacing import Spacing
from unocclude.numerics.arrays import Ints, Mask, length

# Chosen by hand, on the mislabelled samples of public raw takes.
_BLIP_RANGES, _RANGES = 0.75, 1.5  # how far from its middle a distance may lie, in widths of its usual range
_PARTNERS, _WITNESSES = 24, 3  # of its partners, the steadiest few that are seen are asked
_TOLERANCE = 0.03  # of the size: 50 mm on a person, beyond the usual range of a distance and as much again
_BLIP_TOLERANCE, _BLIP_SECONDS = 0.01, 0.05  # a marker that shows for a moment between two gaps is trusted less


def off_body(take: Take, pairs: Spacing, track: int, frames: Ints) -> Mask:
    """Whether the marker's sample on each of these frames is at the wrong distance from most of its witnesses.

    `pairs` are those of its body.
    """
    row = pairs.markers.index(track)
    own = take.tracks[track].values.take(frames, axis=0)
    blips = _is_blip(take, track, frames)
    tolerance, ranges = take.size * np.where(blips, _BLIP_TOLERANCE, _TOLERANCE), np.where(blips, _BLIP_RANGES, _RANGES)
    asked, against = np.zeros((2, len(frames)), int)
    waiting = np.flatnonzero(~np.isnan(own[:, 0]))
    for partner in np.argsort(pairs.looseness[row], kind="stable")[:_PARTNERS]:
        if not len(waiting) or np.isinf(pairs.looseness[row, partner]):
            break
        shortest, longest = pairs.shortest[row, partner], pairs.longest[row, partner]
        apart = length(
            take.tracks[pairs.markers[partner]].values.take(frames[waiting], axis=0) - own.take(waiting, axis=0)
        )
        asked[waiting] += ~np.isnan(apart)
        allowed = ranges[waiting] * (longest - shortest) + tolerance[waiting]
        against[waiting] += abs(apart - (shortest + longest) / 2) > allowed
        undecided = 2 * np.maximum(against, asked - against)[waiting] <= _WITNESSES
        waiting = waiting[undecided]
    return 2 * against > asked


def _is_blip(take: Take, track: int, frames: Ints) -> Mask:
    blips = np.zeros(take.frames, bool)
    for before, after in pairwise(take.tracks[track].gaps):
        if after.start - before.stop <= max(1, _BLIP_SECONDS * take.rate):
            blips[before.stop : after.start] = True
    return blips[frames]
