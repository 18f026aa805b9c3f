from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, filtfilt
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import errors, marker_take, shared, tumbling_body, walker
from unocclude import Gap
from unocclude.body.misfit import Neighbours
from unocclude.cleaning.pins import pin_fill
from unocclude.cleaning.smoothing import smooth_edit
from unocclude.cleaning.suspects import Suspect, find_suspects
from unocclude.cleaning.suspects.confirmation import without_overlaps
from unocclude.cleaning.suspects.disputes import with_disputes
from unocclude.cleaning.suspects.shifts import is_return_to_body
from unocclude.cleaning.suspects.suspect import UnconfirmedSuspect
from unocclude.data.take import Track
from unocclude.runtime.progress import Progress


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


def test_a_brief_return_to_the_body_is_no_spike():
    take = with_offset(walker(), "LELB", np.r_[250:300, 303:350], [0, 900, 0])
    neighbours = Neighbours.of(take, take.index("LELB"))
    assert is_return_to_body(neighbours, Gap("LELB", 300, 303))
    assert not is_return_to_body(neighbours, Gap("LELB", 303, 350))


def test_a_borderline_suspect_does_not_hide_a_severe_one():
    line = UnconfirmedSuspect(Suspect("line", Gap("A", 0, 50), ""), 1.5)
    shift = UnconfirmedSuspect(Suspect("shift", Gap("A", 10, 20), ""), np.inf)
    assert without_overlaps([line, shift], []) == [shift]


def test_where_half_of_the_body_is_elsewhere_nothing_is_refilled():
    points = tumbling_body(400, 10)
    points[150:400:2, :5] = np.nan  # so that no jump of these is seen
    points[151:200:2, :5] += [0, 600, 0]
    points[[171, 301], 9] += [0, 0, 400]
    take = marker_take(points)
    spikes = [Suspect("spike", Gap("M9", frame, frame + 1), "") for frame in (171, 301)]
    judged = with_disputes(take, spikes, Progress())
    assert [suspect.is_disputed for suspect in judged] == [True, False]
    moved = (unocclude.fix(take, judged)["M9"].values != take["M9"].values).any(axis=1)
    assert np.flatnonzero(moved).tolist() == [301]


def test_fixing_a_tracked_mouse_moves_no_point_off_its_body():
    take = unocclude.load(shared("formats/dlc_EPM_15.csv"))
    # Before frame 330, most points are on something else, so their middle is not the mouse.
    before, after = (each.points()[330:, 12:] for each in (take, unocclude.fix(take, unocclude.check(take))))
    centre = np.nanmedian(before, axis=1, keepdims=True)
    was_near = np.linalg.norm(before - centre, axis=2) < 100
    is_far = np.linalg.norm(after - centre, axis=2) > 200
    assert not (was_near & is_far).any()
    assert not is_far[190:, 10].any()  # the tail's base, which jumps to the maze's middle five times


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
