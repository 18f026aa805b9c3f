"""Which gaps are filled when all are asked for: not those out of view, nor those over the limit."""

import numpy as np
import pytest

import unocclude
from tests.core.filling.test_rigid_distances import worst_stretch
from tests.support import marker_take, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.body.distances import marker_distances
from unocclude.body.misfit import off_body
from unocclude.body.names import subject
from unocclude.data.take import unique_names
from unocclude.filling.methods import METHODS
from unocclude.filling.scope import OUT_OF_VIEW, REPEATED
from unocclude.runtime.progress import Progress
from unocclude.solving import solve


def walk_out_of_view(start, stop, frames=600):
    """The complete walk, and a copy in which the performer leaves the view.

    The markers are lost one after another from `start`, and are all missing from 40 frames later until `stop`.
    """
    truth = walker().window(0, frames)
    gaps = [Gap(track.name, start + 1 + number % 40, stop) for number, track in enumerate(truth.tracks)]
    return truth, unocclude.mark(truth, gaps)


@pytest.mark.parametrize("method", ["auto", "linear", "spline", "dynammo"])
@pytest.mark.parametrize("stop", [450, 600])
def test_only_the_part_of_a_gap_that_is_in_view_is_filled(method, stop):
    truth, take = walk_out_of_view(200, stop)
    result = unocclude.fill(take, method=method)
    left_open = {(unfilled.gap.start, unfilled.gap.stop, unfilled.reason) for unfilled in result.unfilled}
    assert left_open == {(240, stop, OUT_OF_VIEW)}
    after = unocclude.commit(take, result.fills)
    assert set(after.gaps()) == {Gap(track.name, 240, stop) for track in take.tracks}
    assert np.nanmax(np.linalg.norm(after.points() - truth.points(), axis=2)) < 1000


def test_a_blackout_of_under_a_second_is_filled():
    _, take = walk_out_of_view(200, 355)
    assert not unocclude.fill(take, method="linear").unfilled


@pytest.mark.parametrize("method", ["auto", "spline", "dynammo"])
@pytest.mark.parametrize("stop", [450, 600])
def test_everywhere_fills_out_of_view_and_keeps_the_body_whole(method, stop):
    truth, take = walk_out_of_view(200, stop)
    after = unocclude.commit(take, unocclude.fill(take, method=method, everywhere=True).fills)
    assert not after.gaps()
    assert worst_stretch(after.window(250, stop - 10), truth) < 30


def test_a_gap_chosen_by_hand_is_filled_and_does_not_bring_the_performer_into_view():
    _, take = walk_out_of_view(200, 600)
    (fill,) = unocclude.fill(take, [Gap("C7", 240, 600)]).fills
    assert "out of view" in fill.note
    assert fill.peak_error > 500
    later = unocclude.fill(unocclude.commit(take, [fill]), method="linear")
    assert max(fill.gap.stop for fill in later.fills) == 240


def test_a_forecast_keeps_the_body_whole():
    truth = walker().window(0, 500)
    assert worst_stretch(unocclude.forecast(truth, 360), truth) < 30


def test_each_performer_has_its_own_view_and_a_cluster_shares_its_wearers():
    points = walker().points()[:400]
    labels = [track.name for track in walker().tracks]
    cluster = ("LWRA", "LWRB", "LFIN", "LFRM")
    first_names = [f"Hand:{label}" if label in cluster else f"A:{label}" for label in labels]
    second_names = [f"B:{label}" for label in labels]
    names = first_names + second_names
    take = marker_take(np.hstack([points, points[::-1] + [1500, 0, 0]]), 120, names=names)
    take = unocclude.mark(take, [Gap(name, 250, 400) for name in names if not name.startswith("A:")])
    result = unocclude.fill(take)
    assert {fill.gap.track for fill in result.fills} == {f"Hand:{name}" for name in cluster}
    assert {subject(unfilled.gap.track) for unfilled in result.unfilled} == {"B"}


def test_the_pieces_of_a_repeated_label_are_not_filled_over_each_other():
    points = tumbling_body(200, 6)
    points[:, 5] = points[:, 4]
    points[90:, 4] = np.nan  # the first piece ends
    points[:110, 5] = np.nan  # before the second starts
    points[30:40, 4] = np.nan  # an ordinary gap in the first
    result = unocclude.fill(marker_take(points, names=unique_names("ABCDEE")))
    assert [fill.gap for fill in result.fills] == [Gap("E", 30, 40)]
    assert {unfilled.reason for unfilled in result.unfilled} == {REPEATED}


@pytest.mark.parametrize("method", METHODS)
def test_max_gap_leaves_longer_gaps_open(method):
    take = unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 20, 50), Gap("M1", 100, 131)])
    result = unocclude.fill(take, method=method, max_gap=0.3)
    assert [fill.gap for fill in result.fills] == [Gap("M0", 20, 50)]
    assert [unfilled.reason for unfilled in result.unfilled] == ["longer than the limit of 0.3 s"]


@pytest.mark.parametrize("seconds", [0, -1, float("nan")])
def test_max_gap_must_be_a_time(seconds):
    with pytest.raises(UnoccludeError, match="more than 0 seconds"):
        unocclude.fill(walker(), max_gap=seconds)


@pytest.mark.parametrize("stop", [400, 480])
def test_a_skeleton_holds_its_nearest_pose_out_of_view(stop):
    truth = walker().window(0, 480)
    solution = solve(unocclude.mark(truth, [Gap(track.name, 240, stop) for track in truth.tracks]), {}, Progress())
    solved = solution.bodies[0].take.points()
    true = unocclude.skeletons(truth)[0].points()
    assert any(f"out of view on frames {truth.first_frame + 240}–" in note for note in solution.notes)
    assert np.allclose(solved[240:315], solved[239])
    assert np.allclose(solved[325:stop], solved[239 if stop == 480 else stop])
    in_view = np.r_[:240, stop:480]
    assert np.linalg.norm(solved - true, axis=2)[in_view].max() < 3  # centimetres


@pytest.mark.parametrize("marker", range(5))
def test_a_point_in_a_picture_is_in_view_while_its_body_is(marker):
    take = marker_take(tumbling_body(40, 5)[..., :2], 20)
    assert not unocclude.fill(unocclude.mark(take, [Gap(f"M{marker}", 12, 40)]), method="linear").unfilled


def test_a_fill_does_not_make_a_stray_sample_beside_it_trusted():
    points = tumbling_body(200, 8)
    points[100, 0] += 0.02 * marker_take(points).size * np.array([1, 1, 1])
    points[np.r_[95:100, 101:104], 0] = np.nan
    take = marker_take(points)
    filled = unocclude.commit(take, unocclude.fill(take, gaps=[Gap("M0", 101, 104)], method="linear").fills)
    assert [off_body(each, marker_distances(each), 0, np.array([100]))[0] for each in (take, filled)] == [True, True]
