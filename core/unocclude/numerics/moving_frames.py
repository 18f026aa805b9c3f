"""Frames of reference that move with a few points, for a batch of such sets of points at once.

A frame's origin and directions are fixed linear combinations of the points. For a rigid body that gives the same motion
as Kabsch's algorithm, at a tenth of the cost. Here time is the last axis.

>>> triangle = np.array([[0.0, 0, 0], [2, 0, 0], [0, 1, 0]])
>>> rotated = triangle[:, [1, 2, 0]] + 5
>>> points = np.stack([triangle.T, rotated.T], axis=-1)[None]
>>> origins, axes = moving_frames(points, frame_mixing(triangle[None], np.ones((1, 3)), core=3))
>>> local = in_frame(points - origins[:, :, None], axes)
>>> np.allclose(local[..., 0], local[..., 1])
True
"""

import numpy as np

from unocclude.numerics.arrays import Floats

# The least ratio of the points' second extent to their first (in 3D). Nearer to a line, a frame would spin with their
# noise. Set by hand.
_LEAST_BREADTH = 0.1


def frame_mixing(points: Floats, weights: Floats, core: int) -> Floats:
    """The coefficients (sets, 3, points) that combine each set's points into a frame's origin and first two directions.

    `points` is one pose (sets, points, d), and `weights` is (sets, points). The directions are the principal ones of
    the first `core` points, or of all points if those lie on a line. If all do, the directions are zero, and the frame
    does not rotate.
    """
    set_count, point_count, dimensions = points.shape
    mixing = np.zeros((set_count, 3, point_count))
    mixing[:, 0] = weights / weights.sum(1, keepdims=True)
    for used_count in (point_count, core):  # the second overwrites the first wherever it is usable
        shares = weights * (np.arange(point_count) < used_count)
        shares /= shares.sum(1, keepdims=True)
        root_shares = np.sqrt(shares)[..., None]
        centred = points - shares[:, None] @ points
        left_vectors, extents, _ = np.linalg.svd(centred * root_shares, full_matrices=False)
        is_broad = extents[:, -2] > _LEAST_BREADTH * extents[:, 0]
        has_enough_points = (shares > 0).sum(1) >= dimensions
        usable = is_broad & has_enough_points
        mixing[usable, 0] = shares[usable]
        mixing[usable, 1:] = (left_vectors[..., :2] * root_shares).mT[usable]
    return mixing


def moving_frames(points: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """The frames that move with `points` (sets, d, points, frames), by the coefficients from `frame_mixing`.

    Returns origins (sets, d, frames), and orthonormal axes (sets, local axis, world axis, frames).
    """
    origin, first, second = (mixing[:, None] @ points).transpose(2, 0, 1, 3)
    keeps_world_axes = ~mixing[:, 1].any(1)
    first[keeps_world_axes, 0] = 1
    second[keeps_world_axes, 1] = 1
    first = _normalise(first)
    if points.shape[1] == 2:
        perpendicular = first[:, ::-1] * [[-1], [1]]
        return origin, np.stack([first, perpendicular], axis=1)
    third = _normalise(_cross(first, second))
    return origin, np.stack([first, _cross(third, first), third], axis=1)


def in_frame(vectors: Floats, axes: Floats) -> Floats:
    """World `vectors` (sets, d, points, frames) expressed along the `axes` from `moving_frames`, in the same shape."""
    local: Floats = np.einsum("bwkf,bawf->bakf", vectors, axes)
    return local


def _normalise(vectors: Floats) -> Floats:
    """(sets, d, frames) scaled to unit length."""
    unit: Floats = vectors / np.sqrt(np.einsum("bwf,bwf->bf", vectors, vectors) + 1e-60)[:, None]
    return unit


def _cross(first: Floats, second: Floats) -> Floats:
    """The cross products of two (sets, 3, frames)."""
    return first[:, [1, 2, 0]] * second[:, [2, 0, 1]] - first[:, [2, 0, 1]] * second[:, [1, 2, 0]]
