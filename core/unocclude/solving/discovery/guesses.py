"""First guesses of each marker's body part, from the distances between the markers alone.

Each way to take some extremities for the head, the hands and the feet is tried. Every marker then goes to the site of
the template whose distances to those are most like its own, and then to that whose distances to all markers are.
Distances cannot tell left from right, so each guess stands for its mirror image too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from unocclude.body.distances import Distances
from unocclude.body.humanoid import in_t_pose, limb_of, other_side, without_side
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, unit
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery.candidates import MarkedParts, candidates
from unocclude.solving.targets import farthest_first

# All of these are set by hand. Lengths are in millimetres, on the template.
_LEAST_SHARED_POSES = 0.2  # on which two markers must be seen, for their distance to count
_STEADY_PARTNERS = 3  # every marker has so many, and the range of their distances tells how much skin moves
_FREE_RANGE = 1.5  # times that
_EXTREMITIES = 7  # more than a body has, since a prop or a leg that never moves takes the place of one
_USUAL_PATH = 900.0  # between two markers along the body, on average
_USUAL_DISTANCE = 650.0  # likewise, in a straight line
_REFINED_GUESSES = 4  # for each choice of `MarkedParts`
_REFINEMENTS = 3
_SIZE_STEPS = (0.87, 0.93, 1.0, 1.07, 1.15)  # the factors that a refinement tries
_WORST_COST_KEPT = 0.3  # beyond the best guess's
_INNERMOST_MARKERS = 2  # of a limb, which swing least and so tell its side
_LEAST_TELLING_DISTANCE = 300.0  # for the size: between closer markers, where they were placed matters more

_AXES_ALONG = {"Arm": (1, 0, 0), "UpLeg": (0, 1, 0)}  # by limb


class Guess(NamedTuple):
    """Where each marker may be on the template."""

    parts: list[str]  # of each marker
    places: Floats  # (markers, 3): roughly where on that part of the template
    size: float  # the performer's over the template's

    def mirrored(self, limbs: str = "") -> Guess:
        """With left and right exchanged, on the parts whose names end so or on all."""
        return self.mirrored_where(np.array([limb_of(part).endswith(limbs) for part in self.parts]))

    def mirrored_where(self, is_mirrored: Mask) -> Guess:
        parts = np.where(is_mirrored, list(map(other_side, self.parts)), self.parts).tolist()
        return Guess(parts, np.where(is_mirrored[:, None], self.places * [-1, 1, 1], self.places), self.size)

    def without_fronts(self) -> Guess:
        """With the markers neither in front nor behind, nor on any one side of a limb. No distance tells those."""
        kept = [_AXES_ALONG.get(without_side(limb_of(part)), (1, 1, 0)) for part in self.parts]
        return self._replace(places=self.places * kept)


class _Measure(NamedTuple):
    """One kind of distance, between the markers and between the template's sites."""

    measured: Floats  # (markers, markers)
    expected: Floats  # (sites, sites)
    longer_tolerance: float  # how much longer than expected one usually is
    shorter_tolerance: float

    def mismatch(self, measured: Floats, expected: Floats) -> Floats:
        difference = measured - expected
        scaled = np.maximum(difference / self.longer_tolerance, difference / -self.shorter_tolerance)
        mismatch: Floats = np.log1p(scaled * scaled)
        return mismatch


