from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, repaired, walker
from unocclude import Gap
from unocclude.body.groups.naming import Groups, performer_groups
from unocclude.data.edits.tracks import rename_edit
from unocclude.data.take import Kind, Take, Track
from unocclude.workflows.outline import Coverage, outline
from unocclude.workflows.track_names import fitted_names

BODY = ["Head", "Torso", "Pelvis", "Left arm", "Right arm", "Left leg", "Right leg"]


def parts_of(take, groups=None):
    sections = outline(take, groups or performer_groups(take))
    assert sorted(track for section in sections for track in section.tracks) == list(range(len(take.tracks)))
    return {each.part or each.performer: [take.tracks[track].name for track in each.tracks] for each in sections}


def named(*names):
    return marker_take(np.ones((5, len(names), 3)), names=names)


def test_a_body_runs_from_head_to_foot_whatever_the_files_order():
    take = walker().window(0, 60)
    parts = parts_of(replace(take, tracks=take.tracks[::-1]))
    assert list(parts) == BODY
    assert parts["Left leg"].index("LKNE") < parts["Left leg"].index("LANK") < parts["Left leg"].index("LTOE")
    assert all(name[0] == part[0] for part in BODY[3:] for name in parts[part])


def test_unknown_names_go_by_their_words_and_loose_and_unlabelled_points_last():
    take = named("*1", "Sync", "Wand10", "Wand2", "Odd", "AcromionL", "rfemur", "TempleR")
    assert list(parts_of(take, Groups([[0, 2, 3, 4, 5, 6, 7], [1]], ["Ann", "Prop"])).items()) == [
        ("Head", ["TempleR"]),
        ("Left arm", ["AcromionL"]),
        ("Right leg", ["rfemur"]),
        ("Wand", ["Wand2", "Wand10"]),
        ("Other", ["Odd"]),
        ("Loose markers", ["Sync"]),
        ("Unlabelled", ["*1"]),
    ]


def test_a_marker_that_is_never_seen_stays_with_its_limb():
    take = unocclude.mark(walker().window(0, 60), [Gap("LKNE", 0, 60)])
    assert "LKNE" in parts_of(take)["Left leg"]


def test_joints_follow_their_hierarchy_with_or_without_telling_names():
    take = walker(markers=False).window(0, 10)
    parts = parts_of(take)
    assert list(parts) == BODY
    numbered = {joint.name: f"j{number}" for number, joint in enumerate(take.skeleton.joints)}
    unnamed = parts_of(rename_edit(take, numbered).apply(take))
    assert [numbered[name] for name in parts["Left leg"]] in unnamed.values()


def test_series_keep_the_files_order():
    tracks = tuple(Track.measured(name, Kind.SERIES, "V", np.ones((5, 1))) for name in ("wind", "rain"))
    assert parts_of(Take(tracks, 1)) == {"Series": ["wind", "rain"]}


def test_coverage_tells_measured_from_filled():
    take = unocclude.mark(walker().window(0, 100), [Gap("LKNE", 10, 30)])
    assert Coverage.of(take["LKNE"]) == (0.8, 0)
    assert Coverage.of(take["LKNE"], out_of_view=20) == (1, 0)
    assert Coverage.of(repaired(take)["LKNE"]) == pytest.approx((0.8, 0.2))


@pytest.mark.parametrize(
    "pattern",
    [
        "Skeleton_01_{}ShoulderBladeTop",
        "Performer:LateralEpicondyle{}",
        "SHOULDERBLADEMARKER{}",
        "Upper_{}_Arm_Cluster_3",
    ],
)
@pytest.mark.parametrize("room", [10, 14, 18])
def test_short_names_keep_their_side(pattern, room):
    left, right, _ = fitted_names([pattern.format("L"), pattern.format("R"), "C7"], lambda text: len(text) <= room)
    assert len(left) <= room
    assert [pair for pair in zip(left, right, strict=True) if pair[0] != pair[1]] == [("L", "R")]
