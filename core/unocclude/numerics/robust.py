"""Statistics of measurements of which some are missing (NaN) and a few are wrong."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unocclude.numerics.arrays import Floats, Ints

_OUTLIER_SHARE = 0.02  # at either end of a range. Set by hand
_SPREAD_QUANTILE = 0.7  # of the distances from the median; for Gaussian noise, that is 1.04 standard deviations


def quantiles(values: Floats, shares: ArrayLike, axis: int = 0) -> Floats:
    """As `numpy.nanquantile`, but NaN without a warning where there is no value.

    numpy loops over the other axes in Python: on 400 frames of 40 distances it takes seven times as long.

    >>> quantiles(np.array([[1.0, np.nan], [np.nan, np.nan], [3.0, np.nan]]), 0.5).tolist()
    [2.0, nan]
    """
    ascending = np.sort(np.moveaxis(values, axis, -1))  # NaN comes last
    if not ascending.shape[-1]:
        return np.full((*np.shape(shares), *ascending.shape[:-1]), np.nan)
    last = np.maximum((~np.isnan(ascending)).sum(-1, keepdims=True) - 1, 0)
    ranks = last * np.ravel(shares)
    below, above = (np.take_along_axis(ascending, way(ranks).astype(int), -1) for way in (np.floor, np.ceil))
    between: Floats = np.moveaxis(below + (above - below) * (ranks % 1), -1, 0)
    return between.reshape(np.shape(shares) + ascending.shape[:-1])


class Summary(NamedTuple):
    """Of repeated measurements, such as a distance on many frames.

    `mean` and `deviation` tell all that the quantity does, rare poses too, and bear 2% of wrong measurements.
    `median` and `spread` tell what it usually does, and bear 30%.
    What too few measurements cannot tell is infinite.
    """

    sightings: Ints
    lowest: Floats  # the 2nd percentile
    highest: Floats  # the 98th
    mean: Floats  # of the measurements, clipped to those two
    deviation: Floats  # their standard deviation, clipped likewise
    median: Floats
    spread: Floats  # about the standard deviation of the usual ones

    @classmethod
    def of(cls, values: Floats) -> "Summary":
        """Summarises `values` (measurements, ...) along the first axis.

        >>> summary = Summary.of(np.r_[np.tile([9.0, 11.0], 49), 500.0, np.nan])
        >>> [round(float(each), 1) for each in (summary.sightings, summary.mean, summary.deviation)]
        [99.0, 10.0, 1.0]
        """
        sightings = (~np.isnan(values)).sum(0)
        lowest, median, highest = quantiles(values, [_OUTLIER_SHARE, 0.5, 1 - _OUTLIER_SHARE])
        excess = np.fmax(np.minimum(values, highest) - lowest, 0)  # a missing measurement adds 0
        mean_excess = excess.sum(0) / np.maximum(sightings, 1)
        variance = np.maximum((excess**2).sum(0) / np.maximum(sightings, 1) - mean_excess**2, 0)
        spread = quantiles(abs(values - median), _SPREAD_QUANTILE)

        def known(statistic: Floats, needed: int) -> Floats:
            return np.where(sightings >= needed, statistic, np.inf)

        return cls(
            sightings=sightings,
            lowest=known(lowest, 1),
            highest=known(highest, 1),
            mean=known(lowest + mean_excess, 1),
            deviation=known(np.sqrt(variance), 2),
            median=known(median, 1),
            spread=known(spread, 2),
        )
