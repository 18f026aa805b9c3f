"""Fitting a rigid motion to points that move together."""

import numpy as np

from unocclude.numerics.arrays import Floats


def kabsch(reference: Floats, moving: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The rigid motion that best carries `reference` (points, d) onto each frame of `moving` (frames, points, d).

    Returns rotations (frames, d, d) and shifts (frames, d), with `moving ≈ reference @ rotations + shifts`. `weights`
    is (points,). Unlike scipy's `Rotation.align_vectors`, this fits all frames at once, and in 2D too.

    >>> triangle = np.array([[0.0, 0], [2, 0], [0, 1]])
    >>> quarter_turn = np.array([[0.0, 1], [-1, 0]])
    >>> rotations, shifts = kabsch(triangle, (triangle @ quarter_turn + [5, 7])[None], np.ones(3))
    >>> np.allclose(rotations[0], quarter_turn), shifts.round(6).tolist()
    (True, [[5.0, 7.0]])
    """
    weights = weights / weights.sum()
    centroid = weights @ reference
    covariance = ((reference - centroid) * weights[:, None]).T @ moving
    left, _, right = np.linalg.svd(covariance)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]  # rules out a reflection
    rotations = left @ right
    shifts = weights @ moving - centroid @ rotations
    return rotations, shifts


def breadth(points: Floats) -> float:
    """How far `points` (points, d) are from lying on a line: their second principal extent over their first.

    >>> round(breadth(np.array([[0.0, 0], [4, 0], [4, 1], [0, 1]])), 2)
    0.25
    """
    extents = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return float(extents[1] / extents[0]) if extents[0] > 0 else 0.0
