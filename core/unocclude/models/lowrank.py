"""Completing a matrix that is nearly of low rank."""

import numpy as np

from unocclude.arrays import Floats, bridged
from unocclude.models.smoothing import curved_bridge
from unocclude.progress import Progress


def soft_impute(data: Floats, progress: Progress, steps: int = 60) -> Floats:
    """(frames, series) with its NaN filled by soft-thresholded SVD.

    The threshold falls from 0.3 to 0.002 of the top singular value. Starting high erases the straight lines of the
    first guess, which a model would otherwise learn. Frames with nothing measured are bridged smoothly.
    """
    missing, filled = np.isnan(data), bridged(data)
    dark = missing.all(1)
    if dark.all():
        return filled
    rows, holes = filled[~dark], missing[~dark]
    previous = rows
    for share in progress.each(np.geomspace(0.3, 0.002, steps).tolist() if holes.any() else []):
        ahead = rows + 0.7 * (rows - previous)  # momentum
        mean = ahead.mean(0)
        centred = ahead - mean
        energy, basis = np.linalg.eigh(centred.T @ centred)
        singular = np.sqrt(np.maximum(energy, 1e-300))
        keep = np.maximum(0, 1 - share * singular[-1] / singular)
        previous, rows = rows, np.where(holes, centred @ ((basis * keep) @ basis.T) + mean, rows)
    filled[~dark], filled[dark] = rows, np.nan
    return curved_bridge(filled, 2, len(data) // 8)
