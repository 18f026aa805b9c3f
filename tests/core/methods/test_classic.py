"""Linear, spline, pattern and rigid, each against an independent answer."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

import unocclude
from tests.support import marker_take, mean_error, repaired, tumbling_body, walker
from unocclude import Gap

GAP = Gap("M0", 80, 120)
KNOWN = np.r_[:80, 120:200]


def test_linear_and_spline_agree_with_numpy_and_scipy():
    points = tumbling_body() + np.random.default_rng(0).normal(0, 1, (200, 6, 3))
    take, frames = unocclude.mark(marker_take(points), [GAP]), np.arange(200)
    straight = np.stack([np.interp(frames, KNOWN, axis) for axis in points[KNOWN, 0].T], axis=1)
    assert np.allclose(repaired(take, "linear")["M0"].values, straight)
    assert np.allclose(repaired(take, "spline")["M0"].values, CubicSpline(KNOWN, points[KNOWN, 0])(frames))


def test_linear_is_slerp_for_rotations():
    take = unocclude.mark(walker(markers=False), [Gap("RightArm", 700, 820)])
    track = repaired(take, "linear")["RightArm"]
    ours = Rotation.from_euler(track.axes, np.array(track.values[699:821]), degrees=True)
    assert np.allclose(ours.as_matrix(), Slerp([0, 121], ours[[0, -1]])(np.arange(122)).as_matrix())


@pytest.mark.parametrize("gap", [GAP, Gap("M0", 0, 50), Gap("M0", 150, 200)])
def test_rigid_is_exact_on_a_rigid_body_and_ignores_another(gap):
    truth = marker_take(np.concatenate([tumbling_body(), tumbling_body(seed=1)[::-1]], axis=1))
    assert mean_error(truth, [gap], "rigid") < 1e-6
    assert mean_error(truth, [gap], "rigid", donors="M1,M2,M3,M4") < 1e-6
    assert mean_error(truth, [gap], "rigid", donors=["M6", "M7", "M8"]) > 10


def test_pattern_finds_the_marker_that_moves_alike():
    points = tumbling_body()
    points[:, 4] = points[:, 0] + [30, 0, 5]
    truth = marker_take(points)
    assert mean_error(truth, [GAP], "pattern") < 1e-6 < 1 < mean_error(truth, [GAP], "pattern", donor="M1")
    assert unocclude.fill(unocclude.mark(truth, [GAP]), method="pattern").fills[0].note == "follows M4"


def test_rigid_says_why_it_cannot():
    def reason(take, **options):
        return unocclude.fill(take, take.gaps()[:1], method="rigid", options=options).unfilled[0].reason

    take = unocclude.mark(marker_take(tumbling_body()), [GAP, Gap("M1", 100, 105)])
    assert "M1 is missing" in reason(take, donors="M1,M2,M3")
    assert "three donors" in reason(take, donors="M2,M3")
    line = tumbling_body()[:, :1] + np.arange(4)[:, None] * [10, 0, 0]
    assert "one line" in reason(unocclude.mark(marker_take(line), [GAP]))
    assert "does not apply" in reason(unocclude.demo_take())
