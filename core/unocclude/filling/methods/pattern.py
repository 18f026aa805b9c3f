"""Pattern fill: the gap's track keeps its offset from one donor. Where that donor is lost, another takes over."""

from dataclasses import dataclass

import numpy as np

from unocclude.data.errors import listed
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.data.vectors import from_vectors, to_vectors, turns_freely
from unocclude.filling.donors import (
    LONGEST_LAPSE_SECONDS,
    NAMED_DONOR_DISCOUNT,
    follow_donors,
    nearby_frames,
    nearest_to_edges,
    possible_donors,
)
from unocclude.filling.method import Method, Outcome, gap_by_gap, window_around
from unocclude.filling.options import option
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, mean_present

# All set by hand.
_NEARBY_SECONDS = 0.5  # donors are judged on this much of the track's samples on either side of the gap
_LEAST_SHARED_FRAMES = 3  # a donor that is seen on fewer of those frames is a last resort
_LAST_RESORT_COST = 1e3  # which adds this many of the track's standard deviations to its cost
_DONORS_IN_NOTE = 3

_NO_DONOR = f"no donor is seen, on all of the gap or for over {LONGEST_LAPSE_SECONDS:g} s"


@dataclass(frozen=True)
class Options:
    """The options of the pattern fill."""

    donor: tuple[str, ...] = option(
        (), "Donor", "The track to follow. Where it is not seen, or left empty, the one that moves most alike.", most=1
    )


def fill_pattern(take: Take, gap: Gap, options: Options) -> Outcome:
    """Follow the user's donor where it is seen, and elsewhere the one that best predicts the track near the gap."""
    track = take[gap.track]
    indices, named_count = possible_donors(take, gap, options.donor)
    if options.donor and not named_count and options.donor != (gap.track,):
        return Unfilled(gap, f"donor {options.donor[0]} is another kind of track")

    nearby = nearby_frames(take, gap, _NEARBY_SECONDS)
    donors = [take.tracks[index] for index in indices]
    donors = [donor for donor in donors if donor.seen[nearby].any() and donor.seen[gap.frames].any()]
    if not donors:
        return Unfilled(gap, _NO_DONOR)

    # A donor's offset is taken on the last frame before the gap that shows both tracks, or else the first after it.
    anchors = [nearest_to_edges(nearby[donor.seen[nearby]], gap)[0] for donor in donors]
    costs = np.array([_cost(track, donor, anchor, nearby) for donor, anchor in zip(donors, anchors, strict=True)])
    costs += 1e-6 * costs.max() + 1e-50  # none may be zero, or the user's donor could not be cheaper
    if donors[0].name in options.donor:
        costs[0] = NAMED_DONOR_DISCOUNT * costs.min()

    window, inside = window_around(take, gap, 0)

    def path_of(candidate: int) -> Floats:
        return _path_from_donor(track, donors[candidate], anchors[candidate], np.arange(window.start, window.stop))

    visible = np.array([donor.seen[window] for donor in donors])
    followed = follow_donors(costs, visible, path_of, to_vectors(track, window), inside, take.rate)
    if followed is None:
        return Unfilled(gap, _NO_DONOR)
    names = [donors[candidate].name for candidate in followed.used]
    return Fill(gap, from_vectors(track, gap, followed.values), note=f"follows {listed(names, _DONORS_IN_NOTE)}")


def _path_from_donor(track: Track, donor: Track, anchor: int, frames: Ints) -> Floats:
    """The track's vectors (frames, channels), if it kept the offset from the donor that it has on frame `anchor`."""
    # The anchor is converted together with the frames, so that its angles are unwrapped in the same way.
    frames_and_anchor = np.r_[frames, anchor]
    donor_vectors = to_vectors(donor, frames_and_anchor)
    donor_path = donor_vectors[:-1]
    donor_at_anchor = donor_vectors[-1]
    track_at_anchor = to_vectors(track, frames_and_anchor)[-1]
    if turns_freely(track):
        relative_rotation = rotations.multiply(rotations.inverse(donor_at_anchor), track_at_anchor)
        return rotations.multiply(donor_path, relative_rotation)
    offset: Floats = track_at_anchor - donor_at_anchor
    return donor_path + offset


def _cost(track: Track, donor: Track, anchor: int, frames: Ints) -> float:
    """How badly following the donor predicts the track on these frames, on which the track is seen.

    It is the root mean square error, raised for a donor that is seen on few of them.
    """
    predicted = _path_from_donor(track, donor, anchor, frames)
    measured = to_vectors(track, frames)
    if turns_freely(track):
        squared_errors = rotations.angle_between(predicted, measured) ** 2
    else:
        squared_errors = ((predicted - measured) ** 2).sum(1)
    donor_seen = ~np.isnan(squared_errors)
    cost = float(np.sqrt(mean_present(squared_errors)) / donor_seen.mean() ** 2)
    if donor_seen.sum() < min(_LEAST_SHARED_FRAMES, len(frames)):
        cost += _LAST_RESORT_COST * track.spread
    return cost


METHOD = Method(
    "pattern",
    "Pattern",
    "Follows one other track, the donor. For a marker next to one that stayed visible.",
    gap_by_gap(fill_pattern),
    Options,
)
