"""Euler angles (degrees, intrinsic), quaternions (x, y, z, w) and matrices.

Unlike scipy's `Rotation`, these let NaN pass through, which is how gaps travel.
"""

import warnings

import numpy as np

from unocclude.numerics.arrays import Floats, length, present


def euler_matrices(angles: Floats, axes: str) -> Floats:
    """(..., 3, 3) from (..., len(axes))."""
    return matrices(quaternions(angles, axes))


def quaternions(angles: Floats, axes: str) -> Floats:
    """(..., 4) from (..., len(axes))."""
    half = np.radians(angles) / 2
    turns = np.zeros((len(axes), *angles.shape[:-1], 4))
    for column, axis in enumerate(axes):
        turns[column, ..., "XYZ".index(axis)] = np.sin(half[..., column])
        turns[column, ..., 3] = np.cos(half[..., column])
    result: Floats = turns[0]
    for turn in turns[1:]:
        result = multiply(result, turn)
    return result


def _product_table() -> Floats:
    table = np.zeros((4, 4, 4))
    for axis in range(3):
        following, last = (axis + 1) % 3, (axis + 2) % 3
        table[axis, 3, axis] = table[3, axis, axis] = table[axis, following, last] = 1
        table[axis, axis, 3] = table[following, axis, last] = -1
    table[3, 3, 3] = 1
    return table


_PRODUCT = _product_table().reshape(16, 4)
# v -> q v q*, as a quadratic form in q
_MATRIX = np.einsum("ajb,bci,c->acij", _product_table(), _product_table(), [-1, -1, -1, 1])[..., :3, :3].reshape(16, 9)


def _pairs(first: Floats, second: Floats) -> Floats:
    products = first[..., :, None] * second[..., None, :]
    return products.reshape(*products.shape[:-2], 16)


def multiply(first: Floats, second: Floats) -> Floats:
    return _pairs(first, second) @ _PRODUCT


def inverse(turns: Floats) -> Floats:
    conjugates: Floats = turns * [-1.0, -1.0, -1.0, 1.0]
    return conjugates


def matrices(turns: Floats) -> Floats:
    result: Floats = (_pairs(turns, turns) @ _MATRIX).reshape(*turns.shape[:-1], 3, 3)
    return result


def log(turns: Floats) -> Floats:
    """Rotation vectors in radians, the short way round."""
    sine = length(turns[..., :3])
    scale = np.copysign(2 * np.arctan2(sine, abs(turns[..., 3])) / np.maximum(sine, 1e-300), turns[..., 3])
    vectors: Floats = turns[..., :3] * scale[..., None]
    return vectors


def exp(vectors: Floats) -> Floats:
    half = length(vectors)[..., None] / 2
    return np.concatenate([vectors * np.sinc(half / np.pi) / 2, np.cos(half)], axis=-1)


def angle_between(first: Floats, second: Floats) -> Floats:
    """In degrees."""
    return np.degrees(length(log(multiply(inverse(first), second))))


def slerp(first: Floats, last: Floats, shares: Floats) -> Floats:
    return multiply(first, exp(shares[:, None] * log(multiply(inverse(first), last))))


def aligned(turns: Floats, reference: Floats) -> Floats:
    """The same rotations, each with the sign that lies nearer the reference."""
    return np.where((turns * reference).sum(-1, keepdims=True) < 0, -turns, turns)


def continuous(turns: Floats) -> Floats:
    """The same rotations, each with the sign that lies nearer the last present one."""
    result, seen = turns.copy(), present(turns)
    known = turns[seen]
    known[1:] *= np.cumprod(np.where((known[1:] * known[:-1]).sum(1) < 0, -1.0, 1.0))[:, None]
    result[seen] = known
    return result


def euler_path(turns: Floats, axes: str, anchor: Floats) -> Floats:
    """Euler triples for consecutive rotations, each the nearest to the one before it, starting from `anchor`."""
    from scipy.spatial.transform import Rotation

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")
        plain = np.vstack([anchor, Rotation.from_quat(turns).as_euler(axes, degrees=True)])  # type: ignore[call-overload]
    # Every rotation has a second triple, and each angle is free by whole turns.
    other = plain * [1, -1, 1] + [180, 0 if axes[0] == axes[2] else 180, 180]
    stay, swap = (length((plain[1:] - branch[:-1] + 180) % 360 - 180) for branch in (plain, other))
    swapped = np.r_[False, np.cumsum(swap < stay) % 2 == 1]
    return np.unwrap(np.where(swapped[:, None], other, plain), period=360, axis=0)[1:]
