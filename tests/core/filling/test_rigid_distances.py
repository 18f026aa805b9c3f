"""Auto on raw takes: a body stays whole, at any rate, and its errors can be trusted."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import errors, marker_take, mean_error, repaired, tumbling_body, walker, walker_at
from unocclude import Gap
from unocclude.cleaning.pins import pin_fill
from unocclude.data.fills import Fill
from unocclude.evaluation.limits import Limit
from unocclude.numerics.arrays import runs
from unocclude.runtime.parallel import using_cores
from unocclude.runtime.progress import Progress
from unocclude.workflows.repair import Recipe, apply_recipe

ARM = ("LUPA", "LELB", "LFRM", "LWRA", "LWRB", "LFIN")


def pairwise_distances(take):
    """(frames, markers, markers), in the take's units."""
    points = take.points()
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)


def worst_stretch(take, truth):
    """The furthest that a rigid distance in the take leaves the range that it has in the truth, in mm."""
    true_distances = pairwise_distances(truth)
    shortest = true_distances.min(0)
    longest = true_distances.max(0)
    is_rigid = (longest - shortest < 10) & (longest < 450)
    distances = pairwise_distances(take)
    excess = np.maximum(shortest - distances, distances - longest)
    return np.nanmax(excess[:, is_rigid])


def peak_acceleration(track):
    """The largest second difference of a marker's positions."""
    return np.linalg.norm(np.diff(track.values, 2, axis=0), axis=1).max()


@pytest.mark.parametrize("rate", [10, 60, 200, 240, 1000])
@pytest.mark.parametrize(
    "spans", [[(100, 101)], [(398, 399)], [(150, 249), (252, 400)]], ids=["one", "late", "flicker"]
)
def test_fills_at_any_rate(rate, spans):
    truth = marker_take(tumbling_body(400, 4) + np.random.default_rng(0).normal(0, 0.1, (400, 4, 3)), rate)
    assert mean_error(truth, [Gap("M1", *span) for span in spans], "auto") < 1


@pytest.mark.parametrize("name", ["M2", "*9"])
def test_mends_a_spike(name):
    points = tumbling_body(300, 5)
    spiky = points.copy()
    spiky[100, 2] += 60
    if name == "*9":
        spiky[140:, 2] = np.nan  # a fragment, whose other gaps stay open
    take = marker_take(spiky, 200, names=["M0", "M1", name, "M3", "M4"])
    repair = apply_recipe(take, Recipe(fix_suspects=True), Progress())
    after, fixed = repair.repaired, repair.fixed
    assert [suspect.gap for suspect in fixed] == [Gap(name, 100, 101)]
    assert np.linalg.norm(after[name].values[100] - points[100, 2]) < 1


def test_stays_on_the_body():
    """A marker is lost while the performer stands; then the others leave one by one."""
    body = np.random.default_rng(0).uniform(-300, 300, (8, 3))
    time = np.maximum(0, np.arange(260) - 90)[:, None] / 60
    points = body @ Rotation.from_rotvec(time * [0, 0.6, 0]).as_matrix() + (time * [0, 0, 1200])[:, None]
    truth = marker_take(points + np.random.default_rng(1).normal(0, 0.2, points.shape), 60)
    departures = [Gap(f"M{marker}", 220 + 2 * marker, 260) for marker in range(1, 8)]
    take = unocclude.mark(truth, [Gap("M0", 80, 260), *departures])
    after = repaired(take, "auto")
    assert errors(after, truth, Gap("M0", 80, 222)).max() < 10
    assert worst_stretch(after, truth) < 20


def test_a_marker_seen_only_at_rest_does_not_swing_with_the_arms():
    standing_then_walking = np.r_[[0] * 100, :300]
    points = walker().points()[standing_then_walking]
    names = [track.name for track in walker().tracks]
    kept = [names.index(name) for name in ("STRN", "LSHO", "RSHO", "LELB", "RELB", "LFWT", "RFWT", "LBWT", "LFHD")]
    truth = marker_take(points[:, kept] + np.random.default_rng(0).normal(0, 0.2, (400, 9, 3)), 120)
    (fill,) = unocclude.fill(unocclude.mark(truth, [Gap("M0", 90, 400)])).fills
    elbows = {"M3", "M4"}
    assert not elbows & set(fill.note.replace(",", "").split())
    assert np.linalg.norm(fill.values - truth["M0"].values[90:], axis=1).max() < 25


