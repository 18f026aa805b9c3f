"""Planning a marker's regressions: which donors each one uses, on which frames, and what it may learn from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.donor_changes import ranges_by_donors
from unocclude.filling.methods.auto.draft import Section, TrainingPool
from unocclude.filling.methods.auto.tuning import Tuning
from unocclude.numerics.arrays import Floats, Ints, Mask

_SPARE_DONORS = 3  # that are ranked for a diverse set, since some may leave too few training frames


class RegressionPlan(NamedTuple):
    """One regression. Markers are rows of the `BodyMarkers`."""

    section: Section
    marker: int
    donors: Ints  # best first
    costs: Floats  # how far the marker is expected to stray from where each donor puts it
    pool: TrainingPool  # frames on which the marker and all donors are known

    @property
    def pair_cost(self) -> float:
        """The higher cost of its first two donors; infinite if it has only one."""
        return max(self.costs[:2].tolist()) if len(self.costs) >= 2 else np.inf

    def repeats(self, earlier: RegressionPlan, tuning: Tuning) -> bool:
        """Whether the earlier one had the same core donors, and most of its frames and of its pool."""
        shared = self.section.clipped(earlier.section.start, earlier.section.stop)
        return (
            shared.length >= tuning.repeat_share * self.section.length
            and len(earlier.pool.frames) >= tuning.repeat_share * len(self.pool.frames)
            and set(self.donors[: tuning.core_donors]) == set(earlier.donors[: tuning.core_donors])
        )


def plan_regressions(markers: BodyMarkers, section: Section) -> list[RegressionPlan]:
    """Plans for those frames of a section that have donors. The section is one of `Draft.pieces`."""
    tuning = markers.draft.tuning
    marker = markers.row_of[section.track]
    # Donors must be known just beside the section too, or the estimate could not be joined to the samples there.
    with_edges = slice(max(0, section.start - 1), min(section.stop + 1, markers.draft.take.frames))
    candidates = markers.candidates[marker][: tuning.first_candidates]
    errors = markers.errors[candidates, with_edges]
    if np.isfinite(errors.sum(1)).sum() < tuning.donors:
        candidates = markers.candidates[marker]
        errors = markers.errors[candidates, with_edges]
    if not len(candidates):
        return []
    looseness = markers.pairs.looseness[marker, candidates]
    pool = markers.draft.training_pool(section, tuning.pool_frames)

    plans = []
    for start, stop in ranges_by_donors(markers, looseness, errors):
        frames = slice(with_edges.start + start, with_edges.start + stop)
        piece = section.clipped(frames.start, frames.stop)
        costs = looseness + errors[:, start:stop].sum(1) / (stop - start)
        ranked = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < np.inf)]
        plan = _plan(markers, piece, pool, candidates[ranked], costs[ranked])
        plans.append(plan)
        if plan and len(ranked) > tuning.donors and plan.pair_cost > tuning.loose_cost * markers.body_size:
            plans.append(_plan(markers, piece, pool, *_rank_for_diversity(markers, marker, frames)))
    return [plan for plan in plans if plan]


def _rank_for_diversity(markers: BodyMarkers, marker: int, frames: slice) -> tuple[Ints, Floats]:
    """Donors from all over the body, and their costs. Each is cheap, and moves unlike those taken before it."""
    tuning = markers.draft.tuning
    looseness = markers.pairs.looseness
    candidates = markers.candidates[marker]
    costs = looseness[marker, candidates] + markers.errors[candidates, frames].mean(1)
    known = np.isfinite(costs)
    candidates = candidates[known]
    costs = costs[known]
    chosen: list[int] = []
    looseness_from_chosen = np.full(len(candidates), np.inf)
    for _ in range(min(len(candidates), tuning.donors + _SPARE_DONORS)):
        redundancy = costs / (looseness_from_chosen + 1e-9 * markers.body_size)
        penalised = costs * (1 + tuning.redundancy_penalty * redundancy)
        penalised[chosen] = np.inf
        best = int(penalised.argmin())
        chosen.append(best)
        looseness_from_chosen = np.minimum(looseness_from_chosen, looseness[candidates[best], candidates])
    return candidates[chosen], costs[chosen]


def _plan(
    markers: BodyMarkers, section: Section, pool: TrainingPool, ranked: Ints, costs: Floats
) -> RegressionPlan | None:
    """A regression on the best of the ranked donors. None if they are too few, or the section is empty."""
    tuning = markers.draft.tuning
    ranks, usable = _trainable_donors(markers, ranked, pool.frames)
    # Fewer donors than axes cannot show how the body turns.
    may_turn = section.gap.length > markers.draft.frames_in(tuning.little_rotation_seconds)
    fewest_donors = markers.points.shape[2] if may_turn else 1
    if len(ranks) < fewest_donors or section.length <= 0:
        return None
    usable_pool = TrainingPool(pool.frames[usable], int(usable[: pool.beside_count].sum()))
    return RegressionPlan(section, markers.row_of[section.track], ranked[ranks], costs[ranks], usable_pool)


def _trainable_donors(markers: BodyMarkers, ranked: Ints, frames: Ints) -> tuple[list[int], Mask]:
    """The ranks of the best donors that leave enough of `frames` to learn from, and a mask of the frames left."""
    tuning = markers.draft.tuning
    flat_indices = ranked[: tuning.donors, None] * markers.errors.shape[1] + frames
    usable = np.isfinite(markers.errors.take(flat_indices)).all(0)
    if np.count_nonzero(usable) >= tuning.enough_pool_frames:
        return list(range(min(len(ranked), tuning.donors))), usable

    ranks: list[int] = []
    usable = np.ones(len(frames), bool)
    usable_count = len(frames)
    for rank, donor in enumerate(ranked.tolist()):
        with_donor = usable & (markers.errors[donor].take(frames) < np.inf)
        count_with_donor = int(np.count_nonzero(with_donor))
        if count_with_donor >= max(1, min(tuning.enough_pool_frames, tuning.least_pool_share * usable_count)):
            usable = with_donor
            usable_count = count_with_donor
            ranks.append(rank)
            if len(ranks) == tuning.donors:
                break
    return ranks, usable
