"""A C3D file keeps all else that it had when its take is trimmed, renamed, resampled or turned. ezc3d is the judge."""

import ezc3d
import numpy as np
import pytest

import unocclude
from tests.core.io.formats.c3d_samples import sample
from tests.support import read, shared, tumbling_body, written
from unocclude.data.edits.frames import extended

Z_TO_Y = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


@pytest.fixture
def gait(tmp_path):
    """120 frames at 100 Hz from frame 11: three markers, an angle, a plate at 600 Hz, events, and an unknown group."""
    file = ezc3d.c3d()
    parameters = file["parameters"]
    parameters["POINT"]["RATE"]["value"] = [100]
    parameters["POINT"]["UNITS"]["value"] = ["mm"]
    parameters["POINT"]["LABELS"]["value"] = ["A", "Knee", "B", "C"]
    parameters["POINT"]["DESCRIPTIONS"]["value"] = ["first", "an angle", "second", "third"]
    parameters["ANALOG"]["RATE"]["value"] = [600]
    parameters["ANALOG"]["LABELS"]["value"] = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"]
    file.add_parameter("POINT", "ANGLES", ["Knee"])
    file.add_parameter("LAB", "TECHNICIAN", ["initials"])
    plate = parameters["FORCE_PLATFORM"]
    plate["USED"]["value"] = np.array([1])
    plate["TYPE"]["value"] = np.array([2])
    plate["ORIGIN"]["value"] = np.array([[0.0], [0], [-40]])
    plate["CHANNEL"]["value"] = np.arange(1, 7)[:, None]
    plate["CORNERS"]["value"] = np.array([[[600.0, 400, 0], [0, 400, 0], [0, 0, 0], [600, 0, 0]]]).T
    for seconds, label in ((0.2, "Strike"), (0.5, "Off"), (0.9, "Strike"), (1.25, "Off")):
        file.add_event([0, seconds], "Left", label)
    file["header"]["points"]["first_frame"] = 10
    file["data"]["points"] = np.concatenate([tumbling_body(120, 4), np.ones((120, 4, 1))], axis=2).T
    waves = np.sin(np.arange(720) / 40 + np.arange(6)[:, None])
    file["data"]["analogs"] = (
        waves * [[20], [30], [50], [40_000], [30_000], [900]] + [[0], [0], [700], [0], [0], [0]]
    )[None]
    file.write(str(tmp_path / "gait.c3d"))
    return tmp_path / "gait.c3d"


def saved(source, change, folder):
    """The file before and after, as ezc3d reads them, and the notes."""
    notes = unocclude.save(change(unocclude.load(source, up="Z")), folder / "changed.c3d")
    before, after = (ezc3d.c3d(str(path), extract_forceplat_data=True) for path in (source, folder / "changed.c3d"))
    return before, after, " ".join(notes)


def events(file):
    group = file["parameters"]["EVENT"]
    minutes, seconds = group["TIMES"]["value"].reshape(2, -1, order="F")
    return list(zip(group["CONTEXTS"]["value"], group["LABELS"]["value"], 60 * minutes + seconds, strict=True))


def point(file, label):
    return file["data"]["points"][:3, file["parameters"]["POINT"]["LABELS"]["value"].index(label)]


def test_a_trim_cuts_all_data_with_the_frames_and_keeps_their_numbers(gait, tmp_path):
    before, after, notes = saved(gait, lambda take: unocclude.trim(take, 30, 100), tmp_path)
    assert (after["header"]["points"]["first_frame"], after["header"]["points"]["last_frame"]) == (40, 109)
    assert np.array_equal(after["data"]["points"], before["data"]["points"][..., 30:100])
    assert np.array_equal(after["data"]["analogs"], before["data"]["analogs"][..., 180:600])
    assert events(after) == events(before)[1:3]
    assert "2 events: Left Strike at 0.20 s, Left Off at 1.25 s" in notes
    assert after["parameters"]["LAB"]["TECHNICIAN"]["value"] == ["initials"]


