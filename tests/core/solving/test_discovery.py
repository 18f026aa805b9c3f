"""Finding the body from the motion, on the demo's markers, whose true skeleton is known."""

from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.body.distances import Distances
from unocclude.body.humanoid import BODY_PARTS, limb_of
from unocclude.demo.body import MARKERS
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude.solving.discovery.guesses import extremities, path_lengths

FRAMES = (400, 760)
TRUE_LIMBS = {marker: limb_of(joint) if joint in BODY_PARTS else "" for marker, (joint, _) in MARKERS.items()}
JOINTS = [side + part for side in ("Left", "Right") for part in ("UpLeg", "Leg", "Foot", "Arm", "ForeArm", "Hand")]


def markers():
    return walker().window(*FRAMES)


def nameless(take, names=None):
    """These of its markers, shuffled and numbered; and each one's true name."""
    order = np.random.default_rng(0).permutation(names or list(MARKERS))
    true_names = {f"M{number}": str(name) for number, name in enumerate(order)}
    return replace(take, tracks=tuple(replace(take[old], name=new) for new, old in true_names.items())), true_names


def joint_paths(take):
    return dict(zip((joint.name for joint in take.skeleton.joints), take.pose()[0].swapaxes(0, 1), strict=True))


def mean_error_cm(body, joints=JOINTS):
    found, true = joint_paths(body.take), joint_paths(walker(markers=False).window(*FRAMES))
    return np.mean([np.linalg.norm(found[joint] - true[joint], axis=1).mean() for joint in joints])


def test_the_ends_of_the_limbs_are_furthest_along_the_body():
    pairs = Distances.of(markers().points(slice(None, None, 6)))
    paths = path_lengths(pairs.shortest, pairs.longest, 8)
    limbs = {TRUE_LIMBS[markers().tracks[marker].name] for marker in extremities(paths, 7)}
    assert limbs >= {"Neck", "LeftArm", "RightArm", "LeftUpLeg", "RightUpLeg"}


def test_a_body_without_names_is_found_through_gaps():
    take, _ = nameless(unocclude.mark(markers(), [Gap("LKNE", 20, 90), Gap("RWRA", 100, 200)]))
    solution = solve(take, {}, Progress())
    assert mean_error_cm(solution.bodies[0]) < 3
    assert "found from the motion" in solution.notes[0]


def test_up_and_left_come_from_the_body_and_not_from_the_axes():
    take, true_names = nameless(markers())
    points = take.points()[:, :, [1, 0, 2]] * [1, 1, -1] * 0.00075  # a child in metres, with X up
    take = replace(marker_take(points, take.rate, "m", list(true_names)), up="X")
    [body] = solve(take, {}, Progress()).bodies
    assert np.mean([limb_of(part) == TRUE_LIMBS[true_names[marker]] for marker, part in body.parts.items()]) > 0.94


def test_legs_alone_grow_no_arms_and_no_head():
    lower = [marker for marker, (joint, _) in MARKERS.items() if joint == "Hips" or "Leg" in TRUE_LIMBS[marker]]
    [body] = solve(nameless(markers(), lower)[0], {}, Progress()).bodies
    assert {limb_of(joint.name) for joint in body.take.skeleton.joints} == {"", "LeftUpLeg", "RightUpLeg"}
    assert mean_error_cm(body, JOINTS[:3] + JOINTS[6:9]) < 4


def test_the_motion_wins_over_two_names_that_are_exchanged():
    take = unocclude.rename(markers(), {"LKNE": "RELB", "RELB": "LKNE"})
    solution = solve(take, {}, Progress())
    [body] = solution.bodies
    assert (limb_of(body.parts["RELB"]), limb_of(body.parts["LKNE"])) == ("LeftUpLeg", "RightArm")
    assert "against their names" in solution.notes[0]
    assert mean_error_cm(body) < 2


@pytest.mark.parametrize("how", ["sides", "shuffled"])
def test_the_motion_wins_over_names_that_are_all_wrong(how):
    names = list(MARKERS)
    other_side = {name: {"L": "R", "R": "L"}.get(name[0], name[0]) + name[1:] for name in names}
    new_names = [other_side[name] if other_side[name] in names else name for name in names]
    if how == "shuffled":
        new_names = list(np.random.default_rng(1).permutation(names))
    take = markers()
    take = marker_take(take.block(map(take.index, names)), take.rate, names=new_names)
    assert mean_error_cm(solve(take, {}, Progress()).bodies[0]) < 3


def test_right_names_are_left_alone_and_the_user_has_the_last_word():
    assert solve(markers(), {}, Progress()).notes == []
    assert solve(markers(), {"lfhd": "LeftHand"}, Progress()).bodies[0].parts["LFHD"] == "LeftHand"


def test_a_tumbling_crate_is_no_body():
    points = tumbling_body(120, 14)
    points = points + 8 * (points - points.mean(1, keepdims=True))
    with pytest.raises(UnoccludeError, match="neither named nor move like"):
        unocclude.skeletons(marker_take(points))