def test_leaves_a_ghost_alone():
    """An unlabelled track rides on the body, and comes back somewhere else."""
    points = walker().points()[:300, :12].copy()
    points[180:280, 11] = np.nan
    points[280:, 11] = points[0, 11] + [300, -200, 400]
    take = marker_take(points, 120, names=[*(f"M{n}" for n in range(11)), "*12"])
    (unfilled,) = unocclude.fill(take).unfilled
    assert "moves with no body" in unfilled.reason
    (fill,) = unocclude.fill(take, take.gaps()).fills
    assert "M" not in fill.note


def test_an_unlabelled_marker_that_rides_on_the_body_is_filled():
    names = [f"*{n}" for n in range(6)]
    assert mean_error(marker_take(tumbling_body(), names=names), [Gap("*2", 50, 90)], "auto") < 1


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_limit_accepts_no_fill_of_a_performer_who_is_hardly_seen(everywhere):
    take = unocclude.mark(walker().window(0, 240), [Gap(track.name, 6, 234) for track in walker().tracks])
    result = Limit(20).apply(take, unocclude.fill(take, everywhere=everywhere))
    assert not result.fills


def test_a_limit_refuses_a_fill_whose_worst_frame_is_far_over_it():
    gap = Gap("M0", 50, 70)
    take = unocclude.mark(marker_take(tumbling_body()), [gap])
    even = Fill(gap, np.zeros((20, 3)), errors=np.r_[np.full(19, 3.0), 6])
    peaked = Fill(gap, np.zeros((20, 3)), errors=np.r_[np.full(19, 3.0), 30])
    assert peaked.expected_error < 5
    assert peaked.peak_error == 30
    assert Limit(5).allows(take, even)
    assert "worst frame" in Limit(5).reason_too_long(take, peaked)


def test_a_pinned_fill_claims_no_error():
    take = unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 50, 70)])
    (fill,) = unocclude.fill(take).fills
    pinned_fill = pin_fill(take, fill, 60, 0, fill.values[10, 0] + 100)
    assert Limit(5).allows(take, fill)
    assert pinned_fill.expected_error is None
    assert not Limit(5).allows(take, pinned_fill)


@pytest.fixture(scope="module")
def lost_arm():
    """The arm leaves the view from the fingers inwards, for the one wave of the take."""
    truth = walker().window(500, 1100)
    gaps = [Gap(name, 160 - 12 * place, 400 + 9 * place) for place, name in enumerate(ARM)]
    return truth, unocclude.mark(truth, gaps)


def test_a_lost_limb_keeps_its_lengths(lost_arm):
    truth, take = lost_arm
    assert worst_stretch(repaired(take, "auto"), truth) < 20


def test_a_lost_limb_keeps_its_lengths_when_each_gap_is_filled_by_itself(lost_arm):
    truth, take = lost_arm
    filled_separately = unocclude.commit(take, [unocclude.fill(take, [gap]).fills[0] for gap in take.gaps()])
    assert worst_stretch(filled_separately, truth) < 20
    for gap in take.gaps()[::-1]:
        take = unocclude.commit(take, unocclude.fill(take, [gap]).fills)
    assert worst_stretch(take, truth) < 20


def test_a_lost_limb_has_expected_errors_near_its_true_ones(lost_arm):
    truth, take = lost_arm
    fills = unocclude.fill(take).fills
    after = unocclude.commit(take, fills)
    assert max(errors(after, truth, fill.gap).mean() / fill.expected_error for fill in fills) < 3


