"""Labelling takes that were scrambled from a known truth."""

from dataclasses import replace
from functools import cache

import ezc3d
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import unocclude
from benchmarks.common import occlusions, with_values
from benchmarks.scrambling import right_and_wrong, scrambled
from tests.support import marker_take, shared, tumbling_body, walker, walker_at
from unocclude import Gap, UnoccludeError
from unocclude.data.edits.labels import Move, moved
from unocclude.labelling.by_hand import naming_edit, next_missing_name, runner_up_edit, split_edit, unlabel_edit
from unocclude.labelling.pending import fragments_to_label
from unocclude.labelling.results import Doubt, doubts


@cache
def walk():
    return replace(walker().window(0, 300), source=None)


def raw_take(truth, nameless_share, seed=0):
    rng = np.random.default_rng(seed)
    gaps = occlusions(truth, 0.2 * truth.rate, rng)
    hidden = np.isnan(unocclude.mark(truth, gaps).points()[..., 0])
    return scrambled(truth, hidden, nameless_share, rng), hidden


def samples(take):
    """Every (frame, x, y, z), whatever its track."""
    rows = np.concatenate([np.c_[np.flatnonzero(track.seen), track.values[track.seen]] for track in take.tracks])
    return rows[np.lexsort(rows.T)]


def turned(take, scale=1.0):
    turn = Rotation.from_euler("y", 130, degrees=True).as_matrix()
    return with_values(take, lambda track: scale * track.values @ turn + [900, 0, -2000])


def assert_labelled(truth, hidden, raw, labelled, least_right=0.99, most_wrong=0.004):
    right, wrong = right_and_wrong(truth, hidden, raw, labelled)
    assert right >= least_right
    assert wrong <= most_wrong
    assert np.array_equal(samples(labelled), samples(raw))


@pytest.mark.parametrize("rate", [30, 120, 400])
def test_fragments_go_back_to_their_markers_and_ghosts_do_not(rate):
    truth = walker_at(rate, 3 * rate)
    raw, hidden = raw_take(truth, 0.6)
    labelling = unocclude.label(raw)
    assert_labelled(truth, hidden, raw, labelling.take)
    assert labelling.unlabelled
    assert [label.sureness for label in labelling.labels] == sorted(label.sureness for label in labelling.labels)


@pytest.mark.parametrize("scale", [1, 0.92])
def test_a_take_without_names_is_labelled_from_a_reference_in_other_units_axes_rate_and_size(scale):
    reference = unocclude.resample(turned(walker().window(300, 700), scale), 50)
    reference = unocclude.rename(unocclude.convert(reference, units="m", up="Z"), {"*": "Ann:*"})
    raw, hidden = raw_take(walk(), 1)
    labelled = unocclude.label(raw, references=[reference]).take
    assert_labelled(walk(), hidden, raw, unocclude.rename(labelled, {"Ann:*": "*"}))


def test_a_take_whose_up_axis_is_wrong_does_not_get_its_sides_exchanged():
    truth = walk().window(0, 120)
    raw, hidden = raw_take(truth, 1)
    labelling = unocclude.label(replace(raw, up="-Y"), references=[walker().window(300, 700)])
    assert_labelled(truth, hidden, raw, labelling.take)


def test_a_performer_who_leaves_is_found_again():
    truth = walker().window(0, 600)
    hidden = np.zeros((600, len(truth.tracks)), bool)
    hidden[280:400] = True
    raw = scrambled(truth, hidden, 0.999, np.random.default_rng(0))
    assert not any(track.seen[400:].any() for track in raw.tracks if track.is_labelled)
    assert_labelled(truth, hidden, raw, unocclude.label(raw).take)


def test_two_performers_in_one_marker_set_are_told_apart():
    def pair(first, second):
        ann = unocclude.rename(first, {"*": "Ann:*"})
        bob = unocclude.rename(with_values(second, lambda track: 0.93 * track.values + [1200, 0, 0]), {"*": "Bob:*"})
        return replace(ann, tracks=ann.tracks + bob.tracks)

    truth = pair(walker().window(0, 150), walker().window(70, 220))
    raw, hidden = raw_take(truth, 1)
    reference = turned(pair(walker().window(200, 400), walker().window(150, 350)))
    assert_labelled(truth, hidden, raw, unocclude.label(raw, references=[reference]).take)


