"""Auto on the demo walker: its errors against the classic methods', and how well it predicts them."""

import numpy as np
import pytest

import unocclude
from tests.support import errors, marker_take, mean_error, walker
from unocclude import Gap
from unocclude.data.take import Kind, Track


def least_baseline_error(truth, gaps, methods=("linear", "spline")):
    return min(mean_error(truth, gaps, method) for method in methods)


@pytest.mark.parametrize(
    "gaps",
    [
        [Gap("LKNE", 200, 260)],
        [Gap(name, 300, 360) for name in ("RWRA", "RWRB", "RFIN", "RFRM")],
        [Gap("LANK", 0, 60), Gap("RELB", 1380, 1440)],
        [Gap("LELB", 300, 1000)],
    ],
    ids=["one marker", "a limb", "the ends", "six seconds"],
)
def test_markers_are_filled_closer_than_by_any_baseline(gaps):
    baseline_error = least_baseline_error(walker(), gaps, ("linear", "spline", "rigid"))
    assert mean_error(walker(), gaps, "auto") < 0.8 * baseline_error


@pytest.mark.parametrize("markers", [True, False])
def test_blackouts(markers):
    truth = walker(markers)
    gaps = [Gap(track.name, 250, 285) for track in truth.tracks]
    assert mean_error(truth, gaps, "auto") < 0.6 * least_baseline_error(truth, gaps)


@pytest.mark.parametrize("name", ["LeftLeg", "RightArm", "Hips", "Hips position"])
def test_joints_and_the_roots_travel(name):
    truth = walker(markers=False)
    gaps = [Gap(name, 200, 290), Gap(name, 420, 510)]
    assert mean_error(truth, gaps, "auto") < 0.5 * least_baseline_error(truth, gaps)


def test_donors_come_from_the_right_performer():
    first = walker().points()[:600]
    second = first[::-1] + 300
    names = [f"{performer}:{track.name}" for performer in "AB" for track in walker().tracks]
    both = marker_take(np.hstack([first, second]), 120, names=names)
    (fill,) = unocclude.fill(unocclude.mark(both, [Gap("B:LKNE", 280, 340)])).fills
    assert fill.note.startswith("from B:L")
    assert "A:" not in fill.note


def test_2d_points():
    flat = marker_take(walker().points()[:600, :, :2], 120)
    gaps = [Gap("M16", 200, 260), Gap("M9", 400, 460)]
    assert mean_error(flat, gaps, "auto") < 0.3 * least_baseline_error(flat, gaps)


def test_a_skeletons_joint_positions_are_filled_as_a_plain_array_of_points():
    """They have no names and no noise. A whole leg is lost."""
    points = marker_take(walker(markers=False).pose()[0][:600], 120, units="cm")
    gaps = [Gap(track.name, 300, 360) for track in points.tracks[-4:]]
    assert mean_error(points, gaps, "auto") < 0.6 * least_baseline_error(points, gaps)


def test_scalar_series_of_any_rate_and_scale():
    rng = np.random.default_rng(0)
    waves = np.sin(np.arange(800)[:, None] * [0.05, 0.083, 0.13])
    scales = np.logspace(-3, 4, 8)
    columns = waves @ rng.normal(size=(3, 8)) * scales
    tracks = tuple(Track.measured(f"S{n}", Kind.SERIES, "V", column[:, None]) for n, column in enumerate(columns.T))
    series = unocclude.Take(tracks, rate=1 / 300)
    gaps = [Gap("S2", 300, 380)]
    assert mean_error(series, gaps, "auto") < 0.05 * least_baseline_error(series, gaps)


def test_expected_errors_rank_the_gaps_and_match_the_truth():
    take = unocclude.demo_take(markers=True)
    fills = unocclude.fill(take).fills
    filled = unocclude.commit(take, fills)
    true = np.array([errors(filled, walker(), fill.gap).mean() for fill in fills])
    expected = np.array([fill.expected_error for fill in fills])
    assert all(fill.errors.shape == (fill.gap.length,) for fill in fills)
    assert np.corrcoef(np.log(true), np.log(expected))[0, 1] > 0.6
    assert (abs(np.log2(true / expected)) < 1).mean() > 0.65


def test_a_marker_seen_only_briefly_is_not_claimed_to_be_sure():
    truth = walker().window(0, 300)
    gap = Gap("LFIN", 3, 300)
    take = unocclude.mark(truth, [gap])
    (fill,) = unocclude.fill(take).fills
    assert fill.expected_error > 0.2 * errors(unocclude.commit(take, [fill]), truth, gap).mean()
