"""Euler angles (degrees, intrinsic), unit quaternions (x, y, z, w), rotation vectors (radians) and matrices.

Unlike scipy's `Rotation`, these functions let NaN pass through, so a missing sample stays missing. An argument called
`turns` holds quaternions (..., 4).

>>> quarter_turn = quaternions(np.array([90.0]), "Z")
>>> log(quarter_turn).round(2).tolist()
[0.0, 0.0, 1.57]
>>> np.allclose(exp(log(quarter_turn)), quarter_turn)
True
>>> np.allclose(matrices(quarter_turn) @ [1, 0, 0], [0, 1, 0])
True
>>> np.allclose(multiply(quarter_turn, inverse(quarter_turn)), [0, 0, 0, 1])
True
"""

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, length, present

_W = 3  # the index of a quaternion's scalar part


def _hamilton_table() -> Floats:
    """[a, b, c]: what component a of one quaternion, times component b of another, adds to c of their product."""
    table = np.zeros((4, 4, 4))
    table[_W, _W, _W] = 1
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        table[i, _W, i] = 1
        table[_W, i, i] = 1
        table[i, i, _W] = -1  # i i = -1
        table[i, j, k] = 1  # i j = k
        table[j, i, k] = -1  # j i = -k
    return table


def _matrix_table() -> Floats:
    """[a, c, i, j]: what q[a] q[c] adds to entry (i, j) of the matrix that takes v to q v q*."""
    hamilton = _hamilton_table()
    table: Floats = np.einsum("ajb,bci,c->acij", hamilton, hamilton, [-1, -1, -1, 1])
    return table[..., :3, :3]


# With these, a batch of products or of matrices is one matrix multiplication by `_component_products`.
_TO_PRODUCT = _hamilton_table().reshape(16, 4)
_TO_MATRIX = _matrix_table().reshape(16, 9)


def _component_products(first: Floats, second: Floats) -> Floats:
    """(..., 16): every component of one quaternion times every component of the other."""
    products = first[..., :, None] * second[..., None, :]
    return products.reshape(*products.shape[:-2], 16)


def euler_matrices(angles: Floats, axes: str) -> Floats:
    """Matrices (..., 3, 3) from Euler `angles` (..., len(axes)) about `axes`, such as "ZXY".

    >>> np.allclose(euler_matrices(np.array([180.0, 0, 0]), "ZXY"), np.diag([-1, -1, 1]))
    True
    """
    return matrices(quaternions(angles, axes))


def quaternions(angles: Floats, axes: str) -> Floats:
    """Quaternions (..., 4) from Euler `angles` (..., len(axes)) about `axes`, such as "ZXY"."""
    half_angles = np.radians(angles) / 2
    factors = np.zeros((len(axes), *angles.shape[:-1], 4))
    for column, axis in enumerate(axes):
        factors[column, ..., "XYZ".index(axis)] = np.sin(half_angles[..., column])
        factors[column, ..., _W] = np.cos(half_angles[..., column])
    product: Floats = factors[0]
    for factor in factors[1:]:
        product = multiply(product, factor)
    return product


def multiply(first: Floats, second: Floats) -> Floats:
    """The products of quaternions (..., 4), which rotate a vector by `second` and then by `first`."""
    return _component_products(first, second) @ _TO_PRODUCT


def inverse(turns: Floats) -> Floats:
    """The opposite rotations."""
    conjugates: Floats = turns * [-1.0, -1.0, -1.0, 1.0]
    return conjugates


def matrices(turns: Floats) -> Floats:
    """Matrices (..., 3, 3) that rotate column vectors."""
    entries: Floats = _component_products(turns, turns) @ _TO_MATRIX
    return entries.reshape(*turns.shape[:-1], 3, 3)


