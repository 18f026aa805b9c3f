"""Frames of reference that move with a few points, for a batch of such sets at once.

For a rigid body they are Kabsch's answer, at a tenth of the cost.
"""

import numpy as np

from unocclude.numerics.arrays import Floats

_LEAST_BREADTH = 0.1  # second extent over first; about points nearer to a line, a frame spins with their noise


def frame_mixing(points: Floats, weights: Floats, core: int) -> Floats:
    """(sets, 3, points): the mixes of `points` (sets, points, axes) that are a frame's origin and first two directions.

    They are the principal directions of the first `core` points; or of all, if those lie on a line. If all do, the
    directions are zero, and the frame does not turn.
    """
    mixing = np.zeros((len(points), 3, points.shape[1]))
    mixing[:, 0] = weights / weights.sum(1, keepdims=True)
    for count in (points.shape[1], core):
        share = weights * (np.arange(points.shape[1]) < count)
        share /= share.sum(1, keepdims=True)
        root = np.sqrt(share)[..., None]
        mix, extents, _ = np.linalg.svd((points - share[:, None] @ points) * root, full_matrices=False)
        broad = (extents[:, -2] > _LEAST_BREADTH * extents[:, 0]) & ((share > 0).sum(1) >= points.shape[2])
        mixing[broad, 0], mixing[broad, 1:] = share[broad], (mix[..., :2] * root).mT[broad]
    return mixing


def moving_frames(points: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """For `points` (sets, axes, points, frames): origins (sets, axes, frames), and axes (sets, own, world, frames)."""
    origin, first, second = (mixing[:, None] @ points).transpose(2, 0, 1, 3)
    still = ~mixing[:, 1].any(1)
    first[still, 0] = second[still, 1] = 1
    first = _unit(first)
    if points.shape[1] == 2:
        return origin, np.stack([first, first[:, ::-1] * [[-1], [1]]], axis=1)
    third = _unit(_cross(first, second))
    return origin, np.stack([first, _cross(third, first), third], axis=1)


def in_frame(vectors: Floats, axes: Floats) -> Floats:
    """Vectors (sets, axes, points, frames) along the moving axes."""
    local: Floats = np.einsum("bwkf,bawf->bakf", vectors, axes)
    return local


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.sqrt(np.einsum("bwf,bwf->bf", vectors, vectors) + 1e-60)[:, None]
    return unit


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, [1, 2, 0]] * second[:, [2, 0, 1]] - first[:, [2, 0, 1]] * second[:, [1, 2, 0]]
