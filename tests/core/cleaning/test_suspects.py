from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, filtfilt
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import errors, marker_take, shared, walker
from unocclude import Gap
from unocclude.cleaning.pins import pinned
from unocclude.cleaning.smoothing import smooth_edit
from unocclude.cleaning.suspects import find_suspects
from unocclude.data.take import Track
from unocclude.numerics.progress import Progress


def with_values(take, name, change):
    track = take[name]
    values = track.values.copy()
    change(values)
    tracks = [Track.measured(name, track.kind, track.axes, values) if each is track else each for each in take.tracks]
    return replace(take, tracks=tuple(tracks))


def test_holds_and_zero_drops_are_found_to_the_frame():
    take = with_values(walker(markers=False), "LeftUpLeg", lambda v: v.__setitem__(slice(200, 230), v[199]))
    take = with_values(take, "LeftArm", lambda v: v.__setitem__(slice(400, 420), 0))
    found = {(suspect.kind, suspect.gap) for suspect in find_suspects(take, Progress())}
    assert found == {("frozen", Gap("LeftUpLeg", 200, 230)), ("zeroed", Gap("LeftArm", 400, 420))}


def test_still_joints_and_joints_at_their_limit_are_not_suspected():
    take = with_values(walker(markers=False), "LeftHand", lambda v: v.fill(0))
    take = with_values(take, "LeftLeg", lambda v: np.maximum(v - 30, 0, out=v))
    assert find_suspects(take, Progress()) == []


@pytest.mark.parametrize("name", ["skeletons/05_03.bvh", "formats/rokoko_jesse_dance.bvh", "complete/cmu_85_02.c3d"])
def test_little_of_a_clean_real_take_is_suspected(name):
    take = unocclude.load(shared(name))
    suspects = unocclude.check(take)
    assert sum(each.gap.length for each in suspects) < 0.002 * take.frames * len(take.tracks)
    assert ("calibration" in [each.kind for each in suspects]) == name.startswith("skeletons")


def flipped(values):
    turns = Rotation.from_euler("ZXY", values[600:640], degrees=True) * Rotation.from_euler("X", 180, degrees=True)
    values[600:640] = turns.as_euler("ZXY", degrees=True)


def damaged_skeleton():
    take = with_values(walker(False), "LeftUpLeg", lambda v: v.__setitem__(slice(200, 230), v[199]))
    take = with_values(take, "LeftArm", lambda v: v.__setitem__(slice(400, 420), 0))
    take = with_values(take, "Head", lambda v: v.__setitem__(slice(500, 502), v[500:502] + 25))
    take = with_values(take, "Neck", lambda v: v.__setitem__((slice(700, None), 2), v[700:, 2] + 360))
    return with_values(with_values(take, "RightForeArm", flipped), "RightHand", lambda v: v.fill(3))


def damaged_markers():
    points, at = walker().points()[:600], walker().index
    points[100:102, at("LKNE")] += [30, 20, 0]
    points[200:240, at("RANK")] = points[199, at("RANK")]
    points[300:350, [at("LWRA"), at("LWRB")]] = points[300:350, [at("LWRB"), at("LWRA")]]
    points[400:420, at("LFHD")] = np.nan
    points[397:400, at("LFHD")] += np.outer([1, 2, 3], [6, 0, 8])
    points[490:500, [at("RFWT"), at("RBWT")]] = np.nan
    points[500:, [at("RFWT"), at("RBWT")]] = points[500:, [at("RBWT"), at("RFWT")]]
    return marker_take(points, 120, names=[track.name for track in walker().tracks])


def test_faults_in_a_skeleton_are_found_and_mended_and_still_joints_left_alone():
    take = damaged_skeleton()
    suspects = unocclude.check(take)
    assert [(each.kind, *each.gap) for each in suspects] == [
        ("frozen", "LeftUpLeg", 200, 230),
        ("zeroed", "LeftArm", 400, 420),
        ("pop", "Head", 500, 502),
        ("flip", "RightForeArm", 600, 640),
        ("wrap", "Neck", 700, 701),
    ]
    mended = unocclude.fix(take, suspects)
    for each in suspects[:4]:
        assert errors(mended, walker(False), each.gap).mean() < 0.1 * errors(take, walker(False), each.gap).mean()
    assert np.allclose(mended["Neck"].values, walker(False)["Neck"].values)
    assert unocclude.check(mended) == []


def test_faults_in_markers_are_found_and_mended():
    take = damaged_markers()
    suspects = unocclude.check(take)
    assert [(each.kind, each.tracks, *each.gap[1:]) for each in suspects] == [
        ("spike", ["LKNE"], 100, 102),
        ("frozen", ["RANK"], 200, 240),
        ("swap", ["LWRA", "LWRB"], 300, 350),
        ("edge", ["LFHD"], 397, 400),
        ("swap", ["RFWT", "RBWT"], 500, 600),
    ]
    assert np.nanmax(abs(unocclude.fix(take, suspects).points() - walker().points()[:600])) < 3


def test_sensitivity_decides_about_a_small_spike():
    take = with_values(walker().window(0, 200), "C7", lambda v: v.__setitem__(100, v[100] + 4))
    assert [len(unocclude.check(take, sensitivity=level)) for level in (0, 1)] == [0, 1]


def test_smoothing_is_scipys_zero_phase_filter_and_blends_in():
    noisy = with_values(walker(), "C7", lambda v: v.__iadd__(np.random.default_rng(0).normal(0, 3, v.shape)))
    old, new = noisy["C7"].values, smooth_edit(noisy, [Gap("C7", 300, 500)], 6, Progress()).apply(noisy)["C7"].values
    wanted = filtfilt(*butter(2, 6, fs=120), old, axis=0)
    assert np.allclose(new[315:485], wanted[315:485], atol=0.01)
    assert np.array_equal(np.delete(new, slice(300, 500), 0), np.delete(old, slice(300, 500), 0))
    assert abs(new - old)[300].sum() < 0.05 * abs(wanted - old)[300].sum()


def test_a_pinned_fill_passes_through_its_keys_and_keeps_its_seams():
    take = unocclude.mark(walker(), [Gap("C7", 100, 160)])
    (fill,) = unocclude.fill(take, method="spline").fills
    bent = pinned(take, pinned(take, fill, 120, 1, 1600), 145, 1, 1300)
    assert bent.values[[20, 45], 1] == pytest.approx([1600, 1300])
    assert abs(bent.values - fill.values)[[0, -1]].max() < 3
    assert np.array_equal(bent.values[:, ::2], fill.values[:, ::2])
