"""Solving skeletons from the demo's markers, whose true skeleton is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import marker_take, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.data.fills import Fill
from unocclude.demo.body import MARKERS
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude.solving.mapping import encode_corrections, read_corrections

LEFT_LEG = ["LeftUpLeg", "LeftLeg", "LeftFoot"]
RIGHT_LEG = ["RightUpLeg", "RightLeg", "RightFoot"]
ARMS = ["LeftArm", "LeftForeArm", "LeftHand", "RightArm", "RightForeArm", "RightHand"]
LIMBS = LEFT_LEG + RIGHT_LEG + ARMS
FRAMES = (400, 1000)
MAX_JOINT_ERROR_CM = 1.5


def joint_paths(take):
    """Each joint's positions (frames, 3), by name."""
    positions, _ = take.pose()
    return {joint.name: positions[:, index] for index, joint in enumerate(take.skeleton.joints)}


def worst_joint_error(solved, true_paths, names=LIMBS):
    """The largest of these joints' mean distances from the truth, in centimetres."""
    solved_paths = joint_paths(solved)
    return max(np.linalg.norm(solved_paths[name] - true_paths[name], axis=1).mean() for name in names)


def bone_lengths(take):
    """Each joint's distance from its parent, by name."""
    return {joint.name: np.linalg.norm(joint.offset) for joint in take.skeleton.joints}


def with_scaled_bones(take, scales):
    """`scales` has a factor for each joint, which applies to the offsets of its children."""
    joints = take.skeleton.joints
    scaled_joints = []
    for joint in joints:
        scale = scales[joints[joint.parent].name]
        scaled_joints.append(replace(joint, offset=tuple(scale * np.array(joint.offset))))
    return replace(take, skeleton=replace(take.skeleton, joints=tuple(scaled_joints)))


def markers_on(take, scales):
    """The demo's markers on this skeleton, moved to suit its scaled bones, and misplaced by about 5 mm."""
    rng = np.random.default_rng(0)
    joint_names = [joint.name for joint in take.skeleton.joints]
    positions, rotations = take.pose()
    paths_cm = []
    for joint_name, demo_offset in MARKERS.values():
        joint = joint_names.index(joint_name)
        offset = scales[joint_name] * np.array(demo_offset) + rng.normal(0, 0.5, 3)
        paths_cm.append(positions[:, joint] + rotations[:, joint] @ offset)
    return marker_take(10 * np.stack(paths_cm, axis=1), take.rate, names=list(MARKERS))


@pytest.fixture(scope="module")
def markers():
    return walker().window(*FRAMES)


@pytest.fixture(scope="module")
def true_paths():
    return joint_paths(walker(markers=False).window(*FRAMES))


def test_recovers_a_skeleton_unlike_the_template():
    """Long thighs and upper arms, short shins and forearms, with the markers moved to match."""
    demo = walker(markers=False).window(*FRAMES)
    scales = {joint.name: 1 for joint in demo.skeleton.joints}
    for side in ("Left", "Right"):
        scales |= {side + "UpLeg": 1.12, side + "Leg": 0.9, side + "Arm": 1.15, side + "ForeArm": 0.88}
    truth = with_scaled_bones(demo, scales)

    (solved,) = unocclude.skeletons(markers_on(truth, scales))

    assert worst_joint_error(solved, joint_paths(truth)) < MAX_JOINT_ERROR_CM
    for name in ("LeftLeg", "LeftFoot", "RightForeArm", "RightHand"):
        assert bone_lengths(solved)[name] == pytest.approx(bone_lengths(truth)[name], abs=1.8)


def test_the_file_is_conventional_whatever_the_units_and_up_axis(markers, true_paths, tmp_path):
    unocclude.save(unocclude.convert(markers, units="m", up="Z"), tmp_path / "out.bvh")
    solved = unocclude.load(tmp_path / "out.bvh")
    joints = {joint.name: joint for joint in solved.skeleton.joints}
    assert worst_joint_error(solved, true_paths) < MAX_JOINT_ERROR_CM
    assert solved.frames == markers.frames
    assert [name for name, joint in joints.items() if joint.position] == ["Hips"]
    assert np.sign(joints["LeftForeArm"].offset).tolist() == [1, 0, 0]
    assert np.sign(joints["RightFoot"].offset).tolist() == [0, -1, 0]
    largest_jump = max(abs(np.diff(track.values, axis=0)).max() for track in solved.tracks)
    assert largest_jump < 20
    # Knees and elbows never bend backwards.
    for name, axis, sign in (("LeftLeg", 0, 1), ("RightLeg", 0, 1), ("LeftForeArm", 1, -1), ("RightForeArm", 1, 1)):
        track = solved[name]
        rotation_vectors = Rotation.from_euler(track.axes, np.array(track.values), degrees=True).as_rotvec()
        flexion = sign * rotation_vectors[:, axis]
        assert flexion.min() > -0.1


