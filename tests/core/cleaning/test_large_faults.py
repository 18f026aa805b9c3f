"""The faults that cost a shot, planted among gaps in a take whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.core.cleaning.test_suspects import with_offset
from tests.support import marker_take, shared, walker
from unocclude import Gap, UnoccludeError
from unocclude.data.edits import swap_edit
from unocclude.data.take import Kind, Take, Track
from unocclude_app.cli import main

LEG = ("KNE", "ANK", "HEE", "TOE")


def index(name):
    return walker().index(name)


def truth():
    points = walker().points()[:480]
    return points + np.random.default_rng(0).normal(0, 0.2, points.shape)


def named_take(points):
    return marker_take(points, 120, names=[track.name for track in walker().tracks])


def with_leg_swapped(points, start, stop):
    for part in LEG:
        pair = [index(side + part) for side in "LR"]
        points[start:stop, pair] = points[start:stop, pair[::-1]]
    return points


def found(take):
    return [(suspect.kind, *suspect.gap) for suspect in unocclude.check(take)]


@pytest.mark.parametrize("hidden", [[], ["LANK", "RTOE"], [side + part for side in "LR" for part in LEG]])
def test_a_leg_that_changes_sides_is_one_suspect_even_if_that_begins_in_a_gap(hidden):
    points = with_leg_swapped(truth(), 200, 300)
    points[185:215, [index(name) for name in hidden]] = np.nan
    take = named_take(points)
    (swap,) = unocclude.check(take)
    assert set(swap.tracks) == {side + part for side in "LR" for part in LEG}
    assert np.nanmax(abs(unocclude.fix(take, [swap]).points() - truth())) == 0


def test_a_leg_without_sides_in_its_names_is_found_by_its_jumps():
    take = marker_take(with_leg_swapped(truth(), 200, 300), 120, names=[f"M{n}" for n in range(truth().shape[1])])
    (swap,) = unocclude.check(take)
    assert np.array_equal(unocclude.fix(take, [swap]).points(), truth())


@pytest.mark.parametrize("stop", [160, 240])
def test_two_animals_of_one_shape_are_told_apart_by_their_paths(stop):
    body = np.array([[30.0, 0], [18, 9], [18, -9], [0, 0], [-35, 0]])
    walked = np.outer(np.arange(240), [1.0, 0.2])
    points = np.stack([body + walked[:, None], body - walked[:, None] + [300, 250]], axis=1)
    points += np.random.default_rng(0).normal(0, 0.4, points.shape)
    points[80:stop] = points[80:stop, ::-1].copy()
    points[75:83, 0, 2] = np.nan
    tracks = [
        Track.measured(f"mouse{animal}:{part}", Kind.MARKER, "XY", points[:, animal, number])
        for animal in range(2)
        for number, part in enumerate(["nose", "earL", "earR", "back", "tail"])
    ]
    (swap,) = unocclude.check(Take(tuple(tracks), rate=30, units="px"))
    assert (swap.kind, swap.gap.start, swap.gap.stop, len(swap.tracks), swap.unit) == ("swap", 80, stop, 10, "px")


@pytest.mark.parametrize(
    ("gaps", "span"),
    [([], (200, 280)), ([(230, 240)], (200, 280)), ([(190, 210)], (210, 280)), ([(190, 210), (270, 290)], (210, 270))],
)
def test_a_label_on_a_wrong_point_is_found_and_mended(gaps, span):
    points = truth()
    points[200:280, index("LFWT")] += [50, 60, 40]
    take = unocclude.mark(named_take(points), [Gap("LFWT", *gap) for gap in gaps])
    (shift,) = unocclude.check(take)
    assert (shift.kind, shift.gap) == ("shift", Gap("LFWT", *span))
    assert shift.size == pytest.approx(88, rel=0.25)
    assert shift.still_holds(take)
    mended = unocclude.fix(take, [shift])
    assert not shift.still_holds(mended)
    assert abs(mended.points() - truth())[slice(*span)].max() < 5


def test_a_label_that_glides_away_and_jumps_back_is_cut_before_the_jump():
    points = truth()
    points[200:260, index("LFWT")] += np.outer(np.minimum(np.arange(60) / 20, 1), [80, 60, 40])
    ((kind, name, start, stop),) = found(named_take(points))
    assert (kind, name, stop) == ("shift", "LFWT", 260)
    assert 200 <= start <= 206


def test_an_old_straight_fill_is_found_across_a_gap_and_its_measured_ends_are_kept():
    points = truth()
    ankle = points[:, index("LANK")]
    ankle[200:300] = np.linspace(ankle[200], ankle[299], 100)
    ankle[280:294] = np.nan
    assert found(named_take(points)) == [("line", "LANK", 201, 299)]


def test_holds_at_both_ends_spare_the_sample_that_was_measured():
    points = truth()
    points[:20, index("C7")] = points[20, index("C7")]
    points[450:, index("T10")] = points[449, index("T10")]
    assert found(named_take(points)) == [("frozen", "C7", 0, 20), ("frozen", "T10", 450, 480)]


def test_sizes_are_in_millimetres_whatever_the_units():
    points = truth()
    points[100, index("C7")] += [30, 0, 40]
    (spike,) = unocclude.check(replace(named_take(points / 1000), units="m"))
    assert (spike.size, spike.unit) == (pytest.approx(50, abs=2), "mm")


def test_all_wraps_of_a_track_are_one_suspect():
    take = walker(markers=False)
    for start in (100, 300, 500):
        take = with_offset(take, "Neck", np.s_[start : start + 50, 2], 360)
    (wrap,) = unocclude.check(take)
    assert "6 times" in wrap.reason
    assert np.allclose(unocclude.fix(take, [wrap])["Neck"].values, walker(markers=False)["Neck"].values)


def test_a_track_cannot_be_swapped_with_two_others():
    with pytest.raises(UnoccludeError, match="C7, cannot be swapped with two others"):
        swap_edit(walker(), [(Gap("T10", 0, 9), "C7"), (Gap("CLAV", 5, 20), "C7")])


def test_the_command_prints_the_largest_first_and_leaves_out_small_ones(tmp_path, capsys):
    points = with_leg_swapped(truth(), 200, 260)
    points[50, index("C7")] += [20, 0, 0]
    path = tmp_path / "a.c3d"
    unocclude.save(named_take(points), path)
    assert main(["check", str(path)]) == 0
    table = capsys.readouterr().out
    assert table.index("swap") < table.index("spike")
    assert main(["check", str(path), "--min-size", "50", "--json"]) == 0
    assert [(each["kind"], each["unit"]) for each in json.loads(capsys.readouterr().out)["suspects"]] == [
        ("swap", "mm")
    ]


@pytest.mark.parametrize(
    ("path", "kind", "name", "frame", "size"),
    [
        ("gappy/btk_mocap36.c3d", "line", "Skeleton_Hip3", 955, 216),
        ("formats/Facial-Sing.c3d", "shift", "section3-1", 842, 72),
    ],
)
def test_known_faults_of_real_takes(path, kind, name, frame, size):
    suspects = unocclude.check(unocclude.load(shared(path)))
    (suspect,) = [each for each in suspects if each.gap.overlaps(Gap(name, frame, frame + 1))]
    assert (suspect.kind, suspect.size) == (kind, pytest.approx(size, rel=0.2))


def test_a_leg_that_changes_sides_in_one_gap_and_back_in_another_is_found_without_names():
    points = with_leg_swapped(truth(), 200, 300)
    legs = [index(side + part) for side in "LR" for part in LEG]
    points[170:215, legs] = points[290:330, legs] = np.nan
    take = marker_take(points, 120, names=[f"M{n}" for n in range(points.shape[1])])
    (swap,) = unocclude.check(take)
    assert np.nanmax(abs(unocclude.fix(take, [swap]).points() - truth())) == 0


def test_a_small_spike_is_found_in_a_crowd_as_it_is_alone():
    points = np.hstack([truth() + [3000 * place, 0, 0] for place in range(4)])
    points[60, index("LKNE")] += [0, 0, 20]
    names = [f"P{place}:{track.name}" for place in range(4) for track in walker().tracks]
    assert found(marker_take(points, 120, names=names)) == [("spike", "P0:LKNE", 60, 61)]
