"""Feature vectors, one row for each moment of a take: scaling them, and the distances between them."""

import numpy as np

from unocclude.numerics.arrays import Floats


def distances(first: Floats, second: Floats) -> Floats:
    """(..., m, n) Euclidean distances between the rows of (..., m, d) and (..., n, d).

    Unlike scipy's `cdist`, this takes batches.

    >>> distances(np.array([[0.0, 0.0]]), np.array([[3.0, 4.0], [0.0, 1.0]])).tolist()
    [[5.0, 1.0]]
    """
    return distances_from_products(first @ second.mT, first, second)


def distances_from_products(products: Floats, first: Floats, second: Floats) -> Floats:
    """`distances`, where the rows' dot `products` (..., m, n) are already known."""
    squared = -2 * products
    squared += np.einsum("...i,...i->...", first, first)[..., :, None]
    squared += np.einsum("...i,...i->...", second, second)[..., None, :]
    np.maximum(squared, 0, out=squared)
    result: Floats = np.sqrt(squared, out=squared)
    return result


def standardised(features: Floats) -> Floats:
    """(n, ...) flattened to (n, d), centred, and scaled by one factor so that the rows' mean square norm is 1.

    NaN becomes its column's mean. Features that vary only by rounding become zero.

    >>> standardised(np.array([[10.0, 7.0], [30.0, np.nan]])).tolist()
    [[-1.0, 0.0], [1.0, 0.0]]
    """
    rows = features.reshape(len(features), -1)
    missing = np.isnan(rows)
    if missing.any():
        column_means = np.where(missing, 0, rows).sum(0) / np.maximum((~missing).sum(0), 1)
        rows = np.where(missing, column_means, rows)
    centred = rows - rows.mean(0)
    spread = np.sqrt((centred**2).sum() / len(rows))
    varies = spread > 1e-7 * abs(rows).max(initial=0)
    result: Floats = centred / spread if varies else 0 * centred
    return result
