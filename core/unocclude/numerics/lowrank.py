"""Completing a matrix that is nearly of low rank."""

import numpy as np

from unocclude.numerics.arrays import Floats, bridged
from unocclude.numerics.progress import Progress
from unocclude.numerics.smoothing import curved_bridge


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


def shrink_singular_values(matrix: Floats, threshold: float) -> Floats:
    """Singular value thresholding, by the eigenvectors of the smaller Gram matrix."""
    if len(matrix) < matrix.shape[1]:
        return shrink_singular_values(matrix.T, threshold).T
    gram = matrix.T @ matrix
    if min(np.trace(gram), np.linalg.norm(gram)) <= threshold**2:  # both bound the largest eigenvalue
        return np.zeros_like(matrix)
    energy, basis = np.linalg.eigh(gram)
    above = energy > threshold**2
    basis = basis[:, above]
    shrunk: Floats = (matrix @ basis * (1 - threshold / np.sqrt(energy[above]))) @ basis.T
    return shrunk


def rank_for_energy(complete: Floats, share: float) -> int:
    """How many principal components hold this share of the energy."""
    energy = np.cumsum(np.linalg.svd(complete, compute_uv=False) ** 2)
    return int(np.searchsorted(energy, share * energy[-1] * (1 - 1e-12))) + 1


def missing_value_svd(data: Floats, start: Floats, rank: int, iterations: int, progress: Progress) -> Floats:
    """MSVD, the DynaMMo paper's baseline: project on the top components, copy the result into the holes, and repeat."""
    missing, filled = np.isnan(data), start
    for _ in progress.each(range(iterations)):
        basis = np.linalg.eigh(filled.T @ filled)[1][:, -rank:]
        model: Floats = filled @ basis @ basis.T
        previous, filled = filled, np.where(missing, model, data)
        if abs(filled - previous).max() < 1e-5:
            break
    return model


def singular_value_thresholding(data: Floats, threshold: float, iterations: int, progress: Progress) -> Floats:
    """LRMC: Cai, Candès and Shen (2010), with their step of 1.2 over the share seen, but kept where it converges.

    The threshold is `threshold` times the root of the number of entries, for data of about unit size.
    """
    seen, values = ~np.isnan(data), np.nan_to_num(data)
    tau, step, total = threshold * np.sqrt(data.size), min(1.2 / seen.mean(), 1.9), np.linalg.norm(values)
    dual = np.ceil(tau / (step * np.linalg.norm(values, 2))) * step * values  # skips the steps that would give zero
    for _ in progress.each(range(iterations)):
        model = shrink_singular_values(dual, tau)
        miss = seen * (values - model)
        if np.linalg.norm(miss) < 1e-4 * total:
            break
        dual += step * miss
    return model


def bilinear_completion(data: Floats, penalty: float, rank: int, progress: Progress) -> Floats:
    """BFMC: Cabral, De la Torre, Costeira and Bernardino (2013), by their augmented Lagrangian.

    Minimises |seen (X - Z)|² + penalty (|U|² + |V|²) / 2 with Z = U V', which is the nuclear norm if `rank` is ample.
    """
    seen, values = ~np.isnan(data), np.nan_to_num(data)
    _, singular, right = np.linalg.svd(values, full_matrices=False)
    v = right[:rank].T * np.sqrt(singular[:rank])
    z, dual, ridge = values, np.zeros_like(values), penalty * np.eye(v.shape[1])
    for rho in progress.each((0.03 * penalty * 1.025 ** np.arange(300)).tolist()):
        pull = rho * z + dual
        u = np.linalg.solve(rho * v.T @ v + ridge, (pull @ v).T).T
        v = np.linalg.solve(rho * u.T @ u + ridge, u.T @ pull).T
        model: Floats = u @ v.T
        z = np.where(seen, (2 * values + rho * model - dual) / (2 + rho), model - dual / rho)
        dual += rho * (z - model)
        if abs(z - model).max() < 1e-6 and rho > 1:
            break
    return model
