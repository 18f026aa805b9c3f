"""Which markers a missing one is estimated from. A gap is cut where better ones come into view or leave it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.spacing import Spacing
from unocclude.numerics.arrays import Floats, Ints, Mask, spaced

DONORS, CORE_DONORS = 7, 4  # the core ones set the frame that the marker is placed in
POOL = 360  # frames that the training frames are chosen from

# Tuned like the numbers of `regression`. Lengths are shares of the size.
_CANDIDATES = 20  # the steadiest markers, which are enough unless most of them are missing too
_LOOSEST = 0.2  # a marker whose distance varies more tells nothing
_STEADY = 0.004  # no cut is made for donors that are steadier still
_LOOSE = 0.009  # without two donors this steady, a second choice is tried
_SPREAD = 1.5  # how strongly that choice shuns donors that repeat each other
_MOST_CUTS = 24
_CUT_SECONDS = 0.02  # a cut must win donors that are e times as steady for this long
_OVERLAP_SECONDS = 0.15
_UNTURNED_SECONDS = 0.5
_LEAST_TRAINING = 60  # frames; a donor that would leave fewer is passed over
_ALIKE = 0.7  # a choice repeats another that has its core donors, and this share of its frames and training frames


class Choice(NamedTuple):
    """What is remembered of a regression."""

    start: int
    stop: int
    core: frozenset[int]
    slack: float  # the cost of the looser of its two best donors
    training: int  # frames that it could choose from

    def repeats(self, earlier: "Choice") -> bool:
        shared = min(earlier.stop, self.stop) - max(earlier.start, self.start)
        covered = shared >= _ALIKE * (self.stop - self.start) and earlier.training >= _ALIKE * self.training
        return covered and self.core == earlier.core


class Plan(NamedTuple):
    """One regression. Markers are rows of the body."""

    stretch: Stretch
    marker: int
    donors: Ints  # best first
    costs: Floats  # how far the marker is expected to stray from where each puts it
    frames: Ints  # where the marker and all donors are known; the first `beside` of them lie beside the gap
    beside: int

    @property
    def choice(self) -> Choice:
        core = frozenset(self.donors[:CORE_DONORS].tolist())
        slack = max(self.costs[:2].tolist()) if len(self.costs) >= 2 else np.inf
        return Choice(self.stretch.start, self.stretch.stop, core, slack, len(self.frames))


class Body:
    """One body's markers in the draft, as rows."""

    def __init__(self, draft: Draft, pairs: Spacing) -> None:
        self.draft, self.pairs, self.size = draft, pairs, draft.take.size
        self.tracks = pairs.markers
        self.row_of = {track: row for row, track in enumerate(self.tracks)}
        self.points, self.errors = draft.stacked(self.tracks)
        self.looseness = pairs.looseness
        order = np.argsort(self.looseness, axis=1, kind="stable")
        useful = self.looseness - 0.02 * np.nan_to_num(pairs.mean) < _LOOSEST * self.size
        copies = pairs.copies(self.size)  # they add nothing
        useful &= ~copies & ~np.tril(copies, -1).any(1)
        self.candidates = [own[useful[row, own]] for row, own in enumerate(order)]


def plan(body: Body, stretch: Stretch, earlier: Sequence[Choice]) -> list[Plan]:
    """Regressions for those parts of a short stretch that have donors, unless they repeat an earlier one."""
    marker = body.row_of[stretch.track]
    # Donors must be known just beside the gap too, or the estimate could not be joined to it.
    first, last = max(0, stretch.start - 1), stretch.stop + 1
    candidates = body.candidates[marker][:_CANDIDATES]
    doubt = body.errors[candidates, first:last]
    if np.isfinite(doubt.sum(1)).sum() < DONORS:
        candidates = body.candidates[marker]
        doubt = body.errors[candidates, first:last]
    if not len(candidates):
        return []
    costs, beside, pool = body.looseness[marker, candidates], body.draft.beside(stretch), body.draft.pool(stretch, POOL)
    if len(beside):
        pool = pool[beside.take(beside.searchsorted(pool), mode="clip") != pool]
    frames = np.concatenate([beside, pool])
    # Fewer donors than axes cannot show how the body turns. In a short gap it has not turned far.
    fewest = body.points.shape[2] if stretch.hole.length > body.draft.ticks(_UNTURNED_SECONDS) else 1

    def planned(part: Stretch, ranked: Ints, costs: Floats) -> list[Plan]:
        chosen, usable = _trainable(body, ranked, frames)
        if len(chosen) < fewest or part.length <= 0:
            return []
        return [Plan(part, marker, ranked[chosen], costs[chosen], frames[usable], int(usable[: len(beside)].sum()))]

    plans = []
    for start, stop in _cuts(doubt, costs, body):
        part = stretch.part(first + start, first + stop)
        own = costs + doubt[:, start:stop].sum(1) / (stop - start)
        order = np.argsort(own, kind="stable")[: np.count_nonzero(own < np.inf)]
        for best in planned(part, candidates[order], own[order]):
            plans.append(best)
            if len(order) > DONORS and best.choice.slack > _LOOSE * body.size:
                plans += planned(part, *_from_all_over(body, marker, slice(first + start, first + stop)))
    return [new for new in plans if not any(map(new.choice.repeats, earlier))]


