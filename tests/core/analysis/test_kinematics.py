import numpy as np
import pytest

from tests.support import marker_take, walker
from unocclude.analysis import kinematics
from unocclude.data.take import Kind, Track


@pytest.mark.parametrize("channels", [2, 3])
def test_a_circle_has_its_known_speed_and_acceleration(channels):
    angles = 2 * np.arange(200) / 100
    path = 300 * np.c_[np.cos(angles), np.sin(angles), 0 * angles][:, :channels]
    track = marker_take(path[:, None]).tracks[0]
    assert kinematics.speed(track, path, 100)[1:] == pytest.approx(600, rel=1e-3)
    assert kinematics.acceleration(track, path, 100)[1:-1] == pytest.approx(1200, rel=1e-3)


def test_a_steady_turn_has_no_spike_where_its_angle_wraps():
    angles = np.c_[(3.0 * np.arange(100) + 180) % 360 - 180, np.full(100, 20), np.zeros(100)]
    angles[10] = np.nan
    track = Track.measured("Hips", Kind.ROTATION, "ZXY", angles)
    speed = kinematics.speed(track, angles, 100)
    assert np.flatnonzero(np.isnan(speed)).tolist() == [0, 10, 11]
    assert speed[12:] == pytest.approx(300)
    assert np.nanmax(kinematics.acceleration(track, angles, 100)) < 1e-3
    assert kinematics.distance(track, angles, track, angles + np.array([365, 0, 0]))[11:] == pytest.approx(5)


def test_neighbours_are_on_the_same_rigid_body():
    rng = np.random.default_rng(0)
    path = rng.normal(0, 50, (2, 100, 1, 3))
    shape = rng.normal(0, 40, (2, 1, 4, 3))
    take = marker_take(np.concatenate(path + shape, axis=1))
    found = kinematics.neighbours(take, take["M0"])
    truth = {f"M{index}": np.linalg.norm(shape[0, 0, index] - shape[0, 0, 0]) for index in (1, 2, 3)}
    assert {each.track.name: each.usual_distance for each in found} == pytest.approx(truth)
    assert [each.track.name for each in kinematics.neighbours(take, take["M0"], [take["M6"]])] == ["M6"]


def test_a_joints_neighbours_are_its_parent_and_child():
    take = walker(markers=False)
    joints = take.skeleton.joints
    joint = joints[joints[-1].parent]
    found = {each.track.name for each in kinematics.neighbours(take, take[joint.name])}
    assert found == {joints[joint.parent].name, joints[-1].name}


def test_a_track_that_is_never_seen_has_no_neighbours_but_a_range():
    take = marker_take(np.full((5, 2, 3), np.nan))
    assert kinematics.neighbours(take, take["M0"]) == []
    assert kinematics.least_range(Track.measured("s", Kind.SERIES, "V", np.full((5, 1), np.nan)), 1) > 0
