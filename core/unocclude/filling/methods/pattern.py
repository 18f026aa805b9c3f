"""Follow a donor: the gap's track keeps its offset from it. Where the donor is lost, another takes over."""

from dataclasses import dataclass

import numpy as np

from unocclude.data.errors import listed
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.data.vectors import from_vectors, to_vectors, turns_freely
from unocclude.filling.donors import LONGEST_LAPSE, companions, named_donors, nearby_frames, nearest_to_edges, relay
from unocclude.filling.method import Method, Outcome, around, gap_by_gap
from unocclude.filling.options import option
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Frames, mean_present


@dataclass(frozen=True)
class Options:
    donor: tuple[str, ...] = option(
        (), "Donor", "The track to follow. Where it is not seen, or left empty, the one that moves most alike.", most=1
    )


def follow(take: Take, gap: Gap, options: Options) -> Outcome:
    track, named = take[gap.track], named_donors(take, gap, options.donor)
    if options.donor and not named and options.donor != (gap.track,):
        return Unfilled(gap, f"donor {options.donor[0]} is another kind of track")
    window, inside = around(take, gap, 0)
    nearby = nearby_frames(take, gap, 0.5)
    donors = [take.tracks[index] for index in dict.fromkeys([*named, *companions(take, gap)])]
    donors = [donor for donor in donors if donor.seen[nearby].any() and donor.seen[gap.frames].any()]
    anchors = [nearest_to_edges(nearby[donor.seen[nearby]], gap) for donor in donors]
    prices = np.array([_misfit(track, donor, own[0], nearby) for donor, own in zip(donors, anchors, strict=True)])
    prices += 1e-6 * prices.max(initial=0) + 1e-50
    if donors and donors[0].name in options.donor:
        prices[0] = 1e-3 * prices.min()

    def path_of(number: int) -> Floats:
        return _following(track, donors[number], anchors[number][0], window)

    visible = np.array([donor.seen[window] for donor in donors], bool).reshape(len(donors), window.stop - window.start)
    made = relay(prices, visible, path_of, to_vectors(track, window), inside, take.rate)
    if made is None:
        return Unfilled(gap, f"no donor is seen, on all of the gap or for over {LONGEST_LAPSE:g} s")
    followed = listed([donors[number].name for number in made.used], 3)
    return Fill(gap, from_vectors(track, gap, made.values), note=f"follows {followed}")


def _following(track: Track, donor: Track, edge: int, frames: Frames) -> Floats:
    """Where the track would be on these frames if it kept the offset from the donor that it has at `edge`."""
    frames = np.arange(frames.start, frames.stop) if isinstance(frames, slice) else frames
    path, own = to_vectors(donor, np.r_[frames, edge]), to_vectors(track, np.r_[frames, edge])[-1]
    if turns_freely(track):
        return rotations.multiply(path[:-1], rotations.multiply(rotations.inverse(path[-1]), own))
    offset: Floats = own - path[-1]
    return path[:-1] + offset


def _misfit(track: Track, donor: Track, edge: int, frames: Frames) -> float:
    """How badly following this donor predicts frames where the track is seen. A brief look proves little."""
    model, measured = _following(track, donor, edge, frames), to_vectors(track, frames)
    miss = rotations.angle_between(model, measured) ** 2 if turns_freely(track) else ((model - measured) ** 2).sum(1)
    seen = ~np.isnan(miss)
    return float(np.sqrt(mean_present(miss)) / seen.mean() ** 2 + 1e3 * (seen.sum() < min(3, len(seen))) * track.spread)


METHOD = Method(
    "pattern",
    "Pattern",
    "Follows one other track, the donor. For a marker next to one that stayed visible.",
    gap_by_gap(follow),
    Options,
)