def _from_all_over(body: Body, marker: int, frames: slice) -> tuple[Ints, Floats]:
    """A second choice for a marker whose best donors are loose, with their costs: ones that repeat each other least."""
    candidates = body.candidates[marker]
    costs = body.looseness[marker, candidates] + body.errors[candidates, frames].mean(1)
    candidates, costs = candidates[np.isfinite(costs)], costs[np.isfinite(costs)]
    chosen: list[int] = []
    novelty = np.full(len(candidates), np.inf)  # each one's looseness from those already chosen
    for _ in range(min(len(candidates), DONORS + 3)):
        prices = costs * (1 + _SPREAD * costs / (novelty + 1e-9 * body.size))
        prices[chosen] = np.inf
        chosen.append(int(prices.argmin()))
        novelty = np.minimum(novelty, body.looseness[candidates[chosen[-1]], candidates])
    return candidates[chosen], costs[chosen]


def _cuts(doubt: Floats, costs: Floats, body: Body) -> list[tuple[int, int]]:
    """Ranges of the columns of `doubt` (candidates, frames), chosen so that each has the best donors it can.

    A range costs its length times the logarithm of its core donors' cost, and a little more for being a range of
    its own. Dynamic programming finds the cheapest set; each is then widened as far as its core donors allow.
    """
    frames = doubt.shape[1]
    measured = doubt == 0
    if measured[:CORE_DONORS].all():
        return [(0, frames)]
    rivals = int(np.searchsorted(np.cumsum(measured.all(1)), CORE_DONORS)) + 1
    changes = np.flatnonzero((measured[:rivals, 1:] != measured[:rivals, :-1]).any(0)) + 1
    if not len(changes):
        return [(0, frames)]
    bounds = np.concatenate([[0], changes[spaced(len(changes), _MOST_CUTS)], [frames]])
    unknown = np.isinf(doubt)
    sums = np.zeros((len(bounds), len(costs)))
    sums[1:] = np.add.reduceat(np.where(unknown, 1e6 * body.size, doubt), bounds[:-1], axis=1, dtype=float).cumsum(1).T
    lengths = bounds - bounds[:, None]
    own = costs + (sums - sums[:, None]) / np.maximum(lengths, 1)[..., None]  # (starts, stops, candidates)
    core = np.clip(np.sort(own, axis=2)[..., :CORE_DONORS], _STEADY * body.size, body.size)
    prices = lengths * np.log(core).mean(2) + _CUT_SECONDS * body.draft.rate

    cheapest, came_from = np.zeros(len(bounds)), [0]
    for stop in range(1, len(bounds)):
        offers = cheapest[:stop] + prices[:stop, stop]
        came_from.append(int(offers.argmin()))
        cheapest[stop] = offers[came_from[-1]]
    chain = [len(bounds) - 1]
    while chain[-1]:
        chain.append(came_from[chain[-1]])

    ranges, overlap = [], body.draft.ticks(_OVERLAP_SECONDS)
    for first, last in pairwise(chain[::-1]):
        start, stop = int(bounds[first]), int(bounds[last])
        lost = np.logical_or.reduce(unknown[np.argsort(own[first, last], kind="stable")[:CORE_DONORS]])
        start -= int(np.cumprod(~lost[:start][::-1][:overlap]).sum())
        stop += int(np.cumprod(~lost[stop:][:overlap]).sum())
        ranges.append((start, stop))
    return ranges


def _trainable(body: Body, ranked: Ints, frames: Ints) -> tuple[list[int], Mask]:
    """The best of the ranked markers that leave enough of these frames to learn from, and which frames those are."""
    usable = np.isfinite(body.errors.take(ranked[:DONORS, None] * body.errors.shape[1] + frames)).all(0)
    if np.count_nonzero(usable) >= _LEAST_TRAINING:
        return list(range(min(len(ranked), DONORS))), usable
    chosen: list[int] = []
    usable, count = np.ones(len(frames), bool), len(frames)
    for rank, marker in enumerate(ranked.tolist()):
        left = usable & (body.errors[marker].take(frames) < np.inf)
        if (fewer := int(np.count_nonzero(left))) >= max(1, min(_LEAST_TRAINING, 0.6 * count)):
            usable, count = left, fewer
            chosen.append(rank)
            if len(chosen) == DONORS:
                break
    return chosen, usable
