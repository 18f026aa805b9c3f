from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import errors, marker_take, walker
from unocclude import Gap, UnoccludeError
from unocclude.data.edits.space import convert_edit
from unocclude.data.take import Track
from unocclude.filling.references.motion import ReferenceMotion
from unocclude.filling.references.verdicts import reference_verdicts
from unocclude.runtime.progress import Progress

LEGS = [Gap("RKNE", 0, 180), Gap("LKNE", 60, 240)]
NEVER = Gap("LTHI", 0, 240)


def truth():
    return walker().window(300, 540)


def other_take():
    return walker().window(600, 1300)


def rebuilt(take, points=lambda points: points, name=lambda name: name, **changes):
    names = [name(track.name) for track in take.tracks]
    return replace(marker_take(points(take.points()), take.rate, take.units, names, up=take.up), **changes)


def error(gaps, references, whole=None):
    whole = whole or truth()
    take = unocclude.mark(whole, gaps)
    filled = unocclude.commit(take, unocclude.fill(take, references=references).fills)
    return np.concatenate([errors(filled, whole, gap) for gap in gaps]).mean()


def fit(reference, take=None):
    return reference_verdicts(replace(take or truth(), references=(reference,)))[0]


def with_moved(take, names):
    """Each marker is 40 mm further from the nearest other one."""
    points = take.points()
    for index in map(take.index, names):
        away = points[:, [index]] - points
        distances = np.linalg.norm(away, axis=2)
        nearest = np.argsort(distances.mean(0))[1]
        points[:, index] += 40 * away[:, nearest] / distances[:, [nearest]]
    return rebuilt(take, lambda _: points)


def test_a_reference_improves_fills_also_at_the_ends():
    assert error(LEGS, [walker().window(0, 280), other_take()]) < 0.7 * error(LEGS, [])


@pytest.mark.parametrize(
    "disguise",
    [
        lambda take: take,
        lambda take: convert_edit(take, units="m", up="X").apply(take),
        lambda take: rebuilt(take, lambda points: points / 10),  # in centimetres, though it says millimetres
        lambda take: rebuilt(take, lambda points: points[::2], rate=take.rate / 2),
        lambda take: rebuilt(take, lambda points: points * [-1, 1, 1]),  # left-handed
        lambda take: rebuilt(take, name=lambda name: f"Ann:{name.lower()}"),
        lambda take: rebuilt(take, name=lambda name: f"Skeleton 1_{name}"),
    ],
)
def test_a_marker_never_seen_is_placed_from_a_reference_in_any_form(disguise):
    assert error([NEVER], [disguise(other_take())]) < 6


def test_a_placed_marker_has_an_honest_error_and_is_work_only_in_view():
    away = [Gap(track.name, 200, 240) for track in truth().tracks]
    take = unocclude.mark(unocclude.mark(truth(), away), [NEVER, Gap("LKNE", 50, 90)])
    result = unocclude.fill(take, references=[other_take()])
    [placed] = [fill for fill in result.fills if fill.gap.track == "LTHI"]
    assert placed.gap == Gap("LTHI", 0, 200)
    true_error = errors(unocclude.commit(take, [placed]), truth(), placed.gap).mean()
    assert 1 / 3 < true_error / placed.expected_error < 3
    assert {left.reason for left in result.unfilled} == {"the performer is out of view"}
    assert not unocclude.fill(take, references=[other_take()], everywhere=True).unfilled

    spline = unocclude.fill(take, [NEVER], method="spline", references=[other_take()])
    assert spline.unfilled[0].reason == "never seen in this take"
    assert "does not learn from references" in spline.notes[0]


def test_a_long_reference_gives_excerpts():
    long = rebuilt(other_take(), lambda points: np.concatenate([points, points[::-1]] * 12))
    motion = ReferenceMotion.of(replace(truth(), references=(long,)), Progress())
    assert motion.frames < 0.9 * long.frames
    assert error([NEVER], [long]) < 6


def test_a_static_trial_places_a_marker_on_a_rigid_segment():
    assert error([Gap("LFHD", 0, 240)], [walker().window(900, 903)]) < 5


