"""Carry a marker along with three or more donors on the same rigid body."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from unocclude.arrays import present
from unocclude.fills import Fill, Unfilled
from unocclude.gaps import Gap
from unocclude.methods.base import Method, Outcome, around, edges, gap_by_gap
from unocclude.methods.donors import available, nearby_frames
from unocclude.methods.options import option
from unocclude.models.rigid import breadth, distances_to, kabsch, pairwise_distances
from unocclude.models.seams import shares, stitched
from unocclude.take import Kind, Take

_SHORTLIST = 7
_LEAST_BREADTH = 0.02  # donors nearer to a line than this leave the turn about it to noise


@dataclass(frozen=True)
class Options:
    donors: tuple[str, ...] = option(
        (), "Donors", "Three or more markers on the same body part. Left empty, the three steadiest beside the gap."
    )


def carry(take: Take, gap: Gap, options: Options) -> Outcome:
    donors = available(take, gap, options.donors)
    if isinstance(donors, Unfilled):
        return donors
    if len(donors) < 3:
        return Unfilled(gap, "needs three donors that are seen throughout the gap")
    track, sides = take[gap.track], edges(take, gap)
    if not options.donors:
        donors = _steadiest(take, gap, donors)
    if len(track.axes) == 3 and breadth(take.block(donors, np.array(sides))[0]) < _LEAST_BREADTH:
        return Unfilled(gap, "the donors lie on one line")

    window, inside = around(take, gap, 0)
    points = take.block(donors, window)
    whole = present(points).all(1)
    model = np.full((len(sides), len(points), len(track.axes)), np.nan)
    for path, side in zip(model, sides, strict=True):
        turns, shifts = kabsch(points[side - window.start], points[whole], np.ones(len(donors)))
        path[whole] = track.values[side] @ turns + shifts
    later = np.r_[np.zeros(inside.start), shares(gap.length), np.ones(len(points) - inside.stop)][:, None]
    values = stitched((1 - later) * model[0] + later * model[-1], track.values[window], inside, take.rate)
    return Fill(gap, values, note="from " + ", ".join(take.tracks[index].name for index in donors))


def _steadiest(take: Take, gap: Gap, donors: list[int]) -> list[int]:
    """The three that keep their distance to the marker and to each other, and span a broad triangle."""
    frames = nearby_frames(take, gap, 2.0)
    mean, wobble = distances_to(take[gap.track].values[frames], take.block(donors, frames), least=1)
    cost = wobble + 0.01 * mean
    best = np.argsort(cost)[:_SHORTLIST]
    shortlist = [donors[index] for index in best]
    during = take.block(shortlist, np.linspace(gap.start, gap.stop - 1, 12).astype(int))
    among = pairwise_distances(during)[1]

    def price(trio: list[int]) -> float:
        loose = cost[best[trio]].sum() + 0.25 * among[np.ix_(trio, trio)].sum()
        return float(loose * (1 + 0.1 / max(breadth(during[0, trio]), 1e-6)))

    return [shortlist[index] for index in min(map(list, combinations(range(len(best)), 3)), key=price)]


METHOD = Method(
    "rigid",
    "Rigid body",
    "Moves with three markers on the same body part. For heads, hips, clusters and props, at any length of gap.",
    gap_by_gap(carry),
    Options,
    frozenset({Kind.MARKER}),
)
