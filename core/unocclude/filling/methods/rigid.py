"""Rigid-body fill: a marker moves with three or more donors on its body part. Where one is lost, others take over."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from unocclude.body.distances import distances_to, looseness
from unocclude.data.errors import listed
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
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
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced_indices
from unocclude.numerics.rigid import breadth, kabsch

# How donors are chosen. All set by hand.
_NEARBY_SECONDS = 2.0  # they are judged on this much of the marker's samples on either side of the gap
_SHORTLIST = 7  # trios are formed from this many of the cheapest donors that are seen on a frame
_TRIOS_PER_SHORTLIST = 3  # and this many of the cheapest trios are kept
_TRIANGLE_FRAMES = 12  # a trio's triangle is measured on this many evenly spaced frames
_SIDE_DEVIATION_WEIGHT = 0.5  # how much its sides' deviations count, beside its donors' costs
_THIN_TRIANGLE = 0.1  # a triangle whose height is this share of its longest side costs double
_LEAST_BREADTH = 0.02  # donors that are nearer to a line than this leave the rotation about that line to noise
_DONORS_IN_NOTE = 6

_TOO_FEW_DONORS = f"fewer than three donors are seen, on all of the gap or for over {LONGEST_LAPSE_SECONDS:g} s"


@dataclass(frozen=True)
class Options:
    """The options of the rigid-body fill."""

    donors: tuple[str, ...] = option(
        (),
        "Donors",
        "Three or more markers on the same body part. Where fewer are seen, or left empty, the three steadiest.",
    )


class _DonorSets(NamedTuple):
    """The sets of three or more donors that a marker could move with."""

    members: list[Ints]  # of each set, as positions in the list of donors
    costs: Floats  # (sets,); lower is better


def fill_rigid(take: Take, gap: Gap, options: Options) -> Outcome:
    """Move the marker with the user's donors where three of them are seen, and elsewhere with the best visible trio."""
    track = take[gap.track]
    indices, named_count = possible_donors(take, gap, options.donors)
    donors = np.array(indices, int)
    if (named_count if options.donors else len(donors)) < 3:
        return Unfilled(gap, "needs three donors")

    window, inside = window_around(take, gap, 0)
    nearby = nearby_frames(take, gap, _NEARBY_SECONDS)
    window_points = take.block(donors, window)
    nearby_points = take.block(donors, nearby)
    distances = distances_to(track.values[nearby], nearby_points)
    deviation = np.where(distances.sightings > 1, distances.deviation, 0)  # one sighting is enough to place a marker
    sets = _best_trios(window_points, looseness(distances.mean, deviation))
    if named_count:
        sets = _with_named_sets(sets, present(window_points[:, :named_count]))
    if not sets.members:
        return Unfilled(gap, _TOO_FEW_DONORS)

    # A set can place the marker only if there is a frame that shows it together with the marker.
    shared_frames = [nearby[present(nearby_points[:, members]).all(1)] for members in sets.members]
    visible = np.zeros((len(sets.members), len(window_points)), bool)
    collinear = np.zeros(len(sets.members), bool)
    for candidate, members in enumerate(sets.members):
        if len(shared_frames[candidate]):
            visible[candidate] = present(window_points[:, members]).all(1)
            collinear[candidate] = _is_collinear(window_points[:, members], visible[candidate])

    def path_of(candidate: int) -> Floats:
        anchors = nearest_to_edges(shared_frames[candidate], gap)
        return _path_from_donors(take, gap.track, donors[sets.members[candidate]], anchors, window)

    costs = np.where(collinear, np.inf, sets.costs)
    followed = follow_donors(costs, visible, path_of, track.values[window], inside, take.rate)
    if followed is None:
        only_collinear_visible = visible[collinear].any(0) & ~visible[~collinear].any(0)
        return Unfilled(gap, "the donors lie on one line" if only_collinear_visible.any() else _TOO_FEW_DONORS)
    used = np.concatenate([donors[sets.members[candidate]] for candidate in followed.used])
    names = list(dict.fromkeys(take.tracks[donor].name for donor in used))
    return Fill(gap, followed.values, note=f"from {listed(names, _DONORS_IN_NOTE)}")