def test_labels_and_descriptions_follow_their_points(gait, tmp_path):
    def change(take):
        return unocclude.add_marker(unocclude.rename(unocclude.delete(take, ["A"]), {"*": "Ann:*"}), "New")

    before, after, _ = saved(gait, change, tmp_path)
    assert after["parameters"]["POINT"]["LABELS"]["value"] == ["Ann:Knee", "Ann:B", "Ann:C", "New"]
    assert after["parameters"]["POINT"]["DESCRIPTIONS"]["value"][:3] == ["an angle", "second", "third"]
    assert np.array_equal(point(after, "Ann:C"), point(before, "C"))
    assert np.isnan(point(after, "New")).all()
    with pytest.raises(unocclude.UnoccludeError, match="name of a model output"):
        saved(gait, lambda take: unocclude.rename(take, {"A": "Knee"}), tmp_path)


def test_the_centre_of_pressure_follows_the_markers_into_other_units_and_axes(gait, tmp_path):
    before, after, _ = saved(gait, lambda take: unocclude.convert(take, units="m", up="Y"), tmp_path)
    old_plate, new_plate = before["data"]["platform"][0], after["data"]["platform"][0]
    assert np.allclose(point(after, "A"), Z_TO_Y @ point(before, "A") / 1000)
    assert np.allclose(new_plate["center_of_pressure"], Z_TO_Y @ old_plate["center_of_pressure"] / 1000, atol=1e-6)
    assert np.allclose(new_plate["force"], Z_TO_Y @ old_plate["force"])
    assert np.array_equal(after["data"]["analogs"], before["data"]["analogs"])
    assert np.array_equal(point(after, "Knee"), point(before, "Knee"))
    assert events(after) == events(before)


@pytest.mark.parametrize(("rate", "first_sample"), [(50, 0), (200, 0), (24, 15)])
def test_resampling_leaves_the_analog_data_as_recorded_where_their_rate_allows(rate, first_sample, gait, tmp_path):
    before, after, notes = saved(gait, lambda take: unocclude.resample(take, rate), tmp_path)
    assert (after["header"]["points"]["frame_rate"], after["header"]["analogs"]["frame_rate"]) == (rate, 600)
    assert after["header"]["points"]["first_frame"] / rate == pytest.approx(0.1 + first_sample / 600)
    assert np.array_equal(after["data"]["analogs"][..., :680], before["data"]["analogs"][..., first_sample:][..., :680])
    assert events(after) == events(before)
    assert not notes


def test_otherwise_they_are_interpolated_and_that_is_said(gait, tmp_path):
    _, after, notes = saved(gait, lambda take: unocclude.resample(take, 70), tmp_path)
    assert "interpolated to 630 Hz" in notes
    old_samples = np.arange(700) * 600 / 630
    assert np.allclose(after["data"]["analogs"][0, 0, :700], 20 * np.sin(old_samples / 40), atol=1e-3)


def test_added_frames_have_silent_channels_and_no_model_outputs(gait, tmp_path):
    before, after, _ = saved(gait, lambda take: extended(take, 5), tmp_path)
    assert np.array_equal(after["data"]["analogs"], np.pad(before["data"]["analogs"], ((0, 0), (0, 0), (0, 30))))
    assert np.isnan(point(after, "Knee")[:, 120:]).all()
    assert events(after) == events(before)


def test_another_format_says_what_the_file_really_had(gait, tmp_path):
    (note, *_) = unocclude.save(unocclude.load(gait), tmp_path / "out.trc", dry_run=True)
    assert note == "Not carried over from the source: 6 analog channels, 1 force plate, 4 events and 1 model output."
    assert not (tmp_path / "out.trc").exists()


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("processor", [84, 85, 86])
def test_every_number_format_stays_what_it_was(processor, floating):
    source = sample(processor, floating)
    data = written("c3d", unocclude.rename(unocclude.trim(read("c3d", source), 1, 4), {"B": "Hip"}))
    frame_bytes = 16 * (4 if floating else 2)
    assert data[512 + 3] == processor
    assert data[1024 : 1024 + 3 * frame_bytes] == source[1024 + frame_bytes : 1024 + 4 * frame_bytes]
    back = read("c3d", data)
    assert ([track.name for track in back.tracks], back.first_frame, back.warnings) == (["A", "Hip"], 2, ())


