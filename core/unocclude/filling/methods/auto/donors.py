"""Planning a marker's regressions: which donors each one uses, on which frames, and what it may learn from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.filling.methods.auto.donor_changes import CORE_DONORS, ranges_by_donors
from unocclude.filling.methods.auto.draft import Stretch, TrainingPool
from unocclude.filling.methods.auto.marker_set import MarkerSet
from unocclude.numerics.arrays import Floats, Ints, Mask

# Tuned by hand on samples hidden in public marker takes.
DONORS = 7  # of one regression
_POOL_FRAMES = 360  # that the training frames are chosen from
_FIRST_CANDIDATES = 20  # the steadiest markers, which are enough unless most of them are missing too
_LOOSE_COST = 0.009  # of the body's size; without two donors that cost less, a diverse set is tried as well
_DIVERSE_CANDIDATES = DONORS + 3  # that are ranked for that set, since some may leave too few training frames
_REDUNDANCY_PENALTY = 1.5  # how strongly that set avoids donors that are rigid with each other
_LITTLE_ROTATION_SECONDS = 0.5  # in a gap no longer than this the body turns little, so one donor is enough
_ENOUGH_POOL_FRAMES = 60  # a donor is passed over if it would leave fewer frames in the pool than this,
_LEAST_POOL_SHARE = 0.6  # and also less than this share of those that the better donors leave
_REPEAT_SHARE = 0.7  # see `PlanSummary.repeats`


class PlanSummary(NamedTuple):
    """What later rounds need to know about a regression."""

    start: int
    stop: int
    core_donors: frozenset[int]
    pair_cost: float  # the higher cost of its first two donors; infinite if it has only one
    pool_size: int  # frames that it could learn from

    def repeats(self, earlier: PlanSummary) -> bool:
        """Whether the earlier one had the same core donors, most of these frames, and nearly as large a pool."""
        shared_frames = min(earlier.stop, self.stop) - max(earlier.start, self.start)
        return (
            self.core_donors == earlier.core_donors
            and shared_frames >= _REPEAT_SHARE * (self.stop - self.start)
            and earlier.pool_size >= _REPEAT_SHARE * self.pool_size
        )


class RegressionPlan(NamedTuple):
    """One regression. Markers are rows of the `MarkerSet`."""

    stretch: Stretch
    marker: int
    donors: Ints  # best first
    costs: Floats  # how far the marker is expected to stray from where each donor puts it
    pool: TrainingPool  # frames on which the marker and all donors are known

    @property
    def summary(self) -> PlanSummary:
        core_donors = frozenset(self.donors[:CORE_DONORS].tolist())
        pair_cost = max(self.costs[:2].tolist()) if len(self.costs) >= 2 else np.inf
        return PlanSummary(self.stretch.start, self.stretch.stop, core_donors, pair_cost, len(self.pool.frames))


class _RankedDonors(NamedTuple):
    markers: Ints  # best first
    costs: Floats


def plan_regressions(markers: MarkerSet, stretch: Stretch, earlier: Sequence[PlanSummary]) -> list[RegressionPlan]:
    """Plans for those frames of a stretch that have donors, less the plans that repeat an earlier one.

    The stretch is one of `Draft.pieces`.
    """
    marker = markers.row_of[stretch.track]
    # Donors must be known just beside the stretch too, or the estimate could not be joined to the samples there.
    with_edges = slice(max(0, stretch.start - 1), min(stretch.stop + 1, markers.draft.take.frames))
    candidates = markers.candidates[marker][:_FIRST_CANDIDATES]
    errors = markers.errors[candidates, with_edges]
    if np.isfinite(errors.sum(1)).sum() < DONORS:
        candidates = markers.candidates[marker]
        errors = markers.errors[candidates, with_edges]
    if not len(candidates):
        return []
    looseness = markers.pairs.looseness[marker, candidates]
    pool = markers.draft.training_pool(stretch, _POOL_FRAMES)

    plans = []
    for start, stop in ranges_by_donors(markers, looseness, errors):
        frames = slice(with_edges.start + start, with_edges.start + stop)
        piece = stretch.clipped(frames.start, frames.stop)
        steadiest = _rank_by_cost(candidates, looseness + errors[:, start:stop].sum(1) / (stop - start))
        plan = _plan(markers, piece, steadiest, pool)
        if plan is None:
            continue
        plans.append(plan)
        if len(steadiest.markers) > DONORS and plan.summary.pair_cost > _LOOSE_COST * markers.body_size:
            diverse_plan = _plan(markers, piece, _rank_for_diversity(markers, marker, frames), pool)
            if diverse_plan is not None:
                plans.append(diverse_plan)
    return [plan for plan in plans if not any(map(plan.summary.repeats, earlier))]


def _rank_by_cost(candidates: Ints, costs: Floats) -> _RankedDonors:
    """The candidates whose cost is finite, cheapest first."""
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < np.inf)]
    return _RankedDonors(candidates[order], costs[order])


def _rank_for_diversity(markers: MarkerSet, marker: int, frames: slice) -> _RankedDonors:
    """Donors from all over the body, taken greedily: each is cheap, and moves unlike those before it."""
    looseness = markers.pairs.looseness
    candidates = markers.candidates[marker]
    costs = looseness[marker, candidates] + markers.errors[candidates, frames].mean(1)
    known = np.isfinite(costs)
    candidates = candidates[known]
    costs = costs[known]
    chosen: list[int] = []
    looseness_from_chosen = np.full(len(candidates), np.inf)
    for _ in range(min(len(candidates), _DIVERSE_CANDIDATES)):
        penalised = costs * (1 + _REDUNDANCY_PENALTY * costs / (looseness_from_chosen + 1e-9 * markers.body_size))
        penalised[chosen] = np.inf
        best = int(penalised.argmin())
        chosen.append(best)
        looseness_from_chosen = np.minimum(looseness_from_chosen, looseness[candidates[best], candidates])
    return _RankedDonors(candidates[chosen], costs[chosen])


def _plan(markers: MarkerSet, stretch: Stretch, ranked: _RankedDonors, pool: TrainingPool) -> RegressionPlan | None:
    """A regression on the best of the ranked donors. None if they are too few, or the stretch is empty."""
    ranks, usable = _trainable_donors(markers, ranked.markers, pool.frames)
    # Fewer donors than axes cannot show how the body turns.
    may_turn = stretch.gap.length > markers.draft.frames_in(_LITTLE_ROTATION_SECONDS)
    fewest_donors = markers.points.shape[2] if may_turn else 1
    if len(ranks) < fewest_donors or stretch.length <= 0:
        return None
    usable_pool = TrainingPool(pool.frames[usable], int(usable[: pool.beside_count].sum()))
    marker = markers.row_of[stretch.track]
    return RegressionPlan(stretch, marker, ranked.markers[ranks], ranked.costs[ranks], usable_pool)


def _trainable_donors(markers: MarkerSet, ranked: Ints, frames: Ints) -> tuple[list[int], Mask]:
    """The ranks of the best donors that leave enough of `frames` to learn from, and a mask of the frames left."""
    flat_indices = ranked[:DONORS, None] * markers.errors.shape[1] + frames
    usable = np.isfinite(markers.errors.take(flat_indices)).all(0)
    if np.count_nonzero(usable) >= _ENOUGH_POOL_FRAMES:
        return list(range(min(len(ranked), DONORS))), usable

    ranks: list[int] = []
    usable = np.ones(len(frames), bool)
    usable_count = len(frames)
    for rank, donor in enumerate(ranked.tolist()):
        with_donor = usable & (markers.errors[donor].take(frames) < np.inf)
        count_with_donor = int(np.count_nonzero(with_donor))
        if count_with_donor >= max(1, min(_ENOUGH_POOL_FRAMES, _LEAST_POOL_SHARE * usable_count)):
            usable = with_donor
            usable_count = count_with_donor
            ranks.append(rank)
            if len(ranks) == DONORS:
                break
    return ranks, usable
