"""Completing a matrix that is nearly of low rank.

`data` is always (frames, series), scaled to about 1, with NaN where a value is missing.

>>> data = np.outer(np.linspace(-1, 1, 21), [1.0, 2.0, -1.0, 0.5])
>>> data[15, 2] = np.nan  # it was -0.5
>>> completions = [
...     soft_impute(data, Progress()),
...     missing_value_svd(data, np.nan_to_num(data), rank=1, iterations=50, progress=Progress()),
...     singular_value_thresholding(data, threshold=5, iterations=200, progress=Progress()),
...     bilinear_completion(data, penalty=0.05, rank=2, progress=Progress()),
... ]
>>> [round(float(matrix[15, 2]), 1) for matrix in completions]
[-0.5, -0.5, -0.5, -0.5]
"""

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, Mask, fill_linear
from unocclude.numerics.smoothing import fill_cubic
from unocclude.runtime.progress import Progress

# Soft impute. All set by hand.
_FIRST_THRESHOLD = 0.3  # as a share of the top singular value
_LAST_THRESHOLD = 0.002
_MOMENTUM = 0.7  # the share of each step that is repeated in the next
_EDGE_VELOCITY_FRAMES = 2  # over which the velocity is measured at the edges of a black-out
_LONGEST_CURVE_DIVISOR = 8  # a black-out of over an eighth of the frames is bridged nearly straight

# MSVD.
_MSVD_TOLERANCE = 1e-5  # it stops when no value changes by more. Set by hand

# Singular value thresholding.
_SVT_STEP = 1.2  # divided by the share of values that is measured, as in Cai, Candès and Shen
_SVT_LARGEST_STEP = 1.9  # set by hand, just under the 2 below which the iteration is sure to converge
_SVT_TOLERANCE = 1e-4  # it stops when the residual's norm is this share of the data's. Set by hand

# The augmented Lagrangian of BFMC, whose weight is rho. All set by hand.
_FIRST_RHO = 0.03  # times the penalty
_RHO_GROWTH = 1.025  # in each iteration
_LEAST_FINAL_RHO = 1  # it does not stop before rho is above this
_BFMC_ITERATIONS = 300
_BFMC_TOLERANCE = 1e-6  # it stops when Z and U V' differ by no more