def test_each_performer_learns_from_the_one_of_the_same_build():
    def pair(take, first, second):
        small = rebuilt(take, name=lambda name: f"{first}:{name}")
        tall = rebuilt(take, lambda points: 1.1 * points + 3000, lambda name: f"{second}:{name}")
        return replace(small, tracks=small.tracks + tall.tracks)

    gaps = [NEVER._replace(track=f"{subject}:LTHI") for subject in "AB"]
    assert error(gaps, [pair(other_take(), "B", "A")], pair(truth(), "A", "B")) < 6


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rebuilt(other_take(), name=lambda name: f"{name}x"), "other names"),
        (lambda: rebuilt(other_take(), lambda points: 1.08 * points), "performer"),
        (lambda: with_moved(other_take(), [track.name for track in truth().tracks[::2]]), "sit elsewhere"),
        (lambda: rebuilt(other_take(), lambda points: points[..., :2]), "2D"),
        (lambda: walker(markers=False), "skeleton"),
        (lambda: convert_edit(walker(), units="m", up="X").apply(walker()), "itself"),
    ],
)
def test_a_reference_that_does_not_fit_is_named_and_changes_nothing(make, cause):
    take = unocclude.mark(truth(), [Gap("LKNE", 60, 120), NEVER])
    result = unocclude.fill(take, references=[replace(make(), name="stranger", source=None)])
    [note] = result.notes
    assert "stranger" in note
    assert cause in note
    [fill] = result.fills
    assert np.array_equal(fill.values, unocclude.fill(take).fills[0].values)


def test_a_few_moved_markers_are_left_out_and_the_rest_is_used():
    reference = with_moved(walker().window(0, 280), ["LFHD", "RWRA"])
    assert set(fit(reference).moved) == {"LFHD", "RWRA"}
    assert error(LEGS, [reference]) < 0.7 * error(LEGS, [])


def test_a_references_own_fills_are_not_learnt_from():
    gap = Gap("LTHI", 1, 699)
    reference = unocclude.mark(other_take(), [gap])
    reference = unocclude.commit(reference, unocclude.fill(reference, [gap], method="linear").fills)
    assert error([Gap("LTHI", 40, 200)], [reference]) < 1.2 * error([Gap("LTHI", 40, 200)], [])


def test_joints_learn_from_the_same_skeleton_only():
    skeleton = walker(markers=False)
    whole = skeleton.window(300, 500)
    reference = skeleton.window(600, 1300)
    gaps = [Gap(name, 20, 180) for name in ("LeftLeg", "RightLeg", "LeftArm", "LeftUpLeg", "RightFoot")]
    converted = convert_edit(reference, units="m", up="Z").apply(reference)
    helped, alone = (sum(error([gap], references, whole) for gap in gaps) for references in ([converted], []))
    assert helped < 0.7 * alone  # summed, since the error of one gap with so little to learn from is luck

    joints = list(reference.skeleton.joints)
    joints[2] = replace(joints[2], offset=tuple(2 * np.array(joints[2].offset)))
    assert "proportions" in fit(replace(reference, skeleton=replace(reference.skeleton, joints=joints)), whole).problem
    assert "itself" in fit(skeleton, whole).problem


def test_a_joints_donors_suit_the_references_too():
    skeleton = walker(markers=False)
    whole = skeleton.window(300, 500)
    gaps = [Gap("LeftArm", 20, 180)]
    assert error(gaps, [skeleton.window(600, 1300)], whole) < error(gaps, [], whole)


def test_a_marker_that_rides_on_nothing_stays_open():
    def with_ball(take, path):
        return replace(take, tracks=(*take.tracks, Track.measured("Ball", take.tracks[0].kind, "XYZ", path)))

    take = with_ball(truth(), np.full((240, 3), np.nan))
    result = unocclude.fill(take, references=[with_ball(other_take(), np.linspace([0, 0, 0], [9000, 0, 0], 700))])
    assert [left.reason for left in result.unfilled] == ["never seen in this take"]


def test_a_path_is_no_reference():
    with pytest.raises(UnoccludeError, match="must be takes"):
        unocclude.fill(truth(), references=["rom.c3d"])