def test_a_real_gait_trial_keeps_its_channels_its_events_and_its_plates_under_the_same_feet(tmp_path):
    source = shared("formats/btk_PiG_Motion-FlatFoot-Full.c3d")

    def change(take):
        return unocclude.convert(
            unocclude.rename(unocclude.trim(take, 20, take.frames - 20), {"*": "S:*"}), units="m", up="Y"
        )

    before, after, _ = saved(source, change, tmp_path)
    samples = before["data"]["analogs"].shape[2] // before["data"]["points"].shape[2]
    kept = slice(20 * samples, -20 * samples)
    assert after["data"]["analogs"].shape[1] == 38
    assert np.array_equal(after["data"]["analogs"], before["data"]["analogs"][..., kept])
    assert events(after) == [event for event in events(before) if 1.67 < event[2] < 4.41]
    assert len(events(after)) == 10
    assert after["header"]["points"]["first_frame"] == before["header"]["points"]["first_frame"] + 20
    assert len(after["data"]["platform"]) == 2
    feet = []
    for old_plate, new_plate in zip(before["data"]["platform"], after["data"]["platform"], strict=True):
        peak = abs(new_plate["force"][1]).argmax()
        pressure = new_plate["center_of_pressure"][:, peak]
        assert np.allclose(pressure, Z_TO_Y @ old_plate["center_of_pressure"][:, kept][:, peak] / 1000, atol=1e-5)
        feet += [
            side for side in "LR" if np.linalg.norm(point(after, f"S:{side}ANK")[:, peak // samples] - pressure) < 0.2
        ]
    assert sorted(feet) == ["L", "R"]


@pytest.mark.parametrize("rate", [23.976, 29.97, 47.952, 59.94, 17.3, 33.33, 91.7])
def test_the_analog_rate_is_never_a_hair_under_a_multiple_of_the_point_rate(gait, tmp_path, rate):
    _, after, _ = saved(gait, lambda take: unocclude.resample(take, rate), tmp_path)
    expected = unocclude.resample(unocclude.load(gait), rate)["C"].values
    assert np.allclose(point(after, "C").T, expected, atol=1e-2)


def test_resampling_does_not_smear_a_model_output_into_its_zeros(gait, tmp_path):
    file = ezc3d.c3d(str(gait))
    file["data"]["points"][:3, 1] = np.where(np.arange(120) < 50, 0, 28.0)
    file.write(str(gait))
    _, after, _ = saved(gait, lambda take: unocclude.resample(take, 30), tmp_path)
    assert set(point(after, "Knee").round(3).ravel()) == {0, 28}


def test_subjects_and_model_outputs_follow_a_new_prefix_and_unlabelled_points_do_not(gait, tmp_path):
    file = ezc3d.c3d(str(gait))
    file["parameters"]["POINT"]["LABELS"]["value"] = ["A", "Knee", "A", "*3"]
    file.add_parameter("SUBJECTS", "NAMES", ["Patient"])
    file.write(str(gait))
    _, after, _ = saved(gait, lambda take: unocclude.rename(take, {"*": "Ann:*"}), tmp_path)
    parameters = after["parameters"]
    assert parameters["POINT"]["LABELS"]["value"] == ["Ann:A", "Ann:Knee", "Ann:A", "*3"]
    assert parameters["POINT"]["ANGLES"]["value"] == ["Ann:Knee"]
    assert parameters["SUBJECTS"]["NAMES"]["value"] == ["Ann"]
    assert parameters["SUBJECTS"]["LABEL_PREFIXES"]["value"] == ["Ann:"]
