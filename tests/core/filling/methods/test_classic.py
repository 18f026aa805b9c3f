"""Linear, spline, pattern and rigid, each against an independent answer."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

import unocclude
from tests.support import marker_take, mean_error, repaired, tumbling_body, walker
from unocclude import Gap

GAP = Gap("M0", 80, 120)
MEASURED_FRAMES = np.r_[:80, 120:200]


def test_linear_and_spline_agree_with_numpy_and_scipy():
    points = tumbling_body() + np.random.default_rng(0).normal(0, 1, (200, 6, 3))
    take = unocclude.mark(marker_take(points), [GAP])
    frames = np.arange(200)
    measured = points[MEASURED_FRAMES, 0]
    straight = np.stack([np.interp(frames, MEASURED_FRAMES, axis) for axis in measured.T], axis=1)
    assert np.allclose(repaired(take, "linear")["M0"].values, straight)
    assert np.allclose(repaired(take, "spline")["M0"].values, CubicSpline(MEASURED_FRAMES, measured)(frames))


def test_linear_is_slerp_for_rotations():
    take = unocclude.mark(walker(markers=False), [Gap("RightArm", 700, 820)])
    track = repaired(take, "linear")["RightArm"]
    gap_and_edges = Rotation.from_euler(track.axes, np.array(track.values[699:821]), degrees=True)
    expected = Slerp([0, 121], gap_and_edges[[0, -1]])(np.arange(122))
    assert np.allclose(gap_and_edges.as_matrix(), expected.as_matrix())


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
    assert mean_error(truth, [GAP], "pattern") < 1e-6
    assert mean_error(truth, [GAP], "pattern", donor="M1") > 1
    assert unocclude.fill(unocclude.mark(truth, [GAP]), method="pattern").fills[0].note == "follows M4"


def test_rigid_says_why_it_cannot():
    def reason(take, **options):
        return unocclude.fill(take, take.gaps()[:1], method="rigid", options=options).unfilled[0].reason

    take = unocclude.mark(marker_take(tumbling_body(markers=4)), [GAP, Gap("M1", 85, 115)])
    assert "fewer than three" in reason(take)
    assert "fewer than three" in reason(unocclude.mark(take, [Gap("M2", 0, 200)]))
    assert "three donors" in reason(take, donors="M2,M3")
    line = tumbling_body()[:, :1] + np.arange(4)[:, None] * [10, 0, 0]
    assert "one line" in reason(unocclude.mark(marker_take(line), [GAP]))
    assert "does not apply" in reason(unocclude.demo_take())


@pytest.mark.parametrize("donors", ["", "M1,M2,M3"])
def test_rigid_changes_donors_along_a_gap(donors):
    truth = marker_take(tumbling_body())
    lost = [Gap("M1", 70, 90), Gap("M2", 85, 105), Gap("M3", 100, 130), Gap("M4", 110, 111), Gap("M5", 95, 97)]
    take = unocclude.mark(truth, [GAP, *lost])
    (fill,) = unocclude.fill(take, [GAP], method="rigid", options={"donors": donors}).fills
    assert np.allclose(fill.values, truth["M0"].values[GAP.frames], atol=1e-4)


def test_rigid_bridges_a_moment_without_donors():
    truth = marker_take(tumbling_body(markers=4))
    take = unocclude.mark(truth, [GAP, Gap("M1", 100, 104)])
    (fill,) = unocclude.fill(take, [GAP], method="rigid").fills
    assert np.allclose(fill.values, truth["M0"].values[GAP.frames], atol=1)


@pytest.mark.parametrize("donor", ["", "M4"])
def test_pattern_changes_donors_along_a_gap(donor):
    points = tumbling_body()
    points[:, 4] = points[:, 0] + [30, 0, 5]
    points[:, 5] = points[:, 0] - [10, 20, 5]
    take = unocclude.mark(marker_take(points), [GAP, Gap("M4", 100, 150), Gap("M5", 60, 95)])
    (fill,) = unocclude.fill(take, [GAP], method="pattern", options={"donor": donor}).fills
    assert np.allclose(fill.values, points[GAP.frames, 0], atol=1e-3)
    assert "M4" in fill.note
    assert "M5" in fill.note