def guesses(points: Floats, strictness: float, progress: Progress) -> list[Guess]:
    """From `points` (poses, markers, 3) with NaN; for `strictness` see `path_lengths`. No two are mirror images."""
    template = candidates()
    pairs = Distances.of(points)
    is_known = pairs.count >= _LEAST_SHARED_POSES * len(points)
    shortest, longest = np.where(is_known, [pairs.shortest, pairs.longest], np.nan)
    paths = path_lengths(shortest, longest, strictness)
    usual = np.where(is_known, pairs.mean, paths)
    choices = _choices(extremities(paths, _EXTREMITIES))

    def measure(measured: Floats, unit: float, expected: Floats, longer: float, shorter: float) -> _Measure:
        """In a `unit` of the take's own, so that no guess gains by its size."""
        return _Measure((measured / unit).astype(np.float32), expected.astype(np.float32), longer, shorter)

    # Limbs that move freely show in the paths. Those that hardly move look joined, but then they mostly hang.
    moving = [measure(paths, paths.mean() / _USUAL_PATH, template.paths, longer=110, shorter=350)]
    unit = usual.mean() / _USUAL_DISTANCE
    standing = [
        measure(usual, unit, template.standing, longer=110, shorter=110),
        measure(paths, unit, template.paths, longer=200, shorter=np.inf),
    ]
    found: dict[Hashable, Guess] = {}
    for measures, its_progress in progress.split([moving, standing]):
        best = [_best_sites(measures, marked, choices[marked]) for marked in its_progress.each(list(choices))]
        least_cost = min(cost for cost, _ in best)
        for cost, chosen in sorted(best, key=lambda each: each[0]):
            if cost < least_cost + _WORST_COST_KEPT:
                parts = [template.parts[site] for site in chosen]
                guess = Guess(parts, template.places[chosen], true_size(parts, template.places[chosen], longest))
                found.setdefault(_limbs_of_markers(parts), _with_sides_agreeing(guess, points).without_fronts())
    return list(found.values())


def path_lengths(shortest: Floats, longest: Floats, strictness: float) -> Floats:
    """(markers, markers): how far apart markers are along the body, from the range of each distance, or NaN.

    Two markers on one bone keep their distance, and so nearly do two on either side of a joint. The shortest path
    through such pairs follows the limbs, so that from a hand to a hip is long, however close they come. A pair counts
    as further apart by `strictness` times its range, beyond the range that skin gives any pair.
    """
    from scipy.sparse.csgraph import shortest_path

    ranges = longest - shortest
    usual_range = np.nanmedian(np.sort(ranges, axis=1)[:, _STEADY_PARTNERS])
    links = longest + strictness * np.maximum(ranges - _FREE_RANGE * usual_range, 0)
    paths = shortest_path(np.nan_to_num(links + 1e-3, nan=0))  # for which zero is no link
    finite: Floats = np.minimum(paths, paths[np.isfinite(paths)].max())
    return finite


def extremities(distances: Floats, count: int) -> list[int]:
    """That many markers that are far apart by `distances` (markers, markers). The head, hands and feet come early."""
    return farthest_first(distances.__getitem__, int(distances.sum(1).argmax()), count)


def true_size(parts: list[str], places: Floats, longest: Floats) -> float:
    """The performer's size over the template's, from the `longest` distances between markers that are on one limb."""
    at_rest = in_t_pose(parts, places)
    distances = length(at_rest[:, None] - at_rest)
    limbs = np.array([limb_of(part) for part in parts])
    is_known = (distances > 0) & (longest > 0)
    is_telling = is_known & (limbs[:, None] == limbs) & (distances > _LEAST_TELLING_DISTANCE)
    pairs = is_telling if is_telling.any() else is_known
    return float(np.median(longest[pairs] / distances[pairs])) if pairs.any() else 1.0


def _choices(tips: list[int]) -> dict[MarkedParts, list[list[int]]]:
    """Markers for the head, the two hands and the two feet. A body may lack any of these, but not hands and feet."""
    choices = defaultdict(list)
    for feet in [(), *combinations(tips, 2)]:
        others = [tip for tip in tips if tip not in feet]
        for hands in [(), *combinations(others, 2)] if feet else combinations(others, 2):
            for head in [(), *((tip,) for tip in others if tip not in hands)]:
                if {tips[0], tips[1]} & {*head, *hands, *feet}:
                    choices[MarkedParts(bool(head), bool(hands), bool(feet))].append([*head, *hands, *feet])
    choices[MarkedParts(head=False, arms=False, legs=True, chest=False)] = choices[MarkedParts(False, False, True)]
    return choices


