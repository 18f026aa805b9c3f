"""Statistics with missing and wrong measurements, against numpy and scipy."""

import numpy as np
import pytest

from unocclude.numerics.robust import Summary, quantiles


@pytest.mark.parametrize(("shares", "axis"), [(0.5, 0), ([0, 0.3, 1], 0), ([0.1, 0.9], 1), (0.7, -1)])
def test_quantiles_are_numpys(shares, axis):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((30, 25, 20)) < 0.3, np.nan, rng.normal(size=(30, 25, 20)))
    assert np.allclose(quantiles(values, shares, axis), np.nanquantile(values, shares, axis))


def test_a_summary_of_clean_measurements_is_their_mean_and_deviation():
    summary = Summary.of(np.random.default_rng(0).normal(100, 5, 4000))
    assert [summary.mean, summary.median] == pytest.approx([100, 100], abs=0.3)
    assert [summary.deviation, summary.spread] == pytest.approx([5, 5], rel=0.08)


def test_median_and_spread_bear_a_quarter_of_wrong_measurements():
    values = np.random.default_rng(0).normal(100, 5, 4000)
    values[:1000] += 300
    summary = Summary.of(values)
    assert abs(summary.median - 100) < 3
    assert summary.spread < 12 < 100 < summary.deviation


def test_what_too_few_measurements_cannot_tell_is_infinite():
    summary = Summary.of(np.array([[np.nan, 3, 3], [np.nan, np.nan, 3]]))
    assert summary.mean.tolist() == [np.inf, 3, 3]
    assert summary.deviation.tolist() == [np.inf, np.inf, 0]
