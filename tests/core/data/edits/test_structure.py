"""Edits of a take's frames, tracks and space."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import errors, marker_take, read, repaired, same_samples, tumbling_body, walker, written
from unocclude import Gap, Track, UnoccludeError
from unocclude.data.edits import clear_edit, fill_edit
from unocclude.data.edits.frames import extend_edit, resample_edit, trim_edit
from unocclude.data.edits.restoring import recorded_spans, restore_edit
from unocclude.data.edits.space import convert_edit
from unocclude.data.edits.tracks import add_empty_edit, add_virtual_edit, delete_edit, rename_edit
from unocclude.data.marks import Marks
from unocclude.data.project import Project
from unocclude.data.take import Kind, Status
from unocclude.io.projects import pack, unpack
from unocclude.runtime.progress import Progress


def recorded(format_name="trc"):
    """Six markers on one body for 200 frames at 100 Hz, numbered from 38, with one gap."""
    take = marker_take(tumbling_body(), first_frame=38, start_time=0.37, up="Z")
    return read(format_name, written(format_name, unocclude.mark(take, [Gap("M0", 50, 60)])), up="Z")


def waves(rate, *hertz):
    """Ten seconds of a series for each frequency, of amplitude 1."""
    times = np.arange(10 * rate)[:, None] / rate
    tracks = [Track.measured(str(each), Kind.SERIES, "V", np.sin(2 * np.pi * each * times)) for each in hertz]
    return unocclude.Take(tuple(tracks), rate)


def test_a_trim_keeps_numbers_times_and_the_parts_of_fills():
    take = repaired(recorded())
    trimmed = unocclude.trim(take, 55, 120)
    assert (trimmed.frames, trimmed.first_frame, trimmed.start_time) == (65, 93, pytest.approx(0.92))
    assert np.array_equal(trimmed.points(), take.points(slice(55, 120)))
    assert [fill.gap for fill in trimmed["M0"].fills] == [Gap("M0", 0, 5)]


@pytest.mark.parametrize("rate", [30, 50, 59.94, 240])
def test_resampled_markers_lie_on_the_true_path_at_their_stated_times(rate):
    def path(times):
        return 100 * np.sin(2 * np.pi * times[:, None, None] * [0.5, 1, 1.5]) + 900 * times[:, None, None]

    take = marker_take(path(0.37 + np.arange(300) / 100), first_frame=38, start_time=0.37)
    new = unocclude.resample(take, rate)
    assert new.start_time == pytest.approx((new.first_frame - 1) / rate)
    assert 0.37 <= new.start_time + 1e-9 < 0.37 + 1 / rate
    assert abs(new.points() - path(new.start_time + np.arange(new.frames) / rate)).max() < 0.3


def test_motion_too_fast_for_the_new_rate_is_removed_and_not_folded_back():
    new = unocclude.resample(waves(240, 3, 27), 30)
    assert abs(new["3"].values).max() > 0.94  # a sine at a tenth of the rate is sampled at 0.95 of its peak
    assert abs(new["27"].values[15:-15]).max() < 0.01  # every eighth frame alone would show it whole, at 3 Hz


def test_resampling_keeps_gaps_open_and_fills_marked():
    take = recorded()
    assert unocclude.resample(take, 200).gaps() == [Gap("M0", 99, 120)]
    (fill,) = unocclude.resample(repaired(take, "auto"), 200)["M0"].fills
    assert (fill.gap, fill.method, len(fill.errors)) == (Gap("M0", 99, 120), "auto", 21)


def test_rotations_are_resampled_as_rotations_and_a_calibration_pose_stays_apart():
    truth = walker(markers=False).window(0, 241)

    def wrapped_with_t_pose(track):
        values = (
            (track.values[::2] + [0, 0, 170] + 180) % 360 - 180 if track.name == "Hips" else track.values[::2].copy()
        )
        values[0] = 0
        return Track.measured(track.name, track.kind, track.axes, values)

    coarse = replace(truth, tracks=tuple(map(wrapped_with_t_pose, truth.tracks)), rate=60)
    fine = unocclude.resample(coarse, 120)
    assert fine.has_calibration_frame
    assert not fine["LeftLeg"].values[0].any()
    assert errors(fine, truth, Gap("LeftLeg", 2, 241)).max() < 0.5
    turned = Rotation.from_euler(truth["Hips"].axes, truth["Hips"].values[2:] + [0, 0, 170], degrees=True)
    ours = Rotation.from_euler(truth["Hips"].axes, fine["Hips"].values[2:].copy(), degrees=True)
    assert np.degrees((ours.inv() * turned).magnitude()).max() < 0.1


def test_patterns_rename_at_once_and_a_joint_takes_its_tracks_along():
    take = marker_take(tumbling_body(5, 4), names=["L_Knee", "R_Knee", "*12", "*112"])
    names = [track.name for track in unocclude.rename(take, {"L_*": "R_*", "R_*": "L_*", "*12": "Hip"}).tracks]
    assert names == ["R_Knee", "L_Knee", "Hip", "*112"]
    skeleton = unocclude.rename(walker(markers=False), {"Hips": "Pelvis"})
    assert [track.name for track in skeleton.tracks[:2]] == ["Pelvis position", "Pelvis"]
    assert skeleton.skeleton.joints[0].name == "Pelvis"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda take: unocclude.trim(take, 150, 250), "not within the 200"),
        (lambda take: unocclude.rename(take, {"M0": "M1"}), "2 tracks would be named 'M1'"),
        (lambda take: unocclude.rename(take, {"M0": " "}), "must not be empty"),
        (lambda take: unocclude.rename(take, {"Knee*": "K*"}), "no name in take fits"),
        (lambda take: unocclude.delete(take, ["*"]), "at least one track"),
        (lambda take: unocclude.add_marker(take, "M0"), "2 tracks"),
        (lambda take: unocclude.add_marker(take, "V", on=["M0", "M1", "M1"]), "three different"),
        (lambda take: unocclude.resample(take, float("nan")), "rate must lie"),
        (lambda take: unocclude.resample(take, 0.1), "too short"),
        (lambda take: unocclude.convert(take, units="px"), "units must be one of"),
        (lambda take: unocclude.delete(walker(markers=False), ["Head"]), "skeleton"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_cause(change, cause):
    with pytest.raises(UnoccludeError, match=cause):
        change(recorded())


def test_a_virtual_marker_is_rigid_with_its_body_and_follows_its_carriers():
    take = unocclude.add_marker(recorded(), "V", on=["M0", "M1", "M2"], offset=(10, 20, 30))
    assert take["V"].gaps == (Gap("V", 50, 60),)
    middle = take.block(range(3)).mean(1)
    assert np.nanmax(abs(np.linalg.norm(take["V"].values - middle, axis=1) - np.sqrt(1400))) < 1e-6
    along = take["M1"].values[0] - take["M0"].values[0]
    assert (take["V"].values[0] - middle[0]) @ along / np.linalg.norm(along) == pytest.approx(10)

    result = unocclude.fill(take, method="rigid")
    assert [fill.gap.track for fill in result.fills] == ["M0"]
    filled = unocclude.commit(take, result.fills)
    assert np.ptp(np.linalg.norm(filled["V"].values - filled["M5"].values, axis=1)) < 0.01
    assert (filled["V"].status[50:60] == Status.FILLED).all()
    renamed = unocclude.rename(filled, {"M1": "Other"})
    assert unocclude.mark(renamed, [Gap("Other", 5, 9)])["V"].gaps == (Gap("V", 5, 9),)
    assert not unocclude.mark(unocclude.delete(filled, ["M2"]), [Gap("M1", 5, 9)])["V"].gaps


def test_restore_brings_back_the_source_through_a_trim_a_resampling_and_a_turn():
    take = unocclude.convert(unocclude.resample(unocclude.trim(recorded(), 20, 180), 200), units="m", up="Y")
    take = unocclude.rename(take, {"M1": "Knee"})
    span = Gap("Knee", 100, 140)
    marked = unocclude.mark(take, [span])
    assert list(recorded_spans(marked, marked.gaps())) == [span]
    assert np.allclose(restore_edit(marked, [span]).apply(marked).points(), take.points(), atol=1e-7, equal_nan=True)


def test_marks_stay_on_their_moments():
    take = recorded()
    marks = Marks().with_frame_range(take, 41, 101).with_segments(take, [(1, 61, "a", None), (61, 200, "b", None)])
    later = unocclude.resample(unocclude.trim(take, 21, 200), 50)
    assert marks.frame_range(later) == (10, 40)
    assert marks.segments_of(later) == [(0, 20, "a", None), (20, 90, "b", None)]


def random_edit(take, action, number, step):
    """Raises `UnoccludeError` where the take no longer allows it."""
    names = [track.name for track in take.tracks]
    name = names[number % len(names)]
    frame = number % take.frames
    span = Gap(name, frame, min(take.frames, frame + 9))
    return {
        "trim": lambda: trim_edit(take, frame // 3, take.frames - frame // 4),
        "extend": lambda: extend_edit(take, 3),
        "resample": lambda: resample_edit(take, (30, 59.94, 100, 150)[number % 4], Progress()),
        "convert": lambda: convert_edit(
            take, units=("m", "cm", "mm")[number % 3], up=("Y", "-X", "Z", "X")[number % 4]
        ),
        "rename": lambda: rename_edit(take, {name: f"N{step}"}),
        "delete": lambda: delete_edit(take, [name]),
        "empty": lambda: add_empty_edit(take, f"E{step}"),
        "virtual": lambda: add_virtual_edit(take, f"V{step}", names[:3], (0, 0, number % 2)),
        "mark": lambda: clear_edit(take, [span]),
        "restore": lambda: restore_edit(take, [span]),
        "fill": lambda: fill_edit(take, unocclude.fill(take, take.gaps(), method="linear").fills),
    }[action]()


ACTIONS = "trim extend resample convert rename delete empty virtual mark mark restore fill fill"


@pytest.mark.parametrize("format_name", ["trc", "c3d", "csv"])
@given(st.lists(st.tuples(st.sampled_from(ACTIONS.split()), st.integers(0, 999)), min_size=3, max_size=8))
def test_any_edits_are_exported_are_kept_in_a_project_and_undo_to_the_source(format_name, steps):
    project = Project(recorded(format_name))
    for step, (action, number) in enumerate(steps):
        try:
            project = project.with_edit(random_edit(project.take, action, number, step))
        except UnoccludeError:
            continue
    take = project.take
    for track in take.tracks:
        in_fills = [frame for fill in track.fills for frame in range(fill.gap.start, fill.gap.stop)]
        assert in_fills == np.flatnonzero(track.status == Status.FILLED).tolist()

    exported = read(format_name, written(format_name, take))
    assert [track.name for track in exported.tracks] == [track.name for track in take.tracks]
    assert (exported.units, exported.first_frame) == (take.units, take.first_frame)
    assert (exported.rate, exported.start_time) == pytest.approx((take.rate, take.start_time), rel=1e-4)
    assert np.allclose(exported.points(), take.points(), rtol=1e-6, atol=1e-6 * take.size, equal_nan=True)

    reopened = unpack(pack(project, Progress()), Progress())
    assert same_samples(reopened.take, take)
    assert reopened.take.virtual_markers == take.virtual_markers
    assert written(format_name, reopened.take) == written(format_name, take)
    undone = reopened.take
    for edit in reversed(reopened.edits):
        undone = edit.inverse().apply(undone)
    assert written(format_name, undone) == take.source.data
