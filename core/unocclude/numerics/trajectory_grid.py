"""A curve as an image of value by time, and continuous curves read back from such an image."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats

_MARGIN = 0.12  # of the range, so that a path may go beyond what was seen
_LINE = 0.8  # a line's deviation in rows. A soft line keeps the value between rows
_STIFFNESS = 2.5  # the usual step of a path between columns, in rows


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    rows: int

    @classmethod
    def of(cls, values: Floats, rows: int) -> Scale:
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = _MARGIN * (high - low) or 1.0
        return cls(low - margin, high + margin, rows)

    def row(self, values: Floats) -> Floats:
        return (values - self.low) / (self.high - self.low) * (self.rows - 1)

    def value(self, rows: Floats) -> Floats:
        return self.low + rows / (self.rows - 1) * (self.high - self.low)

    def image(self, values: Floats) -> Floats:
        """(rows, columns), blank where the value is NaN."""
        image = np.nan_to_num(np.exp(-0.5 * ((np.arange(self.rows)[:, None] - self.row(values)) / _LINE) ** 2))
        return np.where(image > 0.01, image, 0)


def paths(density: Floats, before: float, after: float, count: int, rng: np.random.Generator) -> Floats:
    """Rows (1 + count, columns) through a density (rows, columns): the likeliest path, then random ones.

    `before` and `after` are the rows in the columns on either side, or NaN.
    """
    rows, columns = density.shape
    grid = np.arange(rows)
    weight = (density / (density.max(0) + 1e-30)) ** 2 + 1e-4
    step = np.exp(-0.5 * ((grid[:, None] - grid) / _STIFFNESS) ** 2) + 1e-12
    for column, row in ((0, before), (-1, after)):
        if not np.isnan(row):
            weight[:, column] *= np.exp(-0.5 * ((grid - row) / _STIFFNESS) ** 2) + 1e-12

    best, total = np.empty((columns, rows)), np.empty((columns, rows))  # of the way on from each cell
    best[-1] = total[-1] = weight[:, -1]
    for column in range(columns - 2, -1, -1):
        best[column] = weight[:, column] * (step * best[column + 1]).max(1)
        total[column] = weight[:, column] * (step @ total[column + 1])
        best[column] /= best[column].max()
        total[column] /= total[column].max()
    chosen, moves = np.empty((1 + count, columns), int), np.ones((1 + count, rows))
    for column in range(columns):
        chances = np.cumsum(moves[1:] * total[column], axis=1)
        chosen[0, column] = (moves[0] * best[column]).argmax()
        chosen[1:, column] = (chances < rng.random((count, 1)) * chances[:, -1:]).sum(1)
        moves = step[chosen[:, column]]

    near = np.clip(chosen[..., None] + np.arange(-2, 3), 0, rows - 1)  # the ridge's centre lies between rows
    mass = density[near, np.arange(columns)[:, None]] ** 2 + 1e-30
    centres: Floats = (near * mass).sum(-1) / mass.sum(-1)
    return centres
