import doctest

import numpy as np
import pytest

import unocclude
from tests.support import walker


@pytest.mark.parametrize("markers", [False, True])
def test_the_demo_is_repeatable_and_has_one_blackout(markers):
    take = unocclude.demo_take(markers=markers)
    dark = ~np.any([track.seen for track in take.tracks], axis=0)
    assert np.diff(dark.astype(int)).max() == 1 == (np.diff(dark.astype(int)) > 0).sum()
    assert take.source.data == unocclude.demo_take(markers=markers).source.data
    assert (take.up, take.has_calibration_frame) == ("Y", False)


def test_the_performer_walks_on_planted_feet_turns_and_waves():
    take = walker(markers=False)
    joints = [joint.name for joint in take.skeleton.joints]
    path = dict(zip(joints, take.points().swapaxes(0, 1), strict=True))
    speeds = [np.linalg.norm(np.diff(path[f"{side}ToeBase"], axis=0), axis=1) * take.rate for side in ("Left", "Right")]
    assert np.median(np.minimum(*speeds)) < 2 < 80 < np.mean(np.maximum(*speeds))
    assert path["LeftToeBase"][:, 1].min() > -1
    assert np.ptp(take["Hips"].values[:, 2]) > 90
    assert path["RightHand"][:, 1].max() > path["Head"][:, 1].mean()


def test_the_public_names_and_their_example():
    assert set(unocclude.__all__) == {
        *("Fill", "FillResult", "Gap", "Take", "Track", "Unfilled", "UnoccludeError"),
        *("commit", "demo_take", "fill", "load", "mark", "save"),
        *("Suspect", "check", "fix"),
        *("Segment", "compress", "forecast", "group", "primitives", "recognize", "segment", "similar", "skeletons"),
    }
    assert doctest.testmod(unocclude) == (0, 4)
