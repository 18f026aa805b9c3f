"""How far markers are from one another along the body, and which are at its ends.

Two markers on one bone keep their distance, and so nearly do two on either side of a joint. A chain of such pairs
follows the limbs, whatever the pose. So the shortest chain from a hand to a hip is long, however close they come.
"""

import numpy as np

from unocclude.numerics.arrays import Floats, length

# All of these are set by hand.
_RANGE_QUANTILES = (0.04, 0.96)  # of a distance over the poses, so that a few wrong samples do not count
_USUAL_LINKS = 3  # a marker has at least this many steady partners, whose ranges tell how much skin moves in the take
_FREE_RANGE = 1.5  # times that
_LEAST_SHARED_POSES = 0.2


def distance_ranges(points: Floats) -> tuple[Floats, Floats]:
    """The shortest and the longest distance (markers, markers), from `points` (poses, markers, 3) with NaN.

    Both are NaN for a pair that is seldom seen together.
    """
    distances = np.sort(length(points[:, :, None] - points[:, None]), axis=0)  # NaN comes last
    counts = (~np.isnan(distances)).sum(0)
    ranks = np.rint(np.multiply.outer(_RANGE_QUANTILES, np.maximum(counts - 1, 0))).astype(int)
    shortest, longest = np.where(
        counts >= _LEAST_SHARED_POSES * len(points), np.take_along_axis(distances, ranks, 0), np.nan
    )
    return shortest, longest


def reaches(shortest: Floats, longest: Floats, strictness: float) -> Floats:
    """(markers, markers): the length of the shortest chain of steady pairs. Markers that none joins are far apart.

    A link counts as longer by `strictness` times its range, beyond the range that skin gives any pair.
    """
    from scipy.sparse.csgraph import shortest_path

    ranges = longest - shortest
    usual_range = np.nanmedian(np.sort(ranges, axis=1)[:, _USUAL_LINKS])
    links = longest + strictness * np.maximum(ranges - _FREE_RANGE * usual_range, 0)
    chains = shortest_path(np.nan_to_num(links + 1e-3, nan=0))  # for which zero is no link
    finite: Floats = np.minimum(chains, chains[np.isfinite(chains)].max())
    return finite


def extremities(reach: Floats, count: int) -> list[int]:
    """That many markers, each as far as can be from those before it. The head, hands and feet are among the first."""
    chosen = [int(reach.sum(1).argmax())]
    while len(chosen) < min(count, len(reach)):
        chosen.append(int(reach[chosen].min(0).argmax()))
    return chosen
