"""Rotations and rigid fits, against scipy's."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from unocclude.numerics import rotations
from unocclude.numerics.rigid import kabsch

ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "ZXZ"]


@pytest.mark.parametrize("axes", [*ORDERS, "X", "ZY"])
def test_euler_angles_agree_with_scipy(axes):
    angles = np.random.default_rng(0).uniform(-400, 400, (50, len(axes)))
    theirs = Rotation.from_euler(axes, angles, degrees=True)
    assert np.allclose(rotations.euler_matrices(angles, axes), theirs.as_matrix())
    quaternions = rotations.quaternions(angles, axes)
    assert np.allclose(rotations.log(quaternions), theirs.as_rotvec())
    assert np.allclose(rotations.matrices(rotations.exp(theirs.as_rotvec())), theirs.as_matrix())


@pytest.mark.parametrize("axes", ORDERS)
def test_an_euler_path_follows_angles_past_their_usual_range(axes):
    angles = np.linspace([350, 21, -700], [520, 260.5, -500], 120)
    path = rotations.euler_path(rotations.quaternions(angles[1:], axes), axes, angles[0])
    assert np.allclose(path, angles[1:])


def test_kabsch_agrees_with_scipy_on_noisy_weighted_points():
    rng = np.random.default_rng(0)
    reference = rng.normal(size=(5, 3))
    moving = rng.normal(size=(20, 5, 3))
    weights = rng.uniform(0.1, 1, 5)
    matrices, _ = kabsch(reference, moving, weights)
    centred_reference = reference - np.average(reference, 0, weights)
    for matrix, frame in zip(matrices, moving, strict=True):
        theirs, _ = Rotation.align_vectors(frame - np.average(frame, 0, weights), centred_reference, weights)
        assert np.allclose(matrix.T, theirs.as_matrix())