def test_one_labelled_frame_is_enough():
    raw, hidden = raw_take(walk(), 1)
    frame = int(hidden.sum(1).argmin())
    moves = []
    for track in raw.tracks:
        for marker in walk().tracks:
            if (track.values[frame] == marker.values[frame]).all():
                moves.append(Move(Gap(track.name, frame, frame + 1), marker.name))
    started = moved(raw, moves)
    assert_labelled(walk(), hidden, started, unocclude.label(started).take, least_right=0.97)


def test_a_track_that_jumps_from_one_marker_to_another_is_cut_there():
    path = np.full((300, 3), np.nan)
    path[100:150] = walk()["LKNE"].values[100:150]
    path[150:200] = walk()["RKNE"].values[150:200]
    raw = unocclude.mark(walk(), [Gap("LKNE", 95, 200), Gap("RKNE", 100, 205)])
    raw = replace(raw, tracks=(*raw.tracks, *marker_take(path[:, None], names=["*1"]).tracks))
    labelling = unocclude.label(raw)
    assert sorted(label[1:4] for label in labelling.labels) == [(100, 150, "LKNE"), (150, 200, "RKNE")]
    assert len(labelling.take.tracks) == len(walk().tracks)


def test_a_fragment_that_overlaps_its_marker_is_given_as_far_as_the_gap_goes():
    path = np.full((300, 1, 3), np.nan)
    path[97:160, 0] = walk()["LELB"].values[97:160] + 0.5
    raw = unocclude.mark(walk(), [Gap("LELB", 100, 170)])
    raw = replace(raw, tracks=(*raw.tracks, *marker_take(path, names=["*1"]).tracks))
    labelling = unocclude.label(raw)
    assert [label[1:4] for label in labelling.labels] == [(100, 160, "LELB")]
    assert labelling.unlabelled == (Gap("*1", 97, 100),)


def test_a_fill_is_not_overwritten():
    raw = unlabel_edit(walk(), [Gap("LKNE", 100, 150)]).apply(walk())
    filled = unocclude.commit(raw, unocclude.fill(raw, [Gap("LKNE", 100, 150)], method="linear").fills)
    labelling = unocclude.label(filled)
    assert not labelling.labels
    assert "1 fragment of LKNE, where the gap is filled" in labelling.notes[0]


def test_pieces_of_a_repeated_label_are_joined_and_two_markers_with_one_label_are_not():
    points = tumbling_body(100, 5)[:, [0, 1, 2, 3, 0, 4]]
    points[40:, 0] = np.nan
    points[:45, 4] = np.nan
    take = marker_take(points, names=["A", "B", "C", "D", "A (2)", "B (2)"])
    assert fragments_to_label(take) == 1
    labelled = unocclude.label(take).take
    assert [track.name for track in labelled.tracks] == ["A", "B", "C", "D", "B (2)"]
    assert labelled["A"].gaps == (Gap("A", 40, 45),)


@pytest.mark.parametrize(("own", "other"), [("Ann:*", "Bob_*"), ("Ann_*", "*"), ("*", "Bob:*")])
def test_a_name_that_only_the_reference_has_gets_the_takes_own_prefix(own, other):
    raw = unocclude.rename(unocclude.rename(walk().window(0, 60), {"LKNE": "*1"}), {"*": own})
    (label,) = unocclude.label(raw, references=[unocclude.rename(walk(), {"*": other})]).labels
    assert label.marker == own.replace("*", "LKNE")


def test_a_reference_with_other_names_is_named_and_does_no_harm():
    raw, _ = raw_take(walk(), 0.5)
    labelling = unocclude.label(raw, references=[replace(marker_take(tumbling_body()), name="box")])
    assert "box is not used for labelling: it has 0 names in common" in labelling.notes[0]
    assert labelling.labels == unocclude.label(raw).labels


def test_takes_that_cannot_be_labelled_are_refused():
    with pytest.raises(UnoccludeError, match="no marker names; give a reference"):
        unocclude.label(raw_take(walk(), 1)[0])
    with pytest.raises(UnoccludeError, match="no 3D markers"):
        unocclude.label(walker(markers=False))


