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
from unocclude.numerics.progress import Cancelled, Progress

every_method = pytest.mark.parametrize("method", METHODS)
for_joints = pytest.mark.parametrize("method", [name for name in METHODS if Kind.ROTATION in METHODS[name].kinds])
spans = st.tuples(st.integers(0, 4), st.integers(0, 39), st.integers(1, 40))


@every_method
@settings(max_examples=15)
@given(st.lists(spans, max_size=8), st.sampled_from([2, 3]), st.sampled_from([2, 3, 40]))
def test_each_gap_is_filled_or_explained_and_measured_samples_stay(method, hidden, dimensions, frames):
    points = tumbling_body(40, 5)[:frames, :, :dimensions]
    for marker, start, count in hidden:
        points[start : start + count, marker] = np.nan
    take = marker_take(points, rate=20)
    result = unocclude.fill(take, method=method, everywhere=True)
    assert sorted(made.gap for made in (*result.fills, *result.unfilled)) == sorted(take.gaps())
    assert all(left.reason and "no stable answer" not in left.reason for left in result.unfilled)
    after = unocclude.commit(take, result.fills).points()
    assert np.array_equal(after[~np.isnan(points)], points[~np.isnan(points)])


@every_method
def test_results_depend_on_neither_units_nor_up_axis(method):
    take = unocclude.mark(walker().window(0, 240), [Gap("LKNE", 90, 130), Gap("LSHN", 100, 150)])
    names = [track.name for track in take.tracks]
    other = marker_take(take.points()[..., [2, 0, 1]] / 1000, take.rate, "m", names, up="Z")
    ours, theirs = repaired(take, method).points(), repaired(other, method).points()
    assert np.allclose(ours[..., [2, 0, 1]], 1000 * theirs, atol=0.05)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "linear"])
def test_fills_meet_the_measured_samples_without_a_kink(method):
    gap, truth = Gap("LELB", 100, 140), walker().window(0, 300)
    path = repaired(unocclude.mark(truth, [gap]), method)[gap.track].values
    bends = np.linalg.norm(np.diff(path, 2, axis=0), axis=1)
    assert bends[gap.start - 2 : gap.stop].max() < 1.5 * bends[: gap.start - 2].max()


@for_joints
def test_rotations_are_filled_the_short_way_across_a_wrap(method):
    time = np.arange(120)[:, None]
    turns = [np.hstack([150 + lag + 0.5 * time, 10 + 0 * time, -20 + 0.1 * time]) for lag in (0, 5, -3)]
    tracks = [Track.measured(f"J{n}", Kind.ROTATION, "ZXY", (turn + 180) % 360 - 180) for n, turn in enumerate(turns)]
    truth, gap = unocclude.Take(tuple(tracks), 60), Gap("J0", 50, 70)
    take = repaired(unocclude.mark(truth, [gap]), method)
    assert errors(take, truth, gap).max() < 1
    assert abs(np.diff(take["J0"].values[gap.start - 1 : gap.stop], axis=0)).max() < 2


@for_joints
def test_a_leading_t_pose_is_no_neighbour(method):
    motion = walker(markers=False).window(0, 200)
    tracks = [Track.measured(t.name, t.kind, t.axes, np.vstack([0 * t.values[0], t.values])) for t in motion.tracks]
    posed = replace(motion, tracks=tuple(tracks))
    assert posed.has_calibration_frame
    assert not motion.has_calibration_frame
    ours = repaired(unocclude.mark(posed, [Gap("LeftArm", 1, 21)]), method)["LeftArm"].values
    assert np.allclose(ours[1:], repaired(unocclude.mark(motion, [Gap("LeftArm", 0, 20)]), method)["LeftArm"].values)


@every_method
def test_a_method_reports_progress_and_can_be_cancelled(method):
    take = unocclude.mark(walker().window(0, 200), [Gap("LKNE", 20, 40), Gap("RELB", 100, 130), Gap("C7", 150, 160)])
    seen = []
    progress = Progress(lambda fraction: (seen.append(fraction), progress.cancel()))
    with pytest.raises(Cancelled):
        run_method(METHODS[method], take, None, {}, progress)
    assert len(seen) == 1


def test_never_seen_markers_and_fragments_stay_open_with_the_reason():
    points = tumbling_body(50, 3)
    points[:, 1] = points[5:, 2] = np.nan
    take = marker_take(points, names=["a", "b", "*3"])
    reasons = {left.gap.track: left.reason for left in unocclude.fill(take, method="linear").unfilled}
    assert "never seen" in reasons["b"]
    assert "fragment" in reasons["*3"]
    assert len(unocclude.fill(take, take["*3"].gaps, method="linear").fills) == 1


def test_part_of_a_gap_gets_that_part_of_the_whole_fill():
    take = unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 50, 80)])
    whole, part = (unocclude.fill(take, [Gap("M0", *span)], method="spline").fills[0] for span in ((50, 80), (60, 65)))
    assert np.array_equal(part.values, whole.values[10:15])


@pytest.mark.parametrize(
    ("settings", "cause"),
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
def test_wrong_requests_are_explained(settings, cause):
    with pytest.raises(UnoccludeError, match=cause):
        unocclude.fill(unocclude.mark(marker_take(tumbling_body()), [Gap("M0", 5, 9)]), **settings)