def test_gaps_do_no_harm_and_a_doubtful_fill_counts_less(markers, true_paths):
    gap = Gap("LKNE", 100, 400)
    occluded = unocclude.mark(markers, [gap, Gap("RWRA", 0, 200), Gap("RELB", 50, 150)])
    (solved,) = unocclude.skeletons(occluded)
    assert worst_joint_error(solved, true_paths) < MAX_JOINT_ERROR_CM

    def solve_with_wrong_fill(expected_error):
        wrong_values = markers["LKNE"].values[gap.frames] + 60
        fill = Fill(gap, wrong_values, "test", errors=np.full(gap.length, expected_error))
        return solve(unocclude.commit(occluded, [fill]), {}, Progress())

    def knee_error(solution):
        return worst_joint_error(solution.bodies[0].take, true_paths, ["LeftLeg"])

    trusting = solve_with_wrong_fill(expected_error=1.0)
    doubting = solve_with_wrong_fill(expected_error=80.0)
    assert knee_error(doubting) < 0.7 * knee_error(trusting)
    slips = doubting.slips(doubting.source["LKNE"])
    assert slips[gap.frames].min() > 80
    assert slips[:90].max() < 10


def test_unknown_names_join_their_part_and_corrections_win(markers):
    new_names = {"LSHN": "extra1", "RUPA": "extra2"}
    tracks = tuple(replace(track, name=new_names.get(track.name, track.name)) for track in markers.tracks)
    corrections = {"lfin": "none", "t10": "Spine"}
    parts = solve(replace(markers, tracks=tracks), corrections, Progress()).bodies[0].parts
    assert parts["extra1"] == "LeftLeg"
    assert parts["extra2"] == "RightArm"
    assert parts["T10"] == "Spine"
    assert "LFIN" not in parts


def test_legs_alone_give_legs(markers, true_paths):
    lower_body = ("FWT", "BWT", "THI", "KNE", "SHN", "ANK", "HEE", "MT5", "TOE")
    tracks = tuple(track for track in markers.tracks if track.name.endswith(lower_body))
    (solved,) = unocclude.skeletons(replace(markers, tracks=tracks))
    assert len(solved.skeleton.joints) == 7
    assert worst_joint_error(solved, true_paths, LEFT_LEG) < MAX_JOINT_ERROR_CM


def test_feet_that_move_apart_from_the_pelvis_join_it_by_their_names(markers):
    kept = [track for track in markers.tracks if track.name[1:] in ("FWT", "BWT", "HEE", "TOE", "MT5")]
    (body,) = solve(replace(markers, tracks=tuple(kept)), {}, Progress()).bodies
    assert set(body.parts.values()) == {"Hips", "LeftFoot", "RightFoot"}


def test_two_performers_give_two_files(tmp_path):
    ann_points = walker().window(0, 200).points()
    bo_points = walker().window(500, 700).points() + np.array([3000, 0, 0])
    names = [f"{performer}:{track.name}" for performer in ("Ann", "Bo") for track in walker().tracks]
    take = marker_take(np.hstack([ann_points, bo_points]), 120, names=names)
    assert unocclude.save(take, tmp_path / "duet.bvh") == ["Ann is in duet.bvh.", "Bo is in duet.2-Bo.bvh."]
    solved_hips = joint_paths(unocclude.load(tmp_path / "duet.2-Bo.bvh"))["Hips"]
    unshifted_hips = joint_paths(walker(markers=False).window(500, 700))["Hips"]
    assert (solved_hips - unshifted_hips).mean(0) == pytest.approx([300, 0, 0], abs=3)


def test_what_is_no_body_is_refused(markers, tmp_path):
    with pytest.raises(UnoccludeError, match=r"box\.bvh.*neither named nor move like"):
        unocclude.save(marker_take(tumbling_body()), tmp_path / "box.bvh")
    noise = np.random.default_rng(0).normal(0, 300, (60, len(markers.tracks), 3))
    with pytest.raises(UnoccludeError, match="body"):
        unocclude.skeletons(marker_take(noise, names=[f"A:{track.name}" for track in markers.tracks]))
    assert not list(tmp_path.iterdir())


def test_mapping_files(tmp_path):
    path = tmp_path / "mapping.json"
    path.write_text('{"format": "unocclude marker mapping", "version": 1, "parts": {"A:Cap": "Head"}}')
    assert read_corrections(path) == {"cap": "Head"}

    bad_files = {"no body part": encode_corrections({"cap": "Hat"}), "no marker mapping": b"[]"}
    for message, contents in bad_files.items():
        path.write_bytes(contents)
        with pytest.raises(UnoccludeError, match=f"mapping.json.*{message}"):
            read_corrections(path)