@pytest.mark.parametrize("method", ["auto", "rigid", "pattern"])
def test_a_fill_does_not_pop_where_its_donors_change(method):
    truth = walker().window(0, 500)
    gap = Gap("LWRA", 100, 400)
    others = [Gap("LWRB", 150, 230), Gap("LFIN", 200, 300), Gap("LFRM", 290, 360), Gap("LELB", 130, 133)]
    take = unocclude.mark(truth, [gap, *others])
    after = unocclude.commit(take, unocclude.fill(take, [gap], method=method).fills)
    assert peak_acceleration(after["LWRA"]) < 2 * peak_acceleration(truth["LWRA"])


def test_one_blink_does_not_cost_a_gap_its_best_donors():
    truth = walker().window(0, 500)
    gap = Gap("LFHD", 100, 340)
    blinks = [Gap("RFHD", 150, 152), Gap("LBHD", 190, 192), Gap("RBHD", 230, 232)]
    take = unocclude.mark(truth, [gap, *blinks])
    after = unocclude.commit(take, unocclude.fill(take, [gap]).fills)
    assert errors(after, truth, gap).mean() < 1.3 * mean_error(truth, [gap], "auto")


def test_flicker_is_filled_closer_than_by_a_line_or_a_spline():
    truth = walker_at(360, 900)
    hidden = np.random.default_rng(0).random((len(truth.tracks), 900)) < 0.04
    gaps = []
    for track, hidden_frames in zip(truth.tracks, hidden, strict=True):
        gaps += [Gap(track.name, start, stop) for start, stop in runs(hidden_frames)]
    assert mean_error(truth, gaps, "auto") < 0.95 * min(mean_error(truth, gaps, peer) for peer in ("linear", "spline"))


@pytest.mark.parametrize("markers", [True, False])
def test_the_result_is_the_same_on_any_number_of_cores(markers, monkeypatch):
    monkeypatch.setattr("unocclude.runtime.parallel.core_count", lambda: 4)
    take = unocclude.demo_take(markers=markers)
    results = []
    for cores in (1, 3):
        with using_cores(cores):
            fills = unocclude.fill(take).fills
        results.append(np.concatenate([np.c_[fill.values, fill.errors] for fill in fills]))
    assert np.array_equal(*results)


def test_a_fill_does_not_follow_a_label_on_the_wrong_point():
    """The lost marker's label shows for a moment on another point, and so does a donor's."""
    truth = walker().window(0, 400)
    points = truth.points().copy()
    names = [track.name for track in truth.tracks]
    points[100:200, names.index("LFHD")] = np.nan
    points[150, names.index("LFHD")] = truth["LSHO"].values[150]
    points[120:124, names.index("RFHD")] += 400
    take = marker_take(points, 120, names=names)
    fills = unocclude.fill(take).fills
    after = unocclude.commit(take, fills)
    assert all("frame 150 is off the body" in fill.note and not Limit(20).allows(take, fill) for fill in fills)
    assert max(errors(after, truth, Gap("LFHD", *span)).max() for span in ((100, 150), (151, 200))) < 5


def test_an_unlabelled_track_is_not_joined_to_another_point():
    points = tumbling_body(400, 6)
    points[395:, 0] += 3000
    take = marker_take(points, names=[f"*{number}" for number in range(6)])
    take = unocclude.mark(take, [Gap("*0", 50, 60), Gap("*0", 380, 395)])
    result = unocclude.fill(take)
    assert [fill.gap for fill in result.fills] == [Gap("*0", 50, 60)]
    assert "not the same point" in result.unfilled[0].reason


def test_with_one_marker_in_view_the_body_goes_along_whole():
    truth = walker().window(0, 500)
    take = unocclude.mark(truth, [Gap(track.name, 380, 500) for track in truth.tracks if track.name != "C7"])
    after = repaired(take, "auto")
    assert worst_stretch(after, truth) < 20
    assert errors(after, truth, Gap("LFWT", 380, 500)).max() < 250


def test_the_body_goes_along_where_one_seen_marker_takes_over_from_another():
    truth = walker().window(0, 500)
    gaps = [Gap(track.name, 150, 500) for track in truth.tracks if track.name not in ("C7", "STRN")]
    take = unocclude.mark(truth, [*gaps, Gap("C7", 330, 500), Gap("STRN", 150, 300)])
    assert errors(repaired(take, "auto"), truth, Gap("LFWT", 150, 500)).max() < 250
