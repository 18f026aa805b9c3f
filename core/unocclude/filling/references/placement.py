"""Whether markers of the same names sit in the same places on the body in two takes.

It is judged by the distances between markers that are steady in both, which depend on neither pose nor place.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from unocclude.body.distances import Distances, marker_distances
from unocclude.body.groups import bodies
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, spaced_indices
from unocclude.numerics.posture import upright

LEAST_MARKERS = 3  # fewer cannot show how a body turns

# Set by hand, on parts of six public marker takes with markers moved by 10 to 40 mm. Lengths are shares of the size.
_PARTNERS = 4  # a marker is judged by its distances to this many others, the steadiest
_WEIGHT_EXPONENT = 2  # each weighs by its looseness to minus this power, since a loose one may span a joint
_ALLOWED_DEVIATIONS = 1.5  # a distance may differ by this many of the larger of its two standard deviations
_MOVED = 0.0025  # a marker has moved if its distances differ by this much more, on average: 4 mm on a person
_MOST_EXCESS = 3 * _MOVED  # no distance counts for more, so that one bent joint does not outvote rigid partners

# A marker that the take never saw can be placed if three others keep their distance to it. Set by hand.
_CARRIER_DEVIATION = 0.04
_CARRIER_DISTANCE = 0.6


_UNIT_TOLERANCE = 0.05  # set by hand: a ratio this near that of two units of length is taken for it
_UNIT_RATIOS = np.array([first / second for first, second in product(MILLIMETRES.values(), repeat=2)])

_MIRRORED = -0.5  # set by hand: tetrahedra's volumes correlate by nearly 1 in the same world, and -1 in its mirror
_LEAST_VOLUME = 0.1  # set by hand: of a tetrahedron with unit edges at one corner. A flatter one has no steady sign

_SAME_SAMPLE = 1e-4  # of the size: what rounding in another format may change. Set by hand
_PROBE_FRAMES = 5
_PROBE_MARKERS = 12


@dataclass(frozen=True)
class Placement:
    """How one subject's markers in a reference compare with the take's. Markers are given as the take's tracks."""

    tracks: Mapping[int, int]  # the reference's track for each
    matrix: Floats  # (3, 3): the reference's points, times this, are in the take's units, axes and handedness
    size_ratio: float  # of the reference's performer to the take's
    agreeing: tuple[int, ...]
    moved: tuple[int, ...]
    unseen: Mapping[int, int]  # those that only the reference saw, each with its steadiest agreeing partner
    mismatch: float  # the median difference of the agreeing markers' steady distances, in the take's units


def compare_placement(take: Take, reference: Take, tracks: Mapping[int, int]) -> Placement | None:
    """`tracks` pairs the take's markers with the reference's. None if too few are seen together in both takes."""
    markers = np.array(list(tracks))
    own = marker_distances(take).among(list(tracks))
    other = marker_distances(reference).among(list(tracks.values()))
    is_comparable = np.isfinite(own.looseness + other.looseness) & (own.mean > 0) & (other.mean > 0)
    is_compared = is_comparable.sum(1) >= LEAST_MARKERS - 1
    if is_compared.sum() < LEAST_MARKERS:
        return None

    rough_ratio = np.median(own.mean[is_comparable] / other.mean[is_comparable])
    looseness = np.where(is_comparable, own.looseness + rough_ratio * other.looseness, np.inf)
    steady = _steady_pairs(looseness, is_compared)
    ratio = float(np.median(own.mean[steady] / other.mean[steady]))
    scale = _unit_scale(take, reference, ratio)

    differences = np.zeros(looseness.shape)
    differences[is_comparable] = abs(own.mean[is_comparable] - scale * other.mean[is_comparable])
    allowed = _ALLOWED_DEVIATIONS * np.maximum(own.deviation, scale * other.deviation)
    excess = np.maximum(differences - allowed, 0)
    size = bodies(take).size_of(markers[is_compared][0])
    agrees = _without_moved(excess / size, looseness, is_compared)
    remaining = differences[_steady_pairs(looseness, agrees)]

    is_never_captured = np.array([not take.tracks[marker].captured.any() for marker in tracks])
    unseen_rows = np.flatnonzero(is_never_captured).tolist()
    carriers = {row: _carrier(other, row, agrees, size / scale) for row in unseen_rows}
    mirror = np.diag([-1.0 if _is_mirrored(own, other, looseness) else 1.0, 1, 1])
    return Placement(
        tracks,
        matrix=scale * upright(reference.up).T @ mirror @ upright(take.up),
        size_ratio=scale / ratio,
        agreeing=tuple(markers[agrees].tolist()),
        moved=tuple(markers[is_compared & ~agrees].tolist()),
        unseen={int(markers[row]): int(markers[carrier]) for row, carrier in carriers.items() if carrier is not None},
        mismatch=float(np.median(remaining)) if len(remaining) else np.inf,
    )