def test_points_that_are_no_performer_get_no_names():
    rng = np.random.default_rng(0)
    cloud = rng.uniform(0, 3000, (40, 3)) + rng.normal(0, 8, (60, 40, 3)).cumsum(0).cumsum(0) / 10
    take = marker_take(cloud, names=[f"*{number}" for number in range(40)])
    assert not unocclude.label(take, references=[walk()]).labels


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(1, 30), st.integers(1, 7), st.sampled_from([0, 0.3, 0.9]), st.booleans())
def test_no_sample_is_ever_changed_lost_or_invented(seed, frames, markers, missing, has_reference):
    rng = np.random.default_rng(seed)
    points = tumbling_body(frames, markers + 2, seed)
    reference = marker_take(points[:, :markers])
    points[rng.random(points.shape[:2]) < missing] = np.nan
    names = [f"M{index}" if index == 0 or rng.random() < 0.5 else f"*{index}" for index in range(markers + 2)]
    take = marker_take(points, names=names)
    labelled = unocclude.label(take, references=[reference] if has_reference else []).take
    assert np.array_equal(samples(labelled), samples(take))


def test_naming_by_hand_moves_the_whole_fragment_and_exchanges_with_a_name_in_use():
    raw = unlabel_edit(walk(), [Gap("LKNE", 100, 150), Gap("LANK", 90, 140)]).apply(walk())
    names = [track.name for track in walk().tracks]
    assert next_missing_name(raw, names, 120) == "LKNE"
    named = naming_edit(raw, "*1", 120, "LKNE").apply(raw)
    assert np.array_equal(named["LKNE"].values, walk()["LKNE"].values)
    assert next_missing_name(named, names, 120, after="LKNE") == "LANK"
    exchanged = naming_edit(named, "RKNE", 5, "LKNE").apply(named)
    assert np.array_equal(exchanged["RKNE"].values, walk()["LKNE"].values)
    split = split_edit(named, "LKNE", 200).apply(named)
    assert split["LKNE"].gaps == (Gap("LKNE", 200, 300),)
    assert np.array_equal(samples(split), samples(walk()))


def test_taking_the_runner_up_exchanges_two_whole_markers_gaps_and_all():
    truth = unocclude.mark(walk(), [Gap("LWRA", 50, 60), Gap("LWRB", 200, 230)])
    mixed = unocclude.rename(truth, {"LWRA": "LWRB", "LWRB": "LWRA"})
    doubt = Doubt("LWRA", 0.5, "LWRB", (Gap("LWRA", 0, 200), Gap("LWRA", 230, 300)))
    mended = runner_up_edit(mixed, doubt).apply(mixed)
    for name in ("LWRA", "LWRB"):
        assert np.array_equal(mended[name].values, truth[name].values, equal_nan=True)


@pytest.mark.parametrize("units", ["mm", "m"])
def test_a_labelled_c3d_has_the_samples_under_their_names(tmp_path, units):
    unocclude.save(unlabel_edit(walk(), [Gap("LKNE", 100, 150)]).apply(walk()), tmp_path / "raw.c3d")
    labelled = unocclude.label(unocclude.load(tmp_path / "raw.c3d")).take
    unocclude.save(unocclude.convert(labelled, units=units), tmp_path / "out.c3d")
    file = ezc3d.c3d(str(tmp_path / "out.c3d"))
    assert file["parameters"]["POINT"]["LABELS"]["value"] == [track.name for track in walk().tracks]
    assert np.allclose(file["data"]["points"][:3].T, unocclude.convert(walk(), units=units).points(), atol=1e-3)


def test_the_real_fragments_of_a_gait_trial_keep_their_bones_lengths():
    take = unocclude.load(shared("gappy/btk_Gait.trc"))
    labelling = unocclude.label(take)
    assert sum(label.stop - label.start for label in labelling.labels) > 3000
    assert len(doubts(labelling.labels)) < 25
    # The file itself has one swap: on frame 432, L.Toe takes over the path of L.Foot.Lateral.
    assert [each.gap.start for each in unocclude.check(labelling.take) if each.kind == "swap"] == [432]
    for first, second in (("R.Knee", "R.Shank"), ("L.Heel", "L.Toe"), ("R.ASIS", "L.ASIS"), ("L.Elbow", "L.Wrist")):
        before, after = (np.linalg.norm(t[first].values - t[second].values, axis=1) for t in (take, labelling.take))
        assert np.isfinite(after).sum() > np.isfinite(before).sum()
        assert np.nanmax(abs(after - np.nanmedian(before))) < 30
