"""The built-in demo take, and the public names whose example uses it."""

import doctest

import numpy as np
import pytest

import unocclude
from tests.support import walker


@pytest.mark.parametrize("markers", [False, True])
def test_the_demo_is_repeatable_and_has_one_blackout(markers):
    take = unocclude.demo_take(markers=markers)
    all_missing = ~np.any([track.seen for track in take.tracks], axis=0)
    blackout_starts = np.diff(all_missing.astype(int)) == 1
    assert blackout_starts.sum() == 1
    assert take.source.data == unocclude.demo_take(markers=markers).source.data
    assert take.up == "Y"
    assert not take.has_calibration_frame


def test_the_performer_walks_on_planted_feet_turns_and_waves():
    take = walker(markers=False)
    joint_names = [joint.name for joint in take.skeleton.joints]
    paths = dict(zip(joint_names, take.points().swapaxes(0, 1), strict=True))
    heights = {name: path[:, 1] for name, path in paths.items()}

    def speed(joint_name):
        return np.linalg.norm(np.diff(paths[joint_name], axis=0), axis=1) * take.rate

    stance_foot_speed = np.minimum(speed("LeftToeBase"), speed("RightToeBase"))
    swing_foot_speed = np.maximum(speed("LeftToeBase"), speed("RightToeBase"))
    assert np.median(stance_foot_speed) < 2
    assert np.mean(swing_foot_speed) > 80
    assert heights["LeftToeBase"].min() > -1
    heading = take["Hips"].values[:, 2]
    assert np.ptp(heading) > 90
    assert heights["RightHand"].max() > heights["Head"].mean()


def test_the_example_of_the_package():
    assert doctest.testmod(unocclude) == (0, 4)