def shares_frames(take: Take, reference: Take, placement: Placement) -> bool:
    """Whether the reference holds frames of the take itself, in whatever units and axes.

    A frame is known by its markers' distances from the origin.
    """
    markers = [placement.agreeing[row] for row in spaced_indices(len(placement.agreeing), _PROBE_MARKERS)]
    if not markers:
        return False
    scale = float(length(placement.matrix[0]))
    others = scale * length(reference.block(placement.tracks[marker] for marker in markers))
    in_view = np.flatnonzero(sum(take.tracks[marker].captured.astype(int) for marker in markers) >= LEAST_MARKERS)
    for probe in length(take.block(markers, in_view[spaced_indices(len(in_view), _PROBE_FRAMES)])):
        differences = abs(others - probe)
        equal_count = (differences < _SAME_SAMPLE * bodies(take).size_of(markers[0])).sum(1)
        mostly_equal = 2 * equal_count > np.isfinite(probe).sum()
        if (mostly_equal & (equal_count >= LEAST_MARKERS)).any():
            return True
    return False


def _steady_pairs(looseness: Floats, among: Mask) -> tuple[Ints, Ints]:
    """Rows and columns that pair each of these markers with its steadiest partners among them."""
    looseness = np.where(among[:, None] & among, looseness, np.inf)
    partners = np.argsort(looseness, axis=1, kind="stable")[:, :_PARTNERS]
    rows, ranks = np.nonzero(np.isfinite(np.take_along_axis(looseness, partners, axis=1)))
    return rows, partners[rows, ranks]


def _without_moved(excess: Floats, looseness: Floats, is_compared: Mask) -> Mask:
    """The markers that agree. The worst is set aside first, since it spoils its partners' distances too.

    `excess` (markers, markers) is how much more each distance differs than is allowed, as a share of the body's size.
    """
    rows, partners = _steady_pairs(looseness, is_compared)
    weights = looseness[rows, partners] ** -_WEIGHT_EXPONENT
    agrees = is_compared.copy()
    while True:
        left = weights * (agrees[rows] & agrees[partners])
        totals = np.bincount(rows, left * np.minimum(excess[rows, partners], _MOST_EXCESS), len(agrees))
        means = totals / (np.bincount(rows, left, len(agrees)) + 1e-100)
        if means.max() <= _MOVED:
            return agrees
        agrees[means.argmax()] = False


def _unit_scale(take: Take, reference: Take, ratio: float) -> float:
    """The take's units in one of the reference's, given the `ratio` of their distances. Files often misstate theirs."""
    nearest = float(_UNIT_RATIOS[abs(np.log(_UNIT_RATIOS / ratio)).argmin()])
    is_in_any_units = not take.units or not reference.units
    return ratio if is_in_any_units and abs(nearest / ratio - 1) > _UNIT_TOLERANCE else nearest


def _is_mirrored(own: Distances, other: Distances, looseness: Floats) -> bool:
    """Whether one take has left-handed axes, as game engines do, and the other right-handed. No distance shows it."""
    if len(looseness) < 4:
        return False
    partners = np.argsort(looseness, axis=1, kind="stable")[:, :3]

    def volumes(sample: Floats) -> Floats:
        edges = sample[:, partners] - sample[:, :, None]
        edges /= length(edges)[..., None] + 1e-100
        volume = (np.cross(edges[:, :, 0], edges[:, :, 1]) * edges[:, :, 2]).sum(2)
        return np.nan_to_num(mean_present(volume))

    products = volumes(own.sample) * volumes(other.sample)
    products = products[abs(products) > _LEAST_VOLUME**2]
    return bool(products.sum() < _MIRRORED * abs(products).sum())


def _carrier(pairs: Distances, marker: int, agrees: Mask, size: float) -> int | None:
    """The marker's steadiest partner among those that agree; None unless enough of them are steady to place it."""
    is_steady = (pairs.deviation[marker] < _CARRIER_DEVIATION * size) & (pairs.mean[marker] < _CARRIER_DISTANCE * size)
    carriers = np.flatnonzero(agrees & is_steady)
    if len(carriers) < LEAST_MARKERS:
        return None
    return int(carriers[pairs.looseness[marker, carriers].argmin()])