def log(turns: Floats) -> Floats:
    """Rotation vectors (..., 3) in radians, the short way round."""
    half_sine = length(turns[..., :3])
    angle = 2 * np.arctan2(half_sine, abs(turns[..., _W]))
    scale = np.copysign(angle / np.maximum(half_sine, 1e-300), turns[..., _W])
    vectors: Floats = turns[..., :3] * scale[..., None]
    return vectors


def exp(vectors: Floats) -> Floats:
    """Quaternions (..., 4) from rotation vectors (..., 3) in radians."""
    half_angle = length(vectors)[..., None] / 2
    return np.concatenate([vectors * np.sinc(half_angle / np.pi) / 2, np.cos(half_angle)], axis=-1)


def angle_between(first: Floats, second: Floats) -> Floats:
    """The angle (...) in degrees of the rotation from one quaternion (..., 4) to the other.

    >>> first, second = quaternions(np.array([[10.0], [350.0]]), "X")
    >>> round(float(angle_between(first, second)))
    20
    """
    return np.degrees(length(log(multiply(inverse(first), second))))


def slerp(first: Floats, last: Floats, shares: Floats) -> Floats:
    """Quaternions (n, 4) at these `shares` (n,) of the shortest arc from `first` (4,) to `last` (4,).

    >>> first, last = quaternions(np.array([[0.0], [80.0]]), "X")
    >>> angle_between(first, slerp(first, last, np.array([0.25, 0.5]))).round().tolist()
    [20.0, 40.0]
    """
    arc = log(multiply(inverse(first), last))
    return multiply(first, exp(shares[:, None] * arc))


def aligned(turns: Floats, reference: Floats) -> Floats:
    """The same rotations, each with the sign that lies nearer the `reference` quaternion.

    >>> aligned(np.full(4, -0.5), reference=np.array([0.0, 0, 0, 1])).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    is_opposite = (turns * reference).sum(-1, keepdims=True) < 0
    return np.where(is_opposite, -turns, turns)


def continuous(turns: Floats) -> Floats:
    """The same rotations (frames, 4), each with the sign that lies nearer the last present one.

    >>> continuous(np.array([np.full(4, 0.5), np.full(4, np.nan), np.full(4, -0.5)]))[:, 0].tolist()
    [0.5, nan, 0.5]
    """
    seen = present(turns)
    known = turns[seen]
    flips = (known[1:] * known[:-1]).sum(1) < 0
    known[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    result = turns.copy()
    result[seen] = known
    return result


def euler_path(turns: Floats, axes: str, anchor: Floats) -> Floats:
    """Euler angles (frames, 3) for consecutive rotations (frames, 4) without NaN, free of jumps.

    Each triple is the one nearest to the triple before it, and the first is nearest to `anchor` (3,).

    >>> turns = quaternions(np.array([[10.0, 20, 30]]), "ZXY")
    >>> euler_path(turns, "ZXY", anchor=np.array([365.0, 20, 30])).round().tolist()
    [[370.0, 20.0, 30.0]]
    """
    # In gimbal lock any of the equivalent triples will do.
    rotation = scipy.spatial.transform.Rotation.from_quat(turns)
    angles = rotation.as_euler(axes, degrees=True, suppress_warnings=True)  # type: ignore[call-overload]
    # Every rotation has a second triple, and each angle is free by whole turns.
    principal = np.vstack([anchor, angles])
    middle_offset = 0 if axes[0] == axes[2] else 180
    alternative = principal * [1, -1, 1] + [180, middle_offset, 180]
    step_on_same_branch = _euler_distance(principal[1:], principal[:-1])
    step_across_branches = _euler_distance(principal[1:], alternative[:-1])
    branch_changes = np.cumsum(step_across_branches < step_on_same_branch)
    use_alternative = np.r_[False, branch_changes % 2 == 1]
    return np.unwrap(np.where(use_alternative[:, None], alternative, principal), period=360, axis=0)[1:]


def _euler_distance(first: Floats, second: Floats) -> Floats:
    """The distance in degrees between triples (frames, 3), with each angle taken the short way round."""
    return length((first - second + 180) % 360 - 180)
