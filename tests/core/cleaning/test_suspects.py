from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, filtfilt
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import errors, marker_take, shared, walker
from unocclude import Gap
from unocclude.cleaning.pins import pin_fill
from unocclude.cleaning.smoothing import smooth_edit
from unocclude.cleaning.suspects import find_suspects
from unocclude.data.take import Track
from unocclude.numerics.progress import Progress


def with_values(take, name, change):
    """The take after `change` has altered a copy of the named track's values in place."""
    track = take[name]
    values = track.values.copy()
    change(values)
    changed = Track.measured(name, track.kind, track.axes, values)
    return replace(take, tracks=tuple(changed if other is track else other for other in take.tracks))


def with_samples(take, name, where, samples):
    """The take with `values[where] = samples` on the named track."""

    def assign(values):
        values[where] = samples

    return with_values(take, name, assign)


def with_offset(take, name, where, offset):
    return with_samples(take, name, where, take[name].values[where] + offset)


def skeleton_with_holds():
    take = walker(markers=False)
    take = with_samples(take, "LeftUpLeg", np.s_[200:230], take["LeftUpLeg"].values[199])
    return with_samples(take, "LeftArm", np.s_[400:420], 0)


def test_holds_and_zero_drops_are_found_to_the_frame():
    found = {(suspect.kind, suspect.gap) for suspect in find_suspects(skeleton_with_holds(), Progress())}
    assert found == {("frozen", Gap("LeftUpLeg", 200, 230)), ("zeroed", Gap("LeftArm", 400, 420))}


def test_still_joints_and_joints_at_their_limit_are_not_suspected():
    take = with_samples(walker(markers=False), "LeftHand", np.s_[:], 0)
    take = with_samples(take, "LeftLeg", np.s_[:], np.maximum(take["LeftLeg"].values - 30, 0))
    assert find_suspects(take, Progress()) == []


@pytest.mark.parametrize("name", ["skeletons/05_03.bvh", "formats/rokoko_jesse_dance.bvh", "complete/cmu_85_02.c3d"])
def test_little_of_a_clean_real_take_is_suspected(name):
    take = unocclude.load(shared(name))
    suspects = unocclude.check(take)
    assert sum(suspect.gap.length for suspect in suspects) < 0.002 * take.frames * len(take.tracks)
    assert ("calibration" in [suspect.kind for suspect in suspects]) == name.startswith("skeletons")


def with_flip(take, name, frames):
    rotations = Rotation.from_euler("ZXY", take[name].values[frames], degrees=True)
    half_turn = Rotation.from_euler("X", 180, degrees=True)
    return with_samples(take, name, frames, (rotations * half_turn).as_euler("ZXY", degrees=True))


def damaged_skeleton():
    """A frozen and a zeroed span, a pop, a wrap, a flip, and a joint that never moves."""
    take = skeleton_with_holds()
    take = with_offset(take, "Head", np.s_[500:502], 25)
    take = with_offset(take, "Neck", np.s_[700:, 2], 360)
    take = with_flip(take, "RightForeArm", np.s_[600:640])
    return with_samples(take, "RightHand", np.s_[:], 3)


def damaged_markers():
    """A spike, a frozen span, a swap, a distorted edge, and a swap behind a gap."""
    points = walker().points()[:600]
    index = walker().index
    wrist = [index("LWRA"), index("LWRB")]
    waist = [index("RFWT"), index("RBWT")]
    points[100:102, index("LKNE")] += [30, 20, 0]
    points[200:240, index("RANK")] = points[199, index("RANK")]
    points[300:350, wrist] = points[300:350, wrist[::-1]]
    points[400:420, index("LFHD")] = np.nan
    points[397:400, index("LFHD")] += np.outer([1, 2, 3], [6, 0, 8])
    points[490:500, waist] = np.nan
    points[500:, waist] = points[500:, waist[::-1]]
    return marker_take(points, 120, names=[track.name for track in walker().tracks])


def test_faults_in_a_skeleton_are_found_and_mended_and_still_joints_left_alone():
    take = damaged_skeleton()
    suspects = unocclude.check(take)
    assert [(suspect.kind, *suspect.gap) for suspect in suspects] == [
        ("frozen", "LeftUpLeg", 200, 230),
        ("zeroed", "LeftArm", 400, 420),
        ("pop", "Head", 500, 502),
        ("flip", "RightForeArm", 600, 640),
        ("wrap", "Neck", 700, 701),
    ]
    mended = unocclude.fix(take, suspects)
    for suspect in suspects[:4]:
        error_before = errors(take, walker(False), suspect.gap).mean()
        assert errors(mended, walker(False), suspect.gap).mean() < 0.1 * error_before
    assert np.allclose(mended["Neck"].values, walker(False)["Neck"].values)
    assert unocclude.check(mended) == []


def test_faults_in_markers_are_found_and_mended():
    take = damaged_markers()
    suspects = unocclude.check(take)
    assert [(suspect.kind, suspect.tracks, suspect.gap.start, suspect.gap.stop) for suspect in suspects] == [
        ("spike", ["LKNE"], 100, 102),
        ("frozen", ["RANK"], 200, 240),
        ("swap", ["LWRA", "LWRB"], 300, 350),
        ("edge", ["LFHD"], 397, 400),
        ("swap", ["RFWT", "RBWT"], 500, 600),
    ]
    assert np.nanmax(abs(unocclude.fix(take, suspects).points() - walker().points()[:600])) < 3


def test_sensitivity_decides_about_a_small_spike():
    take = with_offset(walker().window(0, 200), "C7", 100, 4)
    assert [len(unocclude.check(take, sensitivity=level)) for level in (0, 1)] == [0, 1]


def test_smoothing_is_scipys_zero_phase_filter_and_blends_in():
    noise = np.random.default_rng(0).normal(0, 3, walker()["C7"].values.shape)
    noisy = with_offset(walker(), "C7", np.s_[:], noise)
    old = noisy["C7"].values
    new = smooth_edit(noisy, [Gap("C7", 300, 500)], 6, Progress()).apply(noisy)["C7"].values
    wanted = filtfilt(*butter(2, 6, fs=120), old, axis=0)
    assert np.allclose(new[315:485], wanted[315:485], atol=0.01)
    assert np.array_equal(np.delete(new, slice(300, 500), 0), np.delete(old, slice(300, 500), 0))
    assert abs(new - old)[300].sum() < 0.05 * abs(wanted - old)[300].sum()


def test_a_pinned_fill_passes_through_its_keys_and_keeps_its_seams():
    take = unocclude.mark(walker(), [Gap("C7", 100, 160)])
    (fill,) = unocclude.fill(take, method="spline").fills
    bent = pin_fill(take, pin_fill(take, fill, 120, 1, 1600), 145, 1, 1300)
    assert bent.values[[20, 45], 1] == pytest.approx([1600, 1300])
    assert abs(bent.values - fill.values)[[0, -1]].max() < 3
    assert np.array_equal(bent.values[:, ::2], fill.values[:, ::2])
