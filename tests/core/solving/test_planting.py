"""Feet that stand still in the markers, under legs whose skin moves."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import marker_take, walker

RATE = 60
SWAY = np.sin(np.linspace(0, 4 * np.pi, 2 * RATE))[:, None]


def standing(left_out=()):
    """One frame of the demo, held: its points (frames, markers, 3) by name, and the true left ankle."""
    pose = walker().window(400, 401)
    skeleton = walker(markers=False).window(400, 401)
    ankle = 10 * skeleton.pose()[0][0, [joint.name for joint in skeleton.skeleton.joints].index("LeftFoot")]
    tracks = [track for track in pose.tracks if track.name not in left_out]
    return {track.name: np.repeat(track.values, len(SWAY), axis=0).astype(float) for track in tracks}, ankle


def left_ankle(points):
    """(frames, 3), in millimetres."""
    (solved,) = unocclude.skeletons(marker_take(np.stack(list(points.values()), axis=1), RATE, names=list(points)))
    return 10 * solved.pose()[0][:, [joint.name for joint in solved.skeleton.joints].index("LeftFoot")]


def test_skin_that_moves_does_not_drag_a_standing_foot():
    points, _ = standing()
    for name in ("LTHI", "LKNE", "LSHN"):
        points[name] += SWAY * (10, 15, 0)
    assert np.ptp(left_ankle(points), axis=0).max() < 2


@pytest.mark.parametrize("left_out", [(), ("LHEE", "LANK")])
def test_a_heel_that_rises_slowly_is_followed(left_out):
    """The foot turns about its two front markers, which stand still, and the body above rides on the ankle."""
    points, ankle = standing(left_out)
    pivot = points["LTOE"][0]
    axis = points["LMT5"][0] - pivot
    turns = Rotation.from_rotvec(np.linspace(0, 0.3, len(SWAY))[:, None] * axis / np.linalg.norm(axis))
    rise = turns.apply(ankle - pivot) + pivot - ankle
    for name, path in points.items():
        points[name] = turns.apply(path - pivot) + pivot if name in ("LHEE", "LTOE", "LMT5") else path + rise
    solved = left_ankle(points)
    assert np.linalg.norm(rise[-1]) > 25
    assert solved[-1] - solved[0] == pytest.approx(rise[-1], abs=8)


def test_a_crouch_does_not_tip_the_feet_into_the_floor():
    """The shins lean forwards throughout, over feet that stay as they were."""
    points, ankle = standing()
    upright_ball = ball_heights(points)
    lean = Rotation.from_euler("x", 30, degrees=True)
    for name in ("LTHI", "LKNE", "LSHN", "LANK"):
        points[name] = lean.apply(points[name] - ankle) + ankle
    assert ball_heights(points) == pytest.approx(upright_ball, abs=12)


def ball_heights(points):
    """Of the left foot, solved from the left leg alone. In millimetres."""
    names = ["LTHI", "LKNE", "LSHN", "LANK", "LHEE", "LTOE", "LMT5"]
    take = marker_take(np.stack([points[name] for name in names], axis=1), RATE, names=names)
    (solved,) = unocclude.skeletons(take)
    positions, rotations = solved.pose()
    return 10 * (positions[:, -1] + rotations[:, -1] @ solved.skeleton.joints[-1].tips[0])[:, 1]