def soft_impute(data: Floats, progress: Progress, steps: int = 60) -> Floats:
    """`data` with its NaN filled by soft-thresholded SVD, under a threshold that falls over `steps` iterations.

    Starting high erases the straight lines of the first guess, which a model would otherwise learn. Black-outs, the
    frames on which nothing is measured, are bridged by smooth curves.
    """
    missing = np.isnan(data)
    filled = fill_linear(data)
    blacked_out = missing.all(1)
    if blacked_out.all():
        return filled
    if missing[~blacked_out].any():
        filled[~blacked_out] = _soft_impute_rows(filled[~blacked_out], missing[~blacked_out], steps, progress)
    filled[blacked_out] = np.nan
    return fill_cubic(filled, _EDGE_VELOCITY_FRAMES, len(data) // _LONGEST_CURVE_DIVISOR)


def _soft_impute_rows(rows: Floats, missing: Mask, steps: int, progress: Progress) -> Floats:
    """`rows`, in which the first guesses at the `missing` values are replaced by better ones."""
    previous = rows
    for threshold in progress.each(np.geomspace(_FIRST_THRESHOLD, _LAST_THRESHOLD, steps).tolist()):
        extrapolated = rows + _MOMENTUM * (rows - previous)
        mean = extrapolated.mean(0)
        centred = extrapolated - mean
        eigenvalues, basis = np.linalg.eigh(centred.T @ centred)
        singular_values = np.sqrt(np.maximum(eigenvalues, 1e-300))
        shrinkage = np.maximum(0, 1 - threshold * singular_values[-1] / singular_values)
        model = centred @ ((basis * shrinkage) @ basis.T) + mean
        previous = rows
        rows = np.where(missing, model, rows)
    return rows


def shrink_singular_values(matrix: Floats, threshold: float, *, few_remain: bool = False) -> Floats:
    """The matrix with `threshold` taken off each singular value, down to zero.

    It uses the eigenvectors of the smaller Gram matrix instead of an SVD. With `few_remain` it computes only those
    above the threshold, which gives the same answer, and is faster if they are few.
    """
    if np.linalg.norm(matrix) <= threshold:  # this bounds the largest singular value
        return np.zeros_like(matrix)
    is_wide = len(matrix) < matrix.shape[1]
    gram = matrix @ matrix.T if is_wide else matrix.T @ matrix
    if np.linalg.norm(gram) <= threshold**2:  # and this its square, more tightly
        return np.zeros_like(matrix)
    if few_remain:
        wanted = (threshold**2, np.inf)
        eigenvalues, basis = scipy.linalg.eigh(
            gram.T, lower=False, subset_by_value=wanted, driver="evx", overwrite_a=True, check_finite=False
        )
    else:
        eigenvalues, basis = np.linalg.eigh(gram)
    above = eigenvalues > threshold**2
    basis = basis[:, above]
    shrinkage = 1 - threshold / np.sqrt(eigenvalues[above])
    shrunk: Floats = (basis * shrinkage) @ (basis.T @ matrix) if is_wide else (matrix @ basis * shrinkage) @ basis.T
    return shrunk


def rank_for_energy(complete: Floats, share: float) -> int:
    """How many components of a matrix without NaN hold this share of its energy, the sum of its squares.

    >>> rank_for_energy(np.diag([3.0, 1.0, 0.1]), 0.99)
    2
    """
    cumulative_energy = np.cumsum(np.linalg.svd(complete, compute_uv=False) ** 2)
    return int(np.searchsorted(cumulative_energy, share * cumulative_energy[-1] * (1 - 1e-12))) + 1


def missing_value_svd(data: Floats, start: Floats, rank: int, iterations: int, progress: Progress) -> Floats:
    """MSVD, the DynaMMo paper's baseline: project on `rank` components, copy the result into the gaps, and repeat.

    `start` is `data` with a first guess in its gaps. Returns the last projection, of measured values too.
    """
    missing = np.isnan(data)
    filled = start
    for _ in progress.each(range(iterations)):
        basis = np.linalg.eigh(filled.T @ filled).eigenvectors[:, -rank:]
        model: Floats = filled @ basis @ basis.T
        previous = filled
        filled = np.where(missing, model, data)
        if abs(filled - previous).max() < _MSVD_TOLERANCE:
            break
    return model


def singular_value_thresholding(data: Floats, threshold: float, iterations: int, progress: Progress) -> Floats:
    """LRMC: the completion of least nuclear norm, by Cai, Candès and Shen (2010). Returns the whole model.

    Their τ is `threshold` times the square root of the number of entries.
    """
    seen = ~np.isnan(data)
    values = np.nan_to_num(data)
    tau = threshold * np.sqrt(data.size)
    step = min(_SVT_STEP / seen.mean(), _SVT_LARGEST_STEP)
    tolerance = _SVT_TOLERANCE * np.linalg.norm(values)
    skipped_steps = np.ceil(tau / (step * np.linalg.norm(values, 2)))  # the model would be zero on all of them
    dual = skipped_steps * step * values
    for _ in progress.each(range(iterations)):
        model = shrink_singular_values(dual, tau)
        residual = seen * (values - model)
        if np.linalg.norm(residual) < tolerance:
            break
        dual += step * residual
    return model


def bilinear_completion(data: Floats, penalty: float, rank: int, progress: Progress) -> Floats:
    """BFMC: Cabral, De la Torre, Costeira and Bernardino (2013), by their augmented Lagrangian. Returns U V'.

    Minimises |seen (X - Z)|² + penalty (|U|² + |V|²) / 2 with Z = U V', which is the nuclear norm if `rank` is ample.
    """
    seen = ~np.isnan(data)
    values = np.nan_to_num(data)
    _, singular_values, right_vectors = np.linalg.svd(values, full_matrices=False)
    v = right_vectors[:rank].T * np.sqrt(singular_values[:rank])
    z = values
    dual = np.zeros_like(values)
    ridge = penalty * np.eye(v.shape[1])
    rhos = _FIRST_RHO * penalty * _RHO_GROWTH ** np.arange(_BFMC_ITERATIONS)
    for rho in progress.each(rhos.tolist()):
        target = rho * z + dual
        u = np.linalg.solve(rho * v.T @ v + ridge, (target @ v).T).T
        v = np.linalg.solve(rho * u.T @ u + ridge, u.T @ target).T
        model: Floats = u @ v.T
        z = np.where(seen, (2 * values + rho * model - dual) / (2 + rho), model - dual / rho)
        dual += rho * (z - model)
        if abs(z - model).max() < _BFMC_TOLERANCE and rho > _LEAST_FINAL_RHO:
            break
    return model
