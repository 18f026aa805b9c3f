"""Follow one donor: the gap's track keeps its offset from it, blended from one edge to the other."""

from dataclasses import dataclass

import numpy as np

from unocclude.arrays import Floats, Frames, mean_present
from unocclude.fills import Fill, Unfilled
from unocclude.gaps import Gap
from unocclude.methods.base import Method, Outcome, around, edges, gap_by_gap
from unocclude.methods.donors import available, nearby_frames
from unocclude.methods.options import option
from unocclude.methods.signals import decode, encode, turns_freely
from unocclude.models import rotations
from unocclude.models.seams import stitched
from unocclude.take import Take, Track


@dataclass(frozen=True)
class Options:
    donor: tuple[str, ...] = option(
        (), "Donor", "The track to follow. Left empty, the one that moves most alike beside the gap.", most=1
    )


def follow(take: Take, gap: Gap, options: Options) -> Outcome:
    donors = available(take, gap, options.donor)
    if isinstance(donors, Unfilled):
        return donors
    if not donors:
        return Unfilled(gap, "no donor is seen throughout the gap")
    track, edge, nearby = take[gap.track], edges(take, gap)[0], nearby_frames(take, gap, 0.5)
    donor = min((take.tracks[index] for index in donors), key=lambda donor: _misfit(track, donor, edge, nearby))
    window, inside = around(take, gap, 0)
    model, measured = _following(track, donor, edge, window), encode(track, window)
    if turns_freely(track):
        measured = rotations.aligned(measured, model)
    return Fill(gap, decode(track, gap, stitched(model, measured, inside, take.rate)), note=f"follows {donor.name}")


def _following(track: Track, donor: Track, edge: int, frames: Frames) -> Floats:
    """Where the track would be on these frames if it kept the offset from the donor that it has at `edge`."""
    frames = np.arange(frames.start, frames.stop) if isinstance(frames, slice) else frames
    path, own = encode(donor, np.r_[frames, edge]), encode(track, np.r_[frames, edge])[-1]
    if turns_freely(track):
        return rotations.multiply(path[:-1], rotations.multiply(rotations.inverse(path[-1]), own))
    offset: Floats = own - path[-1]
    return path[:-1] + offset


def _misfit(track: Track, donor: Track, edge: int, frames: Frames) -> float:
    """How badly following this donor predicts frames where the track is seen."""
    model, measured = _following(track, donor, edge, frames), encode(track, frames)
    miss = rotations.angle_between(model, measured) ** 2 if turns_freely(track) else ((model - measured) ** 2).sum(1)
    return float(mean_present(miss)) if np.isnan(miss).mean() < 0.5 else np.inf


METHOD = Method(
    "pattern",
    "Pattern",
    "Follows one other track, the donor. For a marker next to one that stayed visible.",
    gap_by_gap(follow),
    Options,
)
