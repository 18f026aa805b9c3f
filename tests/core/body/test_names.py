"""What the names of markers and joints tell of their subjects, sides and body parts."""

from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import walker
from unocclude.body.names import sides_of, split_subjects, subject_pairs
from unocclude.body.names.words import meaning
from unocclude.solving.mapping import UNUSED, sites_of

HEAD = {"Head"}
TRUNK = {"Hips", "Spine1"}
LEG = {"UpLeg", "Leg", "Foot"}

# Each set's names, by the part that they are on. A name with a {} is on both sides.
MARKER_SETS = {
    "gait2392": {
        "Head": "Top.Head {}.Temple",
        "Spine1": "Sternum",
        "Hips": "{}.ASIS V.Sacral",
        "Shoulder": "{}.Acromium",
        "Arm": "{}.Bicep {}.Elbow",
        "ForeArm": "{}.Wrist.Med {}.Wrist.Lat",
        "UpLeg": "{}.Thigh.Upper {}.Thigh.Front {}.Thigh.Rear {}.Knee.Lat {}.Knee.Med",
        "Leg": "{}.Shank.Upper {}.Shank.Front {}.Shank.Rear {}.Ankle.Lat {}.Ankle.Med",
        "Foot": "{}.Heel {}.Midfoot.Sup {}.Midfoot.Lat {}.Toe.Lat {}.Toe.Med",
        "ToeBase": "{}.Toe.Tip",
    },
    "Rajagopal": {
        "Spine1": "C7 CLAV",
        "Hips": "{}ASI {}PSI {}HJC",
        "Shoulder": "{}ACR {}ASH {}PSH",
        "Arm": "{}UA1 {}UA3 {}LEL {}MEL",
        "ForeArm": "{}FAsuperior {}FAradius {}FAulna",
        "UpLeg": "{}TH1 {}LFC {}MFC",
        "Leg": "{}TB2 {}LMAL {}MMAL",
        "Foot": "{}CAL {}TOE {}MT5",
    },
    "Cortex": {
        "Head": "TopHead {}FrontHead {}BackHead {}F_Head",
        "Spine1": "TopSpine MidBack",
        "Hips": "Root {}FrontHip {}BackHip",
        "Arm": "{}Bicep {}Elbow",
        "Hand": "{}Thumb {}Pinky",
        "Foot": "{}MidFoot {}Heel {}Toe",
    },
    "Qualisys": {
        "Head": "Q_Head{} Q_HeadFront {}_HEAD SGL",
        "Hips": "Q_Waist{}Front Q_WaistBack {}_IAS",
        "UpLeg": "Q_{}ThighFrontLow {}_TH3 {}_FLE",
        "Leg": "Q_{}ShinSide {}_SK1 {}_FAL",
    },
    "OptiTrack Biomech": {"Head": "{}AH {}PH", "Shoulder": "{}CAJ", "Arm": "{}HGT {}UA {}HLE", "ToeBase": "{}DP1"},
    "CGM2": {"UpLeg": "{}THAP {}THAD {}KNM", "Leg": "{}TIAP {}TIAD {}MED", "Foot": "{}FMH {}SMH {}VMH"},
    "Shogun": {"Head": "ARIEL", "Hips": "MFWT MBWT", "Arm": "{}IEL", "ForeArm": "{}IWR {}OWR", "Hand": "{}IHAND"},
    "Xsens": {
        "Foot": "p{}HeelFoot",
        "Arm": "p{}ArmLatEpicondyle",
        "UpLeg": "p{}KneeMedEpicondyle",
        "Leg": "p{}LatMalleolus",
    },
    "Kinect": {"Hips": "SpineBase Hip{}", "Arm": "Elbow{}", "Hand": "Hand{} HandTip{}", "Foot": "Foot{}"},
    # Each point is where the bone of its name starts, which is the end of the one before.
    "joints": {
        "Hips": "Hips {}UpLeg",
        "Shoulder": "{}Shoulder {}Arm",
        "Arm": "{}ForeArm",
        "ForeArm": "{}Hand",
        "UpLeg": "{}Leg",
        "Leg": "{}Foot",
    },
}


def parts_of(*names):
    return {name: site.part for name, site in sites_of(names, {}).items()}


@pytest.mark.parametrize("prefix", ["", "Ann:", "Skeleton_01_", "HeadStudy_"])
@pytest.mark.parametrize("title", MARKER_SETS)
def test_the_common_sets(title, prefix):
    expected = {}
    for part, patterns in MARKER_SETS[title].items():
        for side in ("Left", "Right"):
            spelled_side = side if title in ("Xsens", "Kinect", "joints") else side[0]
            sided_part = part if part in HEAD | TRUNK else side + part
            expected |= {prefix + pattern.format(spelled_side): sided_part for pattern in patterns.split()}
    assert parts_of(*expected) == expected


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("Actor1:lkne", "LeftUpLeg"),
        ("Skeleton_01_RAnkleOut", "RightLeg"),
        ("left_wrist", "LeftForeArm"),
        ("R.Thigh.Rear", "RightUpLeg"),
        ("L.THIGH.REAR", "LeftUpLeg"),
        ("thigh_back_left", "LeftUpLeg"),
        ("Shank_R_prox_2", "RightLeg"),
        ("lowerarm3_l", "LeftForeArm"),
        ("RIGHTUPPERARM", "RightArm"),
        ("ArmL:Marker1", "LeftArm"),
        ("LKNE (2)", "LeftUpLeg"),
        ("REar", "Head"),
        ("LeftHand", "LeftHand"),
    ],
)
def test_the_side_may_stand_anywhere(name, part):
    assert parts_of(name) == {name: part}