def _best_sites(measures: list[_Measure], marked: MarkedParts, choices: list[list[int]]) -> tuple[float, Ints]:
    """The least cost of any of these choices of extremities, and each marker's site in it."""
    tips = np.array(candidates().tips(marked))
    allowed = candidates().covered(marked)
    first = measures[0]
    starts = []
    for markers in map(np.array, choices):
        size = float(first.measured[np.ix_(markers, markers)].sum() / first.expected[np.ix_(tips, tips)].sum())
        chosen = _most_alike_sites(measures, markers, tips, size, allowed)
        starts.append((_cost(measures, chosen, size), chosen, size))

    refined = []
    for _, chosen, size in sorted(starts, key=lambda start: start[0])[:_REFINED_GUESSES]:
        for _ in range(_REFINEMENTS):
            _, size = min((_cost(measures, chosen, size * step), size * step) for step in _SIZE_STEPS)
            chosen = _most_alike_sites(measures, np.arange(len(chosen)), chosen, size, allowed)
        refined.append((_cost(measures, chosen, size), chosen))
    return min(refined, key=lambda each: each[0])


def _most_alike_sites(measures: list[_Measure], anchors: Ints, their_sites: Ints, size: float, allowed: Ints) -> Ints:
    """For each marker, the allowed site whose distances to the anchors' sites are most like its own to the anchors."""
    costs = sum(
        each.mismatch(each.measured[anchors, :, None], size * each.expected[their_sites][:, None, allowed]).sum(0)
        for each in measures
    )
    chosen: Ints = allowed[np.argmin(costs, axis=1)]
    return chosen


def _cost(measures: list[_Measure], chosen: Ints, size: float) -> float:
    """How unlikely the distances are if each marker is on that site."""
    return float(sum(each.mismatch(each.measured, size * each.expected[chosen][:, chosen]).mean() for each in measures))


def _limbs_of_markers(parts: list[str]) -> Hashable:
    """The same for guesses that differ only in sides, or in where on a limb a marker is."""
    markers: dict[str, set[int]] = defaultdict(set)
    for marker, part in enumerate(parts):
        markers[limb_of(part)].add(marker)
    on_legs = markers["LeftUpLeg"] | markers["RightUpLeg"]
    return frozenset(map(frozenset, markers.values())), frozenset(on_legs), "Spine1" in parts


def _with_sides_agreeing(guess: Guess, points: Floats) -> Guess:
    """The guess with the left arm over the left leg, and with the trunk's markers on the side that they are on."""
    if (_leftward(guess, points, "Arm") * _leftward(guess, points, "UpLeg")).sum() < 0:
        guess = guess.mirrored("Arm")
    leftward = _leftward(guess, points, "Arm") + _leftward(guess, points, "UpLeg")
    is_central = np.isin([limb_of(part) for part in guess.parts], ("", "Neck"))
    from_middle = points - mean_present(points[:, is_central], 1)[:, None]
    is_on_left = np.nansum(from_middle * leftward[:, None], (0, 2)) > 0
    in_pose = in_t_pose(guess.parts, guess.places)
    return guess.mirrored_where(is_central & ((in_pose[:, 0] > 0) != is_on_left))


def _leftward(guess: Guess, points: Floats, limb: str) -> Floats:
    """Unit vectors (poses, 3) from the right limb's innermost markers to the left one's; zero if they are not seen."""
    outwardness = length(in_t_pose(guess.parts, guess.places) - in_t_pose(["Spine1"], np.zeros((1, 3))))
    middles = []
    for side in ("Left", "Right"):
        on_limb = np.flatnonzero([limb_of(part) == side + limb for part in guess.parts])
        innermost = on_limb[np.argsort(outwardness[on_limb])[:_INNERMOST_MARKERS]]
        middles.append(mean_present(points[:, innermost], 1))
    return unit(np.nan_to_num(middles[0] - middles[1]))
