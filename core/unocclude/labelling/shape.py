"""The shape of a marker set: how far apart its markers are, how much that varies, and which way round they lie."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from unocclude.body.distances import Distances, looseness
from unocclude.numerics.arrays import Floats, Ints, length, mean_present
from unocclude.numerics.robust import Summary

# All set by hand, on the public takes of docs/figures.md.
PARTNERS = 20  # a marker is judged by at most this many others, the steadiest first
_NOISE_MM = 2.0
_NOISE_SHARE = 0.008  # of the distance, for the motion of skin
_UNSEEN_MOTION = 1.25  # a pair varies by this much more than it was seen to
_FIRST_SIGHT_SHARE = 0.12  # of its distance, by which a pair that was seen once may vary. It falls with the sightings
_REFERENCE_SIGHTINGS = 4  # the take's own that weigh as much as the references
_REFERENCE_VARIANCE_SHARE = 0.3  # of the references' variance stays, however steady a pair has been in this take
_SLACK_DISTANCE_MM = 250  # slack has doubled at this distance, since performers differ in size

_WOBBLE_FACTOR = 2  # a pair may move this much more than it was seen to, and still count as steady
_STEADY_EVIDENCE = 0.7
_WORST_WOBBLE = 1.7

_PLANE_PARTNERS = 6  # a marker's handedness is its height over planes through three of so many steadiest partners
_PLANES = 4
_LEAST_HEIGHT_SIGHTINGS = 3

_PEAK_DENSITY = 0.375  # of Student's t with four degrees of freedom
_STRAY_RANGE_MM = 500  # the distances from a marker to a point that is unrelated to it spread evenly over this
_CHANCE_OF_BEND = 0.15
_BEND_DEVIATIONS = 2.5
_BEND_SHARE = 0.07  # of their distance, by which a bend moves two markers
_CHANCE_OF_WRONG_PARTNER = 0.002


class Statistics(NamedTuple):
    """What labelling needs of a `Summary`. Mean and variance are NaN where nothing was measured."""

    sightings: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, values: Floats) -> "Statistics":
        """Of measurements along the first axis."""
        summary = Summary.of(values)
        return cls._known(summary.sightings, summary.mean, summary.deviation)

    @classmethod
    def of_pairs(cls, points: Floats) -> "Statistics":
        """(points, points), of the distances in (frames, points, 3). No point is paired with itself."""
        pairs = Distances.of(points)
        return cls._known(np.where(np.eye(len(pairs.count)), 0, pairs.count), pairs.mean, pairs.deviation)

    @classmethod
    def _known(cls, sightings: Ints, mean: Floats, deviation: Floats) -> "Statistics":
        variance = np.where(sightings > 1, deviation**2, 0)
        return cls(sightings.astype(float), *np.where(sightings > 0, [mean, variance], np.nan))


def heights(points: Floats, corners: Floats) -> Floats:
    """(...): the signed height of points (..., 3) over the planes through corners (..., 3, 3). A mirror negates it."""
    first, second, third = np.moveaxis(corners, -2, 0)
    normal = np.cross(second - first, third - first)
    signed: Floats = ((points - first) * normal).sum(-1) / (length(normal) + 1e-6)
    return signed


def evidence(squared_error: Floats, deviation: Floats, distance: Floats) -> Floats:
    """The log-likelihood that a distance with this error is a marker's, over that of an unrelated point's.

    Two markers that have kept their `distance` so far may yet have a joint between them, which now bends.
    """
    as_seen = _student(squared_error, deviation)
    bent = _student(squared_error, _BEND_DEVIATIONS * deviation + _BEND_SHARE * abs(distance))
    ratio: Floats = np.log((1 - _CHANCE_OF_BEND) * as_seen + _CHANCE_OF_BEND * bent + _CHANCE_OF_WRONG_PARTNER)
    return ratio


def _student(squared_error: Floats, deviation: Floats) -> Floats:
    """The density of Student's t with four degrees of freedom, over that of a stray point's distance."""
    peak = (_PEAK_DENSITY * _STRAY_RANGE_MM / deviation).clip(min=1)
    base = 1 + squared_error / (4 * deviation * deviation)
    density: Floats = peak / (base * base * np.sqrt(base))
    return density


@dataclass(frozen=True)
class Shape:
    """Each array has a row for each marker. Means are NaN where nothing is known."""

    partners: Ints  # (markers, partners)
    distances: Floats  # (markers, partners), to them
    deviations: Floats  # (markers, partners)
    wobbles: Floats  # (markers, partners): the part of those that motion has shown
    planes: Ints  # (markers, planes, 3) of markers
    heights: Floats  # (markers, planes), over them
    height_deviations: Floats  # (markers, planes)

    @classmethod
    def learn(cls, own: Floats, reference: Floats, reference_pairs: Statistics, slack: float) -> "Shape":
        """From the take's labelled poses and the references', each (poses, markers, 3) with NaN; either may be empty.

        `slack` is how far, in mm, two neighbouring markers may be from their distance in the references.
        """
        own_pairs = Statistics.of_pairs(own)
        mean, deviation = _blended(own_pairs, reference_pairs, slack)
        wobble = np.sqrt(np.fmax(own_pairs.variance, reference_pairs.variance))
        partners = np.argsort(looseness(mean, deviation), axis=1, kind="stable")[:, :PARTNERS]  # NaN comes last

        triples = np.array(list(combinations(range(min(_PLANE_PARTNERS, partners.shape[1])), 3)), int).reshape(-1, 3)
        planes = partners[:, triples]
        statistics = [Statistics.of(heights(poses[:, :, None], poses[:, planes])) for poses in (own, reference)]
        height, height_deviation = _blended(statistics[0], statistics[1], slack)
        height[statistics[0].sightings + statistics[1].sightings < _LEAST_HEIGHT_SIGHTINGS] = np.nan
        clearest = np.argsort(-np.nan_to_num(abs(height) / height_deviation), axis=1, kind="stable")[:, :_PLANES]
        rows = np.arange(len(partners))[:, None]
        return cls(
            partners,
            mean[rows, partners].astype(np.float32),
            deviation[rows, partners].astype(np.float32),
            wobble[rows, partners].astype(np.float32),
            planes[rows, clearest],
            height[rows, clearest],
            height_deviation[rows, clearest],
        )

    def steadiness(self, markers: int | slice, wobbles: Floats) -> Floats:
        """(..., partners): the evidence of a point whose distances to these markers' partners deviate by `wobbles`.

        Wherever two markers were put on, they move against each other about as much as they were seen to.
        """
        allowed = _WOBBLE_FACTOR * self.wobbles[markers] + _NOISE_MM + _NOISE_SHARE * self.distances[markers]
        ratio: Floats = _STEADY_EVIDENCE - np.log((wobbles + _NOISE_MM) / allowed).clip(0, _WORST_WOBBLE)
        return ratio

    def against_mirror_image(self, markers: Ints, measured: Floats) -> Floats:
        """(...): 0 for markers (...) whose heights (..., planes) are on the right side, and otherwise negative."""
        expected = self.heights[markers]
        deviation = self.height_deviations[markers]
        right = evidence((measured - expected) ** 2, deviation, expected)
        mirrored = evidence((measured + expected) ** 2, deviation, expected)
        penalty: Floats = np.nan_to_num(mean_present(np.minimum(right - mirrored, 0), axis=-1))
        return penalty


def _blended(own: Statistics, reference: Statistics, slack: float) -> tuple[Floats, Floats]:
    """The mean and the deviation to expect. The references count for less as the take's own sightings add up."""
    weight = np.where(reference.sightings > 0, own.sightings / (own.sightings + _REFERENCE_SIGHTINGS), 1)
    own_mean, own_variance, reference_mean, reference_variance = np.nan_to_num([*own[1:], *reference[1:]])
    mean = weight * own_mean + (1 - weight) * reference_mean
    variance = weight * own_variance + (1 - weight) * reference_variance
    variance = _UNSEEN_MOTION**2 * np.maximum(variance, _REFERENCE_VARIANCE_SHARE * reference_variance)
    variance += (1 - weight) * (slack * (1 + abs(mean) / _SLACK_DISTANCE_MM)) ** 2
    variance += weight * (1 - weight) * (own_mean - reference_mean) ** 2
    sightings = own.sightings + reference.sightings
    variance += (_NOISE_MM + abs(mean) * (_NOISE_SHARE + _FIRST_SIGHT_SHARE / sightings.clip(min=1))) ** 2
    return np.where(sightings > 0, mean, np.nan), np.sqrt(variance)
