"""Carry a marker along with three or more donors on the same rigid body. Where one is lost, others take over."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from unocclude.data.errors import listed
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.donors import LONGEST_LAPSE, companions, named_donors, nearby_frames, nearest_to_edges, relay
from unocclude.filling.method import Method, Outcome, around, gap_by_gap
from unocclude.filling.options import option
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced
from unocclude.numerics.rigid import breadth, distances_to, kabsch

_SHORTLIST = 7
_LEAST_BREADTH = 0.02  # donors nearer to a line than this leave the turn about it to noise
_TOO_FEW = f"fewer than three donors are seen, on all of the gap or for over {LONGEST_LAPSE:g} s"


@dataclass(frozen=True)
class Options:
    donors: tuple[str, ...] = option(
        (),
        "Donors",
        "Three or more markers on the same body part. Where fewer are seen, or left empty, the three steadiest.",
    )


def carry(take: Take, gap: Gap, options: Options) -> Outcome:
    track, named = take[gap.track], named_donors(take, gap, options.donors)
    donors = np.array(list(dict.fromkeys([*named, *companions(take, gap)])), int)
    if len(named if options.donors else donors) < 3:
        return Unfilled(gap, "needs three donors")
    window, inside = around(take, gap, 0)
    nearby = nearby_frames(take, gap, 2.0)
    during, beside = take.block(donors, window), take.block(donors, nearby)
    mean, deviation = distances_to(track.values[nearby], beside, least=1)
    choices, prices = _trios(during, deviation + 0.01 * mean)
    if named:
        own = [np.flatnonzero(row) for row in np.unique(present(during[:, : len(named)]), axis=0) if row.sum() >= 3]
        favour = 1e-3 * prices[prices > 0].min(initial=1)
        choices, prices = own + choices, np.r_[[favour / len(each) ** 2 for each in own], prices + favour]
    if not choices:
        return Unfilled(gap, _TOO_FEW)
    visible = np.array([present(during[:, choice]).all(1) for choice in choices])
    anchors = [nearby[present(beside[:, choice]).all(1)] for choice in choices]
    visible[[not len(frames) for frames in anchors]] = False
    narrow = [_is_narrow(during[:, choice], seen) for choice, seen in zip(choices, visible, strict=True)]

    def path_of(number: int) -> Floats:
        return _carried(take, gap, donors[choices[number]], anchors[number], window)

    made = relay(np.where(narrow, np.inf, prices), visible, path_of, track.values[window], inside, take.rate)
    if made is None:
        if (visible[narrow] & ~visible[np.logical_not(narrow)].any(0)).any():
            return Unfilled(gap, "the donors lie on one line")
        return Unfilled(gap, _TOO_FEW)
    used = dict.fromkeys(take.tracks[donor].name for number in made.used for donor in donors[choices[number]])
    return Fill(gap, made.values, note=f"from {listed(list(used), 6)}")


def _trios(points: Floats, costs: Floats) -> tuple[list[Ints], Floats]:
    """The best few trios of the donors (frames, donors, axes) for each frame, and their prices.

    A good trio keeps its distances to the marker and to each other, and spans a broad triangle.
    """
    ranked = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
    seen = present(points[:, ranked])
    shortlists = np.unique(seen & (seen.cumsum(1) <= _SHORTLIST), axis=0)
    found = [list(combinations(ranked[shortlist].tolist(), 3)) for shortlist in shortlists]
    trios = sorted({trio for own in found for trio in own})
    if not trios:
        return [], np.zeros(0)
    corners = points[np.union1d(spaced(len(points), 12), np.unique(seen, axis=0, return_index=True)[1])][:, trios]
    sides = length(corners - np.roll(corners, 1, axis=2))
    usual = mean_present(sides)
    among = np.sqrt(mean_present((sides - usual) ** 2)).sum(1)
    half = usual.sum(1, keepdims=True) / 2
    area = np.sqrt(abs(half[:, 0] * (half - usual).prod(1)))  # Heron's formula
    height = 2 * area / (usual.max(1) ** 2 + 1e-100)  # over the longest side
    prices = (costs[np.array(trios)].sum(1) + 0.5 * among) * (1 + 0.1 / np.maximum(height, 1e-6))
    price_of = dict(zip(trios, prices.tolist(), strict=True))
    best = sorted({trio for own in found for trio in sorted(own, key=price_of.__getitem__)[:3]})
    return [np.array(trio) for trio in best], np.array([price_of[trio] for trio in best])


def _is_narrow(points: Floats, visible: Mask) -> bool:
    return points.shape[2] == 3 and bool(visible.any()) and breadth(points[visible.argmax()]) < _LEAST_BREADTH


def _carried(take: Take, gap: Gap, donors: Ints, anchors: Ints, window: slice) -> Floats:
    """Where these donors put the marker: as it sat among them before the gap, changing evenly to how it sits after."""
    points, sides = take.block(donors, window), nearest_to_edges(anchors, gap)
    whole = present(points).all(1)
    paths = np.full((len(sides), len(points), points.shape[2]), np.nan)
    for path, side, pose in zip(paths, sides, take.block(donors, np.array(sides)), strict=True):
        turns, shifts = kabsch(pose, points[whole], np.ones(len(donors)))
        path[whole] = take[gap.track].values[side] @ turns + shifts
    later = np.interp(np.arange(window.start, window.stop), sides, np.arange(len(sides)))[:, None]
    carried: Floats = (1 - later) * paths[0] + later * paths[-1]
    return carried


METHOD = Method(
    "rigid",
    "Rigid body",
    "Moves with three markers on the same body part. For heads, hips, clusters and props, at any length of gap.",
    gap_by_gap(carry),
    Options,
    frozenset({Kind.MARKER}),
)
