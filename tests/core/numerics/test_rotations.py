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
    turns = rotations.quaternions(angles, axes)
    assert np.allclose(rotations.log(turns), theirs.as_rotvec())
    assert np.allclose(rotations.matrices(rotations.exp(theirs.as_rotvec())), theirs.as_matrix())


@pytest.mark.parametrize("axes", ORDERS)
def test_an_euler_path_follows_angles_past_their_usual_range(axes):
    angles = np.linspace([350, 21, -700], [520, 260.5, -500], 120)
    path = rotations.euler_path(rotations.quaternions(angles[1:], axes), axes, angles[0])
    assert np.allclose(path, angles[1:])


def test_kabsch_agrees_with_scipy_on_noisy_weighted_points():
    rng = np.random.default_rng(0)
    reference, moving, weights = rng.normal(size=(5, 3)), rng.normal(size=(20, 5, 3)), rng.uniform(0.1, 1, 5)
    turns, _ = kabsch(reference, moving, weights)
    for turn, frame in zip(turns, moving, strict=True):
        centred = (points - np.average(points, 0, weights) for points in (frame, reference))
        assert np.allclose(turn.T, Rotation.align_vectors(*centred, weights)[0].as_matrix())
