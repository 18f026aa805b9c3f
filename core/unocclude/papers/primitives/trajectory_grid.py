"""A curve as an image of value by time, and continuous curves read back from such an image."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats, Ints

# Drawing a curve. All set by hand.
_MARGIN = 0.12  # of the values' range, added above and below, so that a path may go beyond what was seen
_LINE_WIDTH = 0.8  # the standard deviation of a line's Gaussian profile, in rows. It keeps a value between two rows
_FAINTEST_CELL = 0.01  # fainter cells are left blank

# Reading a path. All set by hand.
_STEP_DEVIATION = 2.5  # of a path's step from one column to the next, in rows
_DENSITY_POWER = 2  # on the density, which favours its ridges
_BLANK_LIKELIHOOD = 1e-4  # of a blank cell, against 1 for its column's brightest, so that a path can cross a blank
_RIDGE_RADIUS = 2  # rows on either side of a path, over which its ridge's centre is found


@dataclass(frozen=True)
class ValueAxis:
    """An image's vertical axis, on which row 0 stands for the value `low`, and the last of its `rows` for `high`.

    >>> axis = ValueAxis(low=0, high=100, rows=11)
    >>> axis.row(np.array([25.0])).tolist(), axis.value(np.array([2.5])).tolist()
    ([2.5], [25.0])
    >>> axis.image(np.array([20.0, 70.0])).argmax(0).tolist()
    [2, 7]
    """

    low: float
    high: float
    rows: int

    @classmethod
    def of(cls, values: Floats, rows: int) -> ValueAxis:
        """An axis that holds all of `values`, with a margin. NaN is ignored."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = _MARGIN * (high - low) or 1.0
        return cls(low - margin, high + margin, rows)

    def row(self, values: Floats) -> Floats:
        """The fractional rows of these values."""
        return (values - self.low) / (self.high - self.low) * (self.rows - 1)

    def value(self, rows: Floats) -> Floats:
        """The values of these fractional rows."""
        return self.low + rows / (self.rows - 1) * (self.high - self.low)

    def image(self, values: Floats) -> Floats:
        """The curve `values` (columns,) drawn as an image (rows, columns), blank where the value is NaN."""
        rows_from_curve = np.arange(self.rows)[:, None] - self.row(values)
        image = np.nan_to_num(np.exp(-0.5 * (rows_from_curve / _LINE_WIDTH) ** 2))
        return np.where(image > _FAINTEST_CELL, image, 0)


def trace_paths(density: Floats, before: float, after: float, count: int, rng: np.random.Generator) -> Floats:
    """Fractional rows (1 + count, columns) through `density` (rows, columns): the likeliest path, then random ones.

    A path is a Markov chain that prefers bright cells and small steps. `before` and `after` are its rows in the columns
    on either side of the image, or NaN if they are not known.

    >>> density = ValueAxis(0, 10, 11).image(np.array([3.0, 4.5, 6.0]))
    >>> trace_paths(density, np.nan, np.nan, 0, np.random.default_rng(0)).round(1).tolist()
    [[3.0, 4.5, 6.0]]
    """
    all_rows = np.arange(len(density))
    transition = _step_likelihood(all_rows[:, None] - all_rows)
    cell_likelihood = (density / (density.max(0) + 1e-30)) ** _DENSITY_POWER + _BLANK_LIKELIHOOD
    if not np.isnan(before):
        cell_likelihood[:, 0] *= _step_likelihood(all_rows - before)
    if not np.isnan(after):
        cell_likelihood[:, -1] *= _step_likelihood(all_rows - after)
    best_onward = _onward_likelihoods(cell_likelihood, lambda onward: (transition * onward).max(1))
    all_onward = _onward_likelihoods(cell_likelihood, lambda onward: transition @ onward)

    paths = np.empty((1 + count, density.shape[1]), int)
    arrival = np.ones((1 + count, len(density)))  # the likelihood of stepping to each row from each path so far
    for column, rows in enumerate(paths.T):
        rows[0] = (arrival[0] * best_onward[column]).argmax()  # the Viterbi algorithm
        cumulative = np.cumsum(arrival[1:] * all_onward[column], axis=1)
        rows[1:] = (cumulative < rng.random((count, 1)) * cumulative[:, -1:]).sum(1)
        arrival[:] = transition[rows]
    return _ridge_centres(density, paths)


def _step_likelihood(row_steps: Floats | Ints) -> Floats:
    likelihood: Floats = np.exp(-0.5 * (row_steps / _STEP_DEVIATION) ** 2) + 1e-12
    return likelihood


def _onward_likelihoods(cell_likelihood: Floats, step_back: Callable[[Floats], Floats]) -> Floats:
    """(columns, rows): the relative likelihood of going on from each cell to the last column.

    `step_back` takes a column's (rows,) to the column before it: by the best step, or summed over all steps.
    """
    onward = cell_likelihood.T.astype(float)
    for column in reversed(range(len(onward) - 1)):
        onward[column] *= step_back(onward[column + 1])
        onward[column] /= onward[column].max()
    return onward


def _ridge_centres(density: Floats, path_rows: Ints) -> Floats:
    """Whole rows (paths, columns), each refined to the centroid of the density around it."""
    rows, columns = density.shape
    nearby_rows = np.clip(path_rows[..., None] + np.arange(-_RIDGE_RADIUS, _RIDGE_RADIUS + 1), 0, rows - 1)
    weights = density[nearby_rows, np.arange(columns)[:, None]] ** _DENSITY_POWER + 1e-30
    centres: Floats = (nearby_rows * weights).sum(-1) / weights.sum(-1)
    return centres