@pytest.mark.parametrize(
    "name",
    [
        "Thigh.Rear",
        "Frame_Rear",
        "ClubHead",
        "Chair_Arm_L",
        "Heel",
        "Knee",
        "L_Cuff_Chest",
        "M12",
        "Marker7_C",
        "*3",
        "膝",
    ],
)
def test_a_piece_of_a_word_or_of_a_name_tells_nothing(name):
    assert parts_of(name) == {}


def test_a_side_joined_to_a_word_needs_its_twin():
    assert parts_of("ARMl", "ARMm") == {}
    assert parts_of("lear", "rear", "WAISTLFRONT", "WAISTRFRONT").keys() == {
        "lear",
        "rear",
        "WAISTLFRONT",
        "WAISTRFRONT",
    }
    sites = sites_of(["ASISl", "ASISr"], {})
    assert sites["ASISl"].place[0] == -sites["ASISr"].place[0] > 0


def test_model_outputs_are_left_out_unless_corrected():
    outputs = ["PELO", "PELP", "LFEO", "LFEA", "CentreOfMass", "LKneeAngles", "RHipMoment", "PEL0", "LTB1"]
    assert parts_of(*outputs, "LMT5", "RCLA") == dict.fromkeys(outputs, UNUSED) | {"LMT5": "LeftFoot"}
    assert sites_of(outputs, {"lfeo": "LeftUpLeg"})["LFEO"].part == "LeftUpLeg"


def test_opensims_legs_grow_no_head():
    stems = {"FWT": "ASIS", "BWT": "PSIS", "THI": "Thigh.Rear", "KNE": "Knee.Lat", "SHN": "Shank.Rear"}
    stems |= {"ANK": "Ankle.Lat", "HEE": "Heel", "MT5": "Toe.Lat", "TOE": "Toe.Med"}
    markers = walker().window(400, 600)
    legs = [track for track in markers.tracks if track.name[1:] in stems]
    tracks = tuple(replace(track, name=f"{track.name[0]}.{stems[track.name[1:]]}") for track in legs)
    (solved,) = unocclude.skeletons(replace(markers, tracks=tracks))
    assert {joint.name for joint in solved.skeleton.joints} == {"Hips"} | {
        s + p for s in ("Left", "Right") for p in LEG
    }
    true_hips = walker(markers=False).window(400, 600).pose()[0][:, 0]
    assert np.linalg.norm(solved.pose()[0][:, 0] - true_hips, axis=1).mean() < 3


@pytest.mark.parametrize(
    ("names", "term"),
    [
        ("lfemur LeftUpLeg mixamorig:LeftUpLeg thigh_l Bip01_L_Thigh lThighBend J_Bip_L_UpperLeg DEF-thigh.L", "thigh"),
        ("ltibia calf_l lShin LeftLowerLeg l_low_leg LoLeg_L DEF-shin.L.001", "shank"),
        ("LeftToeBase ball_l Bip01_L_Toe0 ltoes 左つま先", "toe"),
        ("lhumerus upperarm_l lShldr UpArm_L DEF-upper_arm.L upperarmleft L.HeadHum", "upper_arm"),
        ("lradius LeftForeArm lowerarm_l l_low_arm LEFTFOREARM", "forearm"),
        ("LeftHandThumb1 thumb_01_l Bip01_L_Finger0", "thumb"),
        ("LeftHandMiddle1 Bip01_L_Finger21 f_index.01.L J_Bip_L_Little1 lfingers", "finger"),
        ("LeftFootThumb1 left_foot_index", "foot"),
    ],
)
def test_rigs_have_many_names_for_one_joint(names, term):
    assert {(meaning(name).side, meaning(name).term.name) for name in names.split()} == {("left", term)}


@pytest.mark.parametrize("name", ["root", "Armature", "Ball", "WheelchairRearL", "TH1", "Hand:Marker1", "LHipMoment"])
def test_a_lenient_reading_still_wants_a_whole_word_of_the_body(name):
    assert meaning(name).term.name == ""


def test_an_underscore_parts_a_subject_only_from_a_whole_performer():
    labels = [track.name for track in walker().tracks]
    names = [f"{prefix}_{label}" for prefix in ("Ann", "Bob", "face", "L") for label in labels] + ["Box_1", "Box_2"]
    assert {owner for owner, _ in split_subjects(names)} == {"Ann", "Bob", ""}
    assert subject_pairs(names) == {("Ann", "Bob"): [(f"Ann_{label}", f"Bob_{label}") for label in labels]}


def test_a_subjects_name_gives_no_side_to_a_trunk():
    assert sides_of(["BodyL:C7", "BodyL:Hand", "Al:CLAV", "Ar:CLAV"]) == {"BodyL:Hand": "left"}
