"""Groups, actions and forecasts."""

from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import errors, marker_take, shared, tumbling_body, walker
from unocclude import Gap, Take, Track, UnoccludeError
from unocclude.analysis.groups import find_groups, subjects_note
from unocclude.body.groups import bodies, performers
from unocclude.data.take import Kind
from unocclude.filling.scope import OUT_OF_VIEW
from unocclude.runtime.progress import Progress
from unocclude.workflows.overview import Overview


def two_and_a_prop(names=None):
    """A take of two walkers and a rigid body with 30% of its samples missing, and one walker's number of markers."""
    walk = walker().points()[:600:2]
    points = np.hstack([walk, walk[::-1] + [900, 0, 0], tumbling_body(300, 4) + [0, 0, 1500]])
    points[np.random.default_rng(0).random(points.shape[:2]) < 0.3] = np.nan
    return marker_take(points, 60, names=names), len(walk[0])


def test_the_number_of_groups_is_found():
    take, count = two_and_a_prop()
    names = [track.name for track in take.tracks]
    assert unocclude.group(take) == [names[:count], names[count : 2 * count], names[2 * count :]]


def test_st2c_parts_two_rigid_bodies():
    take = marker_take(np.hstack([tumbling_body(120, 8), tumbling_body(120, 8, seed=1)[::-1, :, ::-1]]))
    assert unocclude.group(take, method="st2c") == [[f"M{n}" for n in range(8)], [f"M{n}" for n in range(8, 16)]]


def test_st2c_does_not_count_limbs_as_performers():
    assert len(unocclude.group(walker().window(0, 600), method="st2c")) == 1


@pytest.mark.parametrize("method", ["steadiness", "st2c"])
def test_the_number_of_groups_can_be_given(method):
    take, _ = two_and_a_prop()
    for count in (1, 2, 4):
        groups = unocclude.group(take, method=method, count=count)
        assert len(groups) == count
        assert sorted(name for group in groups for name in group) == sorted(track.name for track in take.tracks)
    for count in (0, 1000):
        with pytest.raises(UnoccludeError, match="cannot make"):
            unocclude.group(take, method=method, count=count)


def test_a_given_number_parts_two_performers_who_move_as_one():
    body = tumbling_body(100, 8)
    take = marker_take(np.hstack([body, body + [4 * np.ptp(body[0], axis=0).max(), 0, 0]]))
    assert unocclude.group(take, count=2) == [[f"M{n}" for n in range(8)], [f"M{n}" for n in range(8, 16)]]


def test_still_points_are_scenery_beside_an_animal_whose_points_jump():
    rng = np.random.default_rng(0)
    maze = rng.normal(rng.uniform(0, 700, (12, 3)), 0.5, (400, 12, 3))
    animal = 350 + 300 * np.sin(np.arange(400)[:, None, None] / [30, 40, 50]) + rng.uniform(-20, 20, (13, 3))
    animal += 500 * (rng.random((400, 13, 1)) < 0.1) * rng.normal(size=animal.shape)
    take = marker_take(np.hstack([maze, animal]))
    for groups in (find_groups(take, "steadiness", Progress()), Overview.of(take, Progress()).groups):
        assert dict(zip(groups.names, groups.members, strict=True)) == {
            "Performer": list(range(12, 25)),
            "Scenery": list(range(12)),
        }
    assert "Scenery" not in find_groups(marker_take(maze), "steadiness", Progress()).names
    assert bodies(take).members == [list(range(12)), list(range(12, 25))]

    animal[:50] = np.nan  # the maze is still seen, but that is no sign of the animal
    result = unocclude.fill(marker_take(np.hstack([maze, animal])))
    assert (len(result.fills), {left.reason for left in result.unfilled}) == (0, {OUT_OF_VIEW})


def test_a_pair_that_is_seen_too_briefly_to_be_linked_to_other_strays_stays_a_pair():
    pair = tumbling_body(6, 2)
    stray = np.random.default_rng(0).uniform(0, 3000, (6, 1, 3))
    assert performers(marker_take(np.hstack([pair, stray]))) == [[0, 1], [2]]


def test_groups_that_mix_subjects_say_so():
    take = marker_take(tumbling_body(50, 7), names=["A:0", "A:1", "A:2", "A:3", "B:0", "B:1", "B:2"])
    assert not subjects_note(take, find_groups(take, "steadiness", Progress()))
    assert "3 markers" in subjects_note(take, find_groups(take, "steadiness", Progress(), count=1))


def test_prefixes_decide_even_between_bodies_that_move_as_one():
    take = marker_take(tumbling_body(50, 9), names=[*(f"{who}:{n}" for who in "AB" for n in range(4)), "B:4"])
    assert [len(group) for group in unocclude.group(take)] == [4, 5]


@pytest.mark.parametrize("markers", [False, True])
def test_the_demos_wave_is_an_action_of_its_own_despite_the_gaps(markers):
    walk, wave, _ = unocclude.segment(unocclude.demo_take(markers=markers))
    assert (walk.start, walk.stop) == (0, wave.start)
    assert abs(wave.start - 720) < 90
    assert abs(wave.stop - 1090) < 90
    assert walk.label != wave.label


def test_st2c_also_cuts_at_the_wave():
    assert min(abs(segment.stop - 740) for segment in unocclude.segment(walker(False), method="st2c")) < 120


def test_dynammo_finds_the_change_from_period_64_to_128():
    wave = np.sin(2 * np.pi * np.r_[np.arange(512) / 64, np.arange(512) / 128])[:, None]
    take = Take((Track.measured("wave", Kind.SERIES, "V", wave),), 30)
    assert [pytest.approx(512, abs=12), 1024] == [segment.stop for segment in unocclude.segment(take, method="dynammo")]


def test_primitives_recur_with_the_stride():
    shapes, frames = unocclude.primitives(walker(False).window(0, 620), "LeftLeg", channel=1)
    assert shapes.shape[0] == len(frames)
    assert any(np.isclose(np.subtract.outer(active, active), 132, atol=8).any() for active in frames)


@pytest.mark.parametrize(("markers", "name"), [(True, "LANK"), (False, "LeftLeg"), (False, "Hips position")])
def test_a_forecast_walks_on(markers, name, tmp_path):
    truth = walker(markers)
    span = Gap(name, 480, 540)
    ahead = unocclude.forecast(truth.window(0, 480), 60)
    still_tracks = [
        Track.measured(track.name, track.kind, track.axes, np.tile(track.values[479], (540, 1)))
        for track in truth.tracks
    ]
    still = replace(truth, tracks=tuple(still_tracks))
    assert (ahead.frames, ahead.gaps()) == (540, [])
    assert errors(ahead, truth, span).mean() < 0.5 * errors(still, truth, span).mean()


def test_a_forecast_is_saved_in_its_sources_format_and_in_a_project(tmp_path):
    longer = unocclude.forecast(unocclude.demo_take(markers=True), 5)
    for name in ("a.c3d", "a.unocclude"):
        unocclude.save(longer, tmp_path / name)
        assert np.allclose(unocclude.load(tmp_path / name).points(), longer.points(), atol=1e-3, equal_nan=True)


def test_published_cuts_are_found():
    cuts = [segment.stop for segment in unocclude.segment(unocclude.load(shared("actions/86_01.bvh")))]
    assert cuts == pytest.approx([550, 1150, 1980, 2500, 3200, 4065, 4579], abs=120)