def _best_trios(points: Floats, donor_costs: Floats) -> _DonorSets:
    """The best few trios for each frame of the donors' `points` (frames, donors, d), given each donor's cost."""
    ranked = np.argsort(donor_costs, kind="stable")[: np.isfinite(donor_costs).sum()]
    seen = present(points[:, ranked])
    shortlists = np.unique(seen & (seen.cumsum(1) <= _SHORTLIST), axis=0)
    trios_by_shortlist = [list(combinations(ranked[shortlist].tolist(), 3)) for shortlist in shortlists]
    trios = sorted(set().union(*trios_by_shortlist))
    if not trios:
        return _DonorSets([], np.zeros(0))

    # A frame for each distinct set of visible donors is added, so that every trio is measured at least once.
    _, distinct_frames = np.unique(seen, axis=0, return_index=True)
    frames = np.union1d(spaced_indices(len(points), _TRIANGLE_FRAMES), distinct_frames)
    costs = _trio_costs(points[frames][:, trios], donor_costs[np.array(trios)])
    cost_of = dict(zip(trios, costs.tolist(), strict=True))

    kept = set()
    for shortlist_trios in trios_by_shortlist:
        kept.update(sorted(shortlist_trios, key=lambda trio: cost_of[trio])[:_TRIOS_PER_SHORTLIST])
    best = sorted(kept)
    return _DonorSets([np.array(trio) for trio in best], np.array([cost_of[trio] for trio in best]))


def _trio_costs(corners: Floats, donor_costs: Floats) -> Floats:
    """The cost (trios,) of each trio, from its donors' positions (frames, trios, 3, d) and their costs (trios, 3).

    A good trio keeps its distances to the marker and to each other, and spans a broad triangle.
    """
    sides = length(corners - np.roll(corners, 1, axis=2))
    mean_sides = mean_present(sides)
    side_deviation = np.sqrt(mean_present((sides - mean_sides) ** 2)).sum(1)
    semiperimeter = mean_sides.sum(1) / 2
    area = np.sqrt(abs(semiperimeter * (semiperimeter[:, None] - mean_sides).prod(1)))  # Heron's formula
    relative_height = 2 * area / (mean_sides.max(1) ** 2 + 1e-100)  # as a share of the longest side
    thinness_factor = 1 + _THIN_TRIANGLE / np.maximum(relative_height, 1e-6)
    costs: Floats = (donor_costs.sum(1) + _SIDE_DEVIATION_WEIGHT * side_deviation) * thinness_factor
    return costs


def _with_named_sets(trios: _DonorSets, named_seen: Mask) -> _DonorSets:
    """The trios, preceded by each set of three or more of the user's donors that is all that is seen on some frame.

    `named_seen` is (frames, named donors), which are the first in the list of donors. Their sets cost less than any
    trio, and the less the more donors they have.
    """
    named_sets: list[Ints] = [np.flatnonzero(seen) for seen in np.unique(named_seen, axis=0) if seen.sum() >= 3]
    base_cost = NAMED_DONOR_DISCOUNT * trios.costs[trios.costs > 0].min(initial=1)
    named_costs = [base_cost / len(members) ** 2 for members in named_sets]
    return _DonorSets(named_sets + trios.members, np.r_[named_costs, trios.costs + base_cost])


def _is_collinear(points: Floats, visible: Mask) -> bool:
    """Whether donors (frames, donors, d) lie on one line, on the first frame that shows them. In 2D they may."""
    if points.shape[2] != 3 or not visible.any():
        return False
    return breadth(points[visible.argmax()]) < _LEAST_BREADTH


def _path_from_donors(take: Take, marker: str, donors: Ints, anchors: list[int], window: slice) -> Floats:
    """Where these donors put the marker (frames, d) on the window's frames; NaN where one of them is missing.

    `anchors` are one or two frames that show the marker with all the donors. Between two, its place among the donors
    changes evenly from what it is on the first to what it is on the second.
    """
    points = take.block(donors, window)
    all_seen = present(points).all(1)
    paths = np.full((len(anchors), len(points), points.shape[2]), np.nan)
    for path, anchor, anchor_points in zip(paths, anchors, take.block(donors, np.array(anchors)), strict=True):
        rotations, shifts = kabsch(anchor_points, points[all_seen], np.ones(len(donors)))
        path[all_seen] = take[marker].values[anchor] @ rotations + shifts
    last_weight = np.interp(np.arange(window.start, window.stop), anchors, np.arange(len(anchors)))[:, None]
    blended: Floats = (1 - last_weight) * paths[0] + last_weight * paths[-1]
    return blended


METHOD = Method(
    "rigid",
    "Rigid body",
    "Moves with three markers on the same body part. For heads, hips, clusters and props, at any length of gap.",
    gap_by_gap(fill_rigid),
    Options,
    kinds=frozenset({Kind.MARKER}),
)
