"""Limbs of generated skeletons, whose true joints are known by name, with those names and without."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import read, shared, walker, written
from unocclude.body.limbs import joint_sides, limbs, mirrored_tracks
from unocclude.data.edits.tracks import rename_edit
from unocclude.data.skeleton import Joint, JointTrack, Skeleton
from unocclude.data.take import Kind, Take, Track

# A joint is "name parent x y z", with X to the left, Y up and Z forward. One with a * stands for both sides.
TRUNK = ["Hips - 0 95 0", "Spine Hips 0 12 0", "Chest Spine 0 18 0"]
HEAD = ["Neck Chest 0 22 0", "Head Neck 0 10 1", "*Eye Head 3 7 8"]
LEGS = ["*Thigh Hips 9 -5 0", "*Shin *Thigh 0 -43 1", "*Foot *Shin 0 -42 -1", "*Toe *Foot 0 -6 14"]
ARMS = ["*Collar Chest 3 17 0", "*UpperArm *Collar 15 0 0", "*ForeArm *UpperArm 28 0 -1", "*Hand *ForeArm 25 0 1"]
KNUCKLES = {"Ring": "9 0 -1", "Index": "9 0 3", "Thumb": "3 -1 4", "Pinky": "8 0 -3", "Middle": "9.5 0 1"}
FINGERS = [
    line
    for name, at in KNUCKLES.items()
    for line in (f"*{name}1 *Hand {at}", f"*{name}2 *{name}1 3 0 0", f"*{name}3 *{name}2 2 0 0")
]
PERSON = TRUNK + LEGS + HEAD + ARMS
TAIL = ["Tail1 Hips 0 2 -8", "Tail2 Tail1 0 0 -12", "Tail3 Tail2 0 -3 -12", "Tail4 Tail3 0 -5 -10"]
DOG = [
    *("Hips - 0 50 0", "Spine Hips 0 1 22", "Chest Spine 0 0 24", "Neck Chest 0 8 10", "Head Neck 0 9 9"),
    *("*Thigh Hips 6 -4 0", "*Shin *Thigh 0 -19 6", "*Foot *Shin 0 -17 -10", "*Toe *Foot 0 -10 3"),
    *("*UpperArm Chest 7 -8 0", "*ForeArm *UpperArm 0 -18 -4", "*Hand *ForeArm 0 -19 2", "*Paw *Hand 0 -6 3"),
    *TAIL,
]
VARIANTS = {
    "plain": PERSON,
    "fingers and tail": PERSON + FINGERS + TAIL,
    "bones of no length": [
        *TRUNK,
        *("*Pivot Hips 0 0 0", "*Thigh *Pivot 9 -5 0", *LEGS[1:], *HEAD),
        *("*Collar Chest 0 0 0", "*UpperArm *Collar 18 17 0", *ARMS[2:], "*Base *Hand 0 0 0"),
    ],
    "twist joints in the chain": [
        *(*TRUNK, *HEAD, LEGS[0], "*ThighTwist *Thigh 0 -21.5 0.5", "*Shin *ThighTwist 0 -21.5 0.5", *LEGS[2:]),
        *(*ARMS[:2], "*ArmRoll *UpperArm 14 0 -0.5", "*ForeArm *ArmRoll 14 0 -0.5"),
        *("*ForeArmRoll *ForeArm 12.5 0 0.5", "*Hand *ForeArmRoll 12.5 0 0.5"),
    ],
    "twist joints beside it, and controls": [
        *("Root - 0 0 0", "Hips Root 0 95 0", *PERSON[1:]),
        *("*ThighTwist *Thigh 0 -22 0", "*ForeArmTwist *ForeArm 14 0 0"),
        *("IkFeet Root 0 0 0", "*FootIk IkFeet 9 5 0", "IkHands Root 0 0 0", "*HandIk IkHands 70 140 0"),
    ],
    "legs from the spine, arms from the neck": [
        *(*TRUNK, *HEAD, "*Thigh Spine 9 -17 0", *LEGS[1:], "*Collar Neck 3 -5 0", *ARMS[1:])
    ],
}


def built(lines, *, seed=None):
    """At rest; or with a seed turned any way, and with all but its twist joints bending a little on 20 frames."""
    rng = np.random.default_rng(seed)
    turn = Rotation.identity() if seed is None else Rotation.random(1, rng)[0]
    names, joints, tracks = ["-"], [], []
    for line in lines:
        for side, sign in (("Left", 1), ("Right", -1))[: 1 + ("*" in line)]:
            name, parent, x, y, z = line.replace("*", side).split()
            offset = tuple(turn.apply([sign * float(x), float(y), float(z)]))
            joints.append(Joint(name, names.index(parent) - 1, offset, JointTrack(len(tracks), "XYZ")))
            is_stiff = seed is None or name.endswith(("Twist", "Roll"))
            tracks.append(Track.measured(name, Kind.ROTATION, "XYZ", rng.normal(0, 0 if is_stiff else 6, (20, 3))))
            names.append(name)
    return Take(tuple(tracks), 30, "cm", skeleton=Skeleton(tuple(joints)))


def nameless(take):
    return rename_edit(take, {joint.name: f"j{index}" for index, joint in enumerate(take.joints)}).apply(take)


def names_in(take, *joints):
    return " ".join("-" if joint is None else take.joints[joint].name for joint in joints)


def main_joints(take, body):
    legs = {(leg.side, names_in(take, leg.hip, leg.knee, leg.ankle, leg.ball)) for leg in body.legs}
    return legs, {(arm.side, names_in(take, arm.shoulder, arm.elbow, arm.wrist)) for arm in body.arms}


def both(*patterns):
    return {(side.lower(), pattern.replace("*", side)) for side in ("Left", "Right") for pattern in patterns}


LEG, ARM = "*Thigh *Shin *Foot *Toe", "*UpperArm *ForeArm *Hand"
with_and_without_names = pytest.mark.parametrize("naming", [lambda take: take, nameless], ids=["named", "nameless"])
at_rest_and_turned = pytest.mark.parametrize("seed", [None, 1, 2])


@with_and_without_names
@at_rest_and_turned
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_person(variant, seed, naming):
    take = built(VARIANTS[variant], seed=seed)
    (body,) = limbs(naming(take))
    assert main_joints(take, body) == (both(LEG), both(ARM))
    assert names_in(take, body.trunk.joints[0], body.head.joints[-1]) == "Hips Head"
    assert [chain.length for chain in body.legs + body.arms] == pytest.approx([85, 85, 53, 53], abs=0.1)
    assert len(body.tails) == ("tail" in variant)


@with_and_without_names
@at_rest_and_turned
def test_a_dogs_arms_are_legs(seed, naming):
    take = built(DOG, seed=seed)
    (body,) = limbs(naming(take))
    assert main_joints(take, body) == (both(LEG, ARM + " *Paw"), set())
    assert [names_in(take, *chain.joints) for chain in (body.trunk, body.head, *body.tails)] == [
        "Hips Spine Chest",
        "Neck Head",
        "Tail1 Tail2 Tail3 Tail4",
    ]


def test_a_person_on_all_fours_keeps_their_arms():
    kneeling = ["*Thigh Hips 9 -5 0", "*Shin *Thigh 0 -43 1", "*Foot *Shin 0 0 -42", "*Toe *Foot 0 -6 -14"]
    propped = ["*UpperArm Chest 18 0 15", "*ForeArm *UpperArm 0 -28 -1", "*Hand *ForeArm 0 -25 1"]
    take = built(["Hips - 0 50 0", "Spine Hips 0 0 12", "Chest Spine 0 0 18", *kneeling, *propped])
    assert main_joints(take, *limbs(take)) == (both(LEG), both(ARM))


@with_and_without_names
def test_a_spider_whose_legs_share_a_bone(naming):
    lines = ["Body - 0 8 0", "Head Body 0 0 6", "*Side Body 2 0 0"]
    for leg, z in zip("ABCD", (6, 2, -2, -7), strict=True):
        lines += [f"*Leg{leg}1 *Side 1 0 {z / 4}", f"*Leg{leg}2 *Leg{leg}1 9 4 {z}", f"*Leg{leg}3 *Leg{leg}2 5 -11 {z}"]
    take = built(lines)
    legs = both(*(f"*Leg{leg}1 *Leg{leg}2 *Leg{leg}3 -" for leg in "ABCD"))
    assert main_joints(take, *limbs(naming(take))) == (legs, set())


@with_and_without_names
def test_half_a_body(naming):
    lower, upper = built(TRUNK[:1] + LEGS), built(TRUNK + HEAD + ARMS)
    assert main_joints(lower, *limbs(naming(lower))) == (both(LEG), set())
    assert main_joints(upper, *limbs(naming(upper))) == (set(), both(ARM))


@with_and_without_names
@pytest.mark.parametrize("is_alone", [False, True])
def test_fingers_run_from_the_thumb(is_alone, naming):
    lone_hand = [line.replace("*", "Left") for line in ["*Hand - 0 0 0", *FINGERS]]
    take = built(lone_hand if is_alone else PERSON + FINGERS)
    (body,) = limbs(naming(take))
    assert [names_in(take, *finger.joints) for finger in body.fingers[:5]] == [
        f"Left{name}1 Left{name}2 Left{name}3" for name in ("Thumb", "Index", "Middle", "Ring", "Pinky")
    ]
    assert (len(body.legs), len(body.fingers)) == ((0, 5) if is_alone else (2, 10))


@pytest.mark.parametrize(
    ("spine", "leg", "arm"),
    [
        ("Hips Spine Spine1", "*UpLeg *Leg *Foot *ToeBase", "*Shoulder *Arm *ForeArm *Hand"),
        ("Hips Chest Chest2", "*Hip *Knee *Ankle *Toe", "*Collar *Shoulder *Elbow *Wrist"),
        ("pelvis spine_01 spine_02", "thigh_* calf_* foot_* ball_*", "clavicle_* upperarm_* lowerarm_* hand_*"),
        ("hip abdomen chest", "*ThighBend *Shin *Foot *Toe", "*Collar *ShldrBend *ForearmBend *Hand"),
        ("Pelvis L5 T8", "*UpperLeg *LowerLeg *Foot *Toe", "*Shoulder *UpperArm *ForeArm *Hand"),
        ("pelvis spine1 spine2", "*_hip *_knee *_ankle *_foot", "*_collar *_shoulder *_elbow *_wrist"),
        ("spine spine.001 spine.002", "thigh.* shin.* foot.* toe.*", "shoulder.* upper_arm.* forearm.* hand.*"),
        ("Hips Spine Chest", "*_leg *_knee *_ankle *_toe", "*_shoulder *_arm *_elbow *_wrist"),
    ],
    ids=["HumanIK", "3ds Max", "Unreal", "Daz", "Xsens", "SMPL", "Rigify", "VRChat"],
)
def test_names_decide_where_the_shape_would_mislead(spine, leg, arm):
    """A cartoon with huge feet and shoulders, whose left is on its right."""
    lines = [*TRUNK, "*Thigh Hips -9 -5 0", "*Shin *Thigh 0 -20 1", "*Foot *Shin 0 -40 -1", "*Toe *Foot 0 -6 42"]
    lines += [
        "*Collar Chest -3 17 0",
        "*UpperArm *Collar -30 5 0",
        "*ForeArm *UpperArm -30 0 -1",
        "*Hand *ForeArm -12 0 1",
    ]
    take = built(lines)
    pairs = zip(f"Hips Spine Chest {LEG} *Collar {ARM}".split(), f"{spine} {leg} {arm}".split(), strict=True)
    names = {old.replace("*", side): new.replace("*", side) for old, new in pairs for side in ("Left", "Right")}
    (body,) = limbs(rename_edit(take, names).apply(take))
    assert main_joints(take, body) == (both(LEG), both(ARM))


def test_a_joint_that_marks_an_end_is_a_tip():
    take = built([*PERSON, "*Toe_End *Toe 0 0 7", "HeadTop_End Head 0 18 0"])
    (body,) = limbs(take)
    assert (names_in(take, body.legs[0].joints[-1]), body.legs[0].tip) == ("LeftToe", (0, 0, 7))


def test_each_root_is_a_body_unless_it_is_a_control():
    other = [line.replace(" ", "2 ", 2).replace("-2 ", "- ") for line in PERSON]
    take = built([*PERSON, *other, "LeftFootCtrl - 9 0 0", "LeftHeelRoll LeftFootCtrl 0 0 -5"])
    assert [(len(body.legs), len(body.arms)) for body in limbs(take)] == [(2, 2), (2, 2)]


@pytest.mark.parametrize("offset", ["0 0 0", "0 10 0"])
@pytest.mark.parametrize("count", [1, 2, 6])
def test_a_plain_chain_is_only_a_trunk(count, offset):
    (body,) = limbs(built([f"j{index} {f'j{index - 1}' if index else '-'} {offset}" for index in range(count)]))
    assert (body.trunk.joints, body.head, body.legs, body.arms) == (tuple(range(count)), None, (), ())


def test_chains_of_many_hundred_joints_are_no_trouble():
    ropes = [f"*{link} {f'*{link - 1}' if link else 'Top'} 1 {link % 3} 0" for link in range(1100)]
    (body,) = limbs(built(["Top - 0 0 0", *ropes]))
    assert [len(limb.joints) for limb in body.legs] == [1100, 1100]


def test_rigifys_deforming_bones_among_its_others():
    lines = ["root - 0 0 0", "DEF-spine root 0 95 0", "DEF-spine.001 DEF-spine 0 30 0"]
    lines += [
        "DEF-spine.002 DEF-spine.001 0 22 0",
        "DEF-spine.003 DEF-spine.002 0 10 1",
        "DEF-pelvis.* DEF-spine 0 0 0",
    ]
    for kind in ("DEF", "ORG"):
        lines += [f"{kind}-thigh.* DEF-spine 9 -5 0", f"{kind}-thigh.*.001 {kind}-thigh.* 0 -21 1"]
        lines += [f"{kind}-shin.* {kind}-thigh.*.001 0 -21 1", f"{kind}-shin.*.001 {kind}-shin.* 0 -21 -1"]
        lines += [f"{kind}-foot.* {kind}-shin.*.001 0 -21 -1", f"{kind}-toe.* {kind}-foot.* 0 -6 14"]
    take = built([*lines, "foot_ik.* root 9 8 0"])
    assert main_joints(take, *limbs(take)) == (both("DEF-thigh.* DEF-shin.* DEF-foot.* DEF-toe.*"), set())


def test_markers_have_no_limbs():
    assert limbs(walker()) == ()


def test_nameless_joints_get_sides_twins_and_an_up_axis():
    named = walker(markers=False).window(1, 200)
    take = nameless(named)
    true_name = {track.name: true.name for track, true in zip(take.tracks, named.tracks, strict=True)}
    assert {(true_name[left], true_name[right]) for left, right in mirrored_tracks(take)} == set(mirrored_tracks(named))
    assert {true_name[name]: side for name, side in joint_sides(take).items()} == {
        joint.name: side for joint in named.joints for side in ("left", "right") if side in joint.name.lower()
    }
    upside_down = unocclude.convert(take.window(0, 2), up="-Z")
    assert read("bvh", written("bvh", upside_down)).up == "-Z"


@pytest.mark.parametrize("name", ["makehuman_walk1", "cmu_daz_05_20", "mocopi_jump", "games105_walk60", "fair_dab"])
def test_public_rigs_have_the_same_limbs_without_their_names(name):
    take = replace(unocclude.load(shared(f"formats/{name}.bvh")), source=None)
    (named,), (unnamed,) = limbs(take), limbs(nameless(take))
    assert (len(named.legs), len(named.arms)) == (2, 2)
    assert main_joints(take, unnamed) == main_joints(take, named)
