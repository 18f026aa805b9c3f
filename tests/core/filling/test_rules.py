"""What holds for every method."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unocclude
from tests.support import errors, marker_take, repaired, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.data.take import Kind, Track
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.runtime.progress import Cancelled, Progress

every_method = pytest.mark.parametrize("method", METHODS)
for_joints = pytest.mark.parametrize("method", [name for name in METHODS if Kind.ROTATION in METHODS[name].kinds])
losses = st.tuples(st.integers(0, 4), st.integers(0, 39), st.integers(1, 40))  # marker, first frame, length


@every_method
@settings(max_examples=15)
@given(st.lists(losses, max_size=8), st.sampled_from([2, 3]), st.sampled_from([2, 3, 40]))
def test_each_gap_is_filled_or_explained_and_measured_samples_stay(method, hidden, dimensions, frames):
    points = tumbling_body(40, 5)[:frames, :, :dimensions]
    for marker, start, count in hidden:
        points[start : start + count, marker] = np.nan
    take = marker_take(points, rate=20)
    result = unocclude.fill(take, method=method, everywhere=True)
    assert sorted(outcome.gap for outcome in (*result.fills, *result.unfilled)) == sorted(take.gaps())
    assert all(unfilled.reason and "no stable answer" not in unfilled.reason for unfilled in result.unfilled)
    after = unocclude.commit(take, result.fills).points()
    assert np.array_equal(after[~np.isnan(points)], points[~np.isnan(points)])


@every_method
def test_results_depend_on_neither_units_nor_up_axis(method):
    take = unocclude.mark(walker().window(0, 240), [Gap("LKNE", 90, 130), Gap("LSHN", 100, 150)])
    names = [track.name for track in take.tracks]
    z_up_in_metres = marker_take(take.points()[..., [2, 0, 1]] / 1000, take.rate, "m", names, up="Z")
    original = repaired(take, method).points()
    converted = repaired(z_up_in_metres, method).points()
    assert np.allclose(original[..., [2, 0, 1]], 1000 * converted, atol=0.05)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "linear"])
def test_fills_meet_the_measured_samples_without_a_kink(method):
    truth = walker().window(0, 300)
    gap = Gap("LELB", 100, 140)
    path = repaired(unocclude.mark(truth, [gap]), method)[gap.track].values
    acceleration = np.linalg.norm(np.diff(path, 2, axis=0), axis=1)
    assert acceleration[gap.start - 2 : gap.stop].max() < 1.5 * acceleration[: gap.start - 2].max()


@for_joints
def test_rotations_are_filled_the_short_way_across_a_wrap(method):
    time = np.arange(120)[:, None]
    tracks = []
    for number, lead in enumerate((0, 5, -3)):
        angles = np.hstack([150 + lead + 0.5 * time, 10 + 0 * time, -20 + 0.1 * time])
        wrapped = (angles + 180) % 360 - 180
        tracks.append(Track.measured(f"J{number}", Kind.ROTATION, "ZXY", wrapped))
    truth = unocclude.Take(tuple(tracks), 60)
    gap = Gap("J0", 50, 70)
    take = repaired(unocclude.mark(truth, [gap]), method)
    assert errors(take, truth, gap).max() < 1
    assert abs(np.diff(take["J0"].values[gap.start - 1 : gap.stop], axis=0)).max() < 2


@for_joints
def test_a_leading_t_pose_does_not_affect_a_fill(method):
    motion = walker(markers=False).window(0, 200)
    tracks = []
    for track in motion.tracks:
        t_pose = np.zeros(len(track.axes))
        tracks.append(Track.measured(track.name, track.kind, track.axes, np.vstack([t_pose, track.values])))
    posed = replace(motion, tracks=tuple(tracks))
    assert posed.has_calibration_frame
    assert not motion.has_calibration_frame
    with_t_pose = repaired(unocclude.mark(posed, [Gap("LeftArm", 1, 21)]), method)
    without_t_pose = repaired(unocclude.mark(motion, [Gap("LeftArm", 0, 20)]), method)
    assert np.allclose(with_t_pose["LeftArm"].values[1:], without_t_pose["LeftArm"].values)


@every_method
def test_a_method_reports_progress_and_can_be_cancelled(method):
    take = unocclude.mark(walker().window(0, 200), [Gap("LKNE", 20, 40), Gap("RELB", 100, 130), Gap("C7", 150, 160)])
    reports = []

    def cancel_on_first_report(fraction):
        reports.append(fraction)
        progress.cancel()

    progress = Progress(cancel_on_first_report)
    with pytest.raises(Cancelled):
        run_method(METHODS[method], take, None, {}, progress)
    assert len(reports) == 1


def test_never_seen_markers_and_fragments_stay_open_with_the_reason():
    points = tumbling_body(50, 3)
    points[:, 1] = np.nan
    points[5:, 2] = np.nan
    take = marker_take(points, names=["a", "b", "*3"])
    result = unocclude.fill(take, method="linear")
    reasons = {unfilled.gap.track: unfilled.reason for unfilled in result.unfilled}
    assert "never seen" in reasons["b"]
    assert "fragment" in reasons["*3"]
    assert len(unocclude.fill(take, take["*3"].gaps, method="linear").fills) == 1


def test_part_of_a_gap_gets_that_part_of_the_whole_fill():
    take = unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 50, 80)])
    (whole,) = unocclude.fill(take, [Gap("M0", 50, 80)], method="spline").fills
    (part,) = unocclude.fill(take, [Gap("M0", 60, 65)], method="spline").fills
    assert np.array_equal(part.values, whole.values[10:15])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "magic"}, "no method 'magic'"),
        ({"method": "dynammo", "options": {"hidden": -1}}, "whole number from 0 to"),
        ({"method": "dynammo", "options": {"hidden": 2.5}}, "whole number"),
        ({"method": "dynammo", "options": {"raw": "perhaps"}}, "yes or no"),
        ({"method": "linear", "options": {"donor": "M1"}}, "no option 'donor'"),
        ({"method": "pattern", "options": {"donor": "nose"}}, "no track named 'nose'"),
        ({"gaps": [Gap("M1", 5, 9)]}, "not missing"),
    ],
)
def test_wrong_requests_are_explained(arguments, cause):
    with pytest.raises(UnoccludeError, match=cause):
        unocclude.fill(unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 5, 9)]), **arguments)
