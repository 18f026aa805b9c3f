"""Matching a cloud of points to a body's markers all at once, by graduated assignment (Gold and Rangarajan 1996)."""

from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import scipy

from unocclude.labelling.scoring import RANK_WEIGHTS
from unocclude.labelling.shape import Shape, Statistics, evidence, heights
from unocclude.numerics.arrays import Floats, Ints, mean_present

NO_POINT = -1

# All set by hand.
_SHARPNESS = np.geomspace(0.25, 3, 16)  # by which scores are multiplied, as the assignment hardens
_BALANCING_STEPS = 8
_WORST_PAIR = -3.0  # a partner that is far off may itself be mismatched
_LEAST_SIGHTINGS = 5  # of a pair of points, to tell how steady it is
_HARD_STEPS = 3
_MOST_REARRANGEMENTS = 20
_RIVALS_PER_MARKER = 2  # rearrangements that are judged in full
_MIRROR_POSES = 20


class Match(NamedTuple):
    points: Ints  # for each marker of the body, its point or `NO_POINT`
    scores: Floats  # for each marker; 0 without a point


class Leads(NamedTuple):
    """For each of some markers or fragments: its lead in score over the next best name, and that marker, or -1."""

    margins: Floats
    runners_up: Ints


class Matcher:
    """For one body and one cloud. A pair of points fits a pair of markers if it keeps their distance over time."""

    def __init__(self, shape: Shape, body: Ints, cloud: Floats) -> None:
        """`cloud` is (poses, points, 3) with NaN."""
        self._shape = shape
        self._body = body
        few_poses = cloud[:: 1 + len(cloud) // _MIRROR_POSES]
        self._cloud = np.pad(few_poses, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)  # the last is `NO_POINT`
        self._rows = np.full(len(shape.partners), -1)  # of each marker in the body
        self._rows[body] = np.arange(len(body))
        pairs = Statistics.of_pairs(cloud)
        mean = pairs.mean.astype(np.float32)
        variance = pairs.variance.astype(np.float32)
        wobble = np.where(pairs.sightings >= _LEAST_SIGHTINGS, np.sqrt(variance), np.nan)
        points = len(mean)

        self._partners = self._rows[shape.partners[body]]  # (markers, partners); -1 outside the body
        weights = RANK_WEIGHTS[: self._partners.shape[1]] * (self._partners >= 0)
        # (markers, points, partners, points): for a marker on one point and a partner on another.
        self._fits = np.empty((len(body), points, self._partners.shape[1], points), np.float32)
        for row, marker in enumerate(body):
            distances = shape.distances[marker, :, None]
            squares = (mean[:, None] - distances) ** 2 + variance[:, None]
            fits = np.nan_to_num(evidence(squares, shape.deviations[marker, :, None], distances)).clip(min=_WORST_PAIR)
            steadiness = shape.steadiness(marker, wobble[..., None]).transpose(0, 2, 1)
            fits += np.nan_to_num(steadiness)
            self._fits[row] = fits * weights[row, :, None]

    def refine(self, guesses: Floats) -> Match:
        """The best of the matches that rough guesses harden into.

        `guesses` is (guesses, markers, points): the log-likelihood of each marker being each point.
        """
        shares = _balanced(guesses)
        for step, sharpness in enumerate(_SHARPNESS):
            shares = _balanced(sharpness * self._support(shares) + guesses * (1 - step / len(_SHARPNESS)))
        for _ in range(_HARD_STEPS):
            candidates = np.unique([_best_points(support) for support in self._support(shares)], axis=0)
            shares = (candidates[..., None] == np.arange(guesses.shape[2])).astype(np.float32)
        return max(map(self.judged, candidates), key=lambda match: match.scores.sum())

    def judged(self, points: Ints) -> Match:
        """With each marker's score, from its distances and its handedness."""
        handedness = self._shape.against_mirror_image(self._body, self._heights(points))
        return Match(points, np.where(points == NO_POINT, 0, self._distance_scores(points[None])[0] + handedness))

    def is_mirrored(self, match: Match) -> bool:
        """Whether left and right look exchanged throughout. Distances alone fit that just as well."""
        measured = self._heights(match.points)
        as_it_is, mirrored = (self._shape.against_mirror_image(self._body, side * measured).sum() for side in (1, -1))
        return bool(as_it_is < mirrored)

    def polished(self, match: Match) -> tuple[Match, Leads]:
        """After rearranging a few markers' points while that helps."""
        for _ in range(_MOST_REARRANGEMENTS):
            margins = np.full(len(match.points), np.inf)
            runners_up = np.full(len(match.points), NO_POINT)
            best = match
            for other in map(self.judged, self._rearrangements(match.points)):
                lead = (match.scores.sum() - other.scores.sum()) / 2  # each pair is counted from both of its markers
                closer = (other.points != match.points) & (lead < margins)
                margins[closer] = lead
                runners_up[closer] = (match.points[closer, None] == other.points).argmax(1)
                best = max(best, other, key=lambda candidate: candidate.scores.sum())
            if best is match:
                break
            match = best
        return match, Leads(margins, runners_up)

    def _heights(self, points: Ints) -> Floats:
        """(markers, planes): the mean heights of the markers' points over the planes of their partners'."""
        corners = np.r_[points, NO_POINT][self._rows[self._shape.planes[self._body]]]
        return mean_present(heights(self._cloud[:, points, None], self._cloud[:, corners]))

    def _distance_scores(self, points: Ints) -> Floats:
        """(matches, markers), for the points (matches, markers) of several matches."""
        markers, _, partners, _ = self._fits.shape
        partner_points = np.pad(points, ((0, 0), (0, 1)), constant_values=NO_POINT)[:, self._partners]
        fits = self._fits[np.arange(markers)[:, None], points[..., None], np.arange(partners), partner_points]
        scores: Floats = (fits * (partner_points != NO_POINT)).sum(2) * (points != NO_POINT)
        return scores

    def _rearrangements(self, points: Ints) -> Ints:
        """(matches, markers): the most tempting other matches, by distances alone.

        A cluster of four markers is often nearly a square, so it is tried in every order, and not only by pairs.
        """
        orders = self._cluster_orders.copy()
        for pair in self._tempting_exchanges(points):
            orders.append(np.arange(len(points)))
            orders[-1][pair] = pair[::-1]
        others = points[np.array(orders, int).reshape(-1, len(points))]
        others = others[(others != points).any(1)]
        others = others[np.argsort(-self._distance_scores(others).sum(1), kind="stable")]
        is_among_best = np.cumsum(others != points, axis=0) <= _RIVALS_PER_MARKER
        tempting: Ints = others[(is_among_best & (others != points)).any(1)]
        return tempting

    @cached_property
    def _cluster_orders(self) -> list[Ints]:
        """Orders of the body's markers, in each of which one marker and its three steadiest partners are shuffled."""
        clusters = {tuple(sorted({row, *partners[:3]} - {-1})) for row, partners in enumerate(self._partners.tolist())}
        orders = set()
        for cluster in clusters:
            for shuffled in permutations(cluster):
                order = np.arange(len(self._partners))
                order[list(cluster)] = shuffled
                orders.add(tuple(order.tolist()))
        return [np.array(order) for order in sorted(orders)]

    def _tempting_exchanges(self, points: Ints) -> list[list[int]]:
        """For each marker, the other with which changing points looks least harmful by distances alone."""
        support = self._support((points[None, :, None] == np.arange(self._fits.shape[1])).astype(np.float32))[0]
        on_others = np.pad(support, ((0, 0), (0, 1)))[:, points]  # (markers, markers)
        gains = on_others + on_others.T - on_others.diagonal() - on_others.diagonal()[:, None]
        gains[points[:, None] == points] = -np.inf
        pairs: list[list[int]] = np.unique(np.sort(np.c_[np.arange(len(points)), gains.argmax(1)]), axis=0).tolist()
        return [pair for pair in pairs if pair[0] != pair[1]]

    def _support(self, shares: Floats) -> Floats:
        """(guesses, markers, points): each marker's score on each point, given the shares of its partners."""
        markers, points, _, _ = self._fits.shape
        of_partners = shares.transpose(1, 2, 0)[self._partners].reshape(markers, -1, len(shares))
        support: Floats = (self._fits.reshape(markers, points, -1) @ of_partners).transpose(2, 0, 1)
        return support


def _balanced(log_shares: Floats) -> Floats:
    """Shares that sum to at most 1 for each marker and each point (Sinkhorn). No match has a log share of 0."""
    weights = np.exp(log_shares.clip(-40, 300).astype(np.float64))
    of_points = np.ones((len(weights), weights.shape[2], 1))
    for _ in range(_BALANCING_STEPS):
        of_markers = 1 / (1 + weights @ of_points)
        of_points = 1 / (1 + weights.transpose(0, 2, 1) @ of_markers)
    shares: Floats = (weights * of_markers * of_points.transpose(0, 2, 1)).astype(np.float32)
    return np.where(shares < 1e-6, np.float32(0), shares)  # smaller ones would slow the arithmetic


def _best_points(support: Floats) -> Ints:
    """(markers,): the point that each marker gets in the best one-to-one match, or `NO_POINT`."""
    rows, columns = scipy.optimize.linear_sum_assignment(support.clip(min=0), maximize=True)
    points = np.full(len(support), NO_POINT)
    points[rows] = np.where(support[rows, columns] > 0, columns, NO_POINT)
    return points
