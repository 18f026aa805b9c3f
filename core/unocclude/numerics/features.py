"""Rows of numbers that describe moments of a take, and how alike they are."""

import numpy as np

from unocclude.numerics.arrays import Floats


def distances(first: Floats, second: Floats) -> Floats:
    """(..., m, n) Euclidean distances between the rows of (..., m, d) and (..., n, d)."""
    return distances_from_products(first @ second.mT, first, second)


def distances_from_products(products: Floats, first: Floats, second: Floats) -> Floats:
    """`distances`, where the rows' dot products are already known."""
    squared = -2 * products
    squared += np.einsum("...i,...i->...", first, first)[..., :, None]
    squared += np.einsum("...i,...i->...", second, second)[..., None, :]
    result: Floats = np.sqrt(np.maximum(squared, 0, out=squared), out=squared)
    return result


def standardised(features: Floats) -> Floats:
    """Rows flattened, centred and scaled to a mean square norm of 1. NaN becomes the mean."""
    flat = features.reshape(len(features), -1)
    missing = np.isnan(flat)
    if missing.any():
        flat = np.where(missing, np.where(missing, 0, flat).sum(0) / np.maximum((~missing).sum(0), 1), flat)
    centred = flat - flat.mean(0)
    spread = np.sqrt((centred**2).sum() / len(flat))
    result: Floats = centred / spread if spread > 1e-7 * abs(flat).max(initial=0) else 0 * centred
    return result
