from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import marker_take, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.data.conversion import converted
from unocclude.data.fills import Fill
from unocclude.demo.body import MARKERS
from unocclude.numerics.progress import Progress
from unocclude.solving import solve
from unocclude.solving.mapping import encode_corrections, read_corrections, sites_of

LIMBS = [side + part for side in ("Left", "Right") for part in ("UpLeg", "Leg", "Foot", "Arm", "ForeArm", "Hand")]
FRAMES = (400, 1000)


def joints(take):
    return dict(zip((joint.name for joint in take.skeleton.joints), take.pose()[0].swapaxes(0, 1), strict=True))


def off(solved, truth, names=LIMBS):
    ours = joints(solved)
    return max(np.linalg.norm(ours[name] - truth[name], axis=1).mean() for name in names)


@pytest.fixture(scope="module")
def markers():
    return walker().window(*FRAMES)


@pytest.fixture(scope="module")
def truth():
    return joints(walker(False).window(*FRAMES))


def test_recovers_a_skeleton_unlike_the_template():
    """Long thighs and upper arms, short shins and forearms, with the markers moved to match."""
    known = walker(False).window(*FRAMES)
    stretch = {"UpLeg": 1.12, "Leg": 0.9, "Arm": 1.15, "ForeArm": 0.88}
    names = [joint.name for joint in known.skeleton.joints]
    scale = {name: stretch.get(name.removeprefix("Left").removeprefix("Right"), 1) for name in names}
    bones = tuple(replace(j, offset=tuple(scale[names[j.parent]] * np.array(j.offset))) for j in known.skeleton.joints)
    known = replace(known, skeleton=replace(known.skeleton, joints=bones))
    places, turns = known.pose()
    rng = np.random.default_rng(0)
    spots = [(names.index(on), scale[on] * np.array(spot) + rng.normal(0, 0.5, 3)) for on, spot in MARKERS.values()]
    points = np.stack([places[:, at] + turns[:, at] @ spot for at, spot in spots], axis=1)
    (solved,) = unocclude.skeletons(marker_take(10 * points, known.rate, names=list(MARKERS)))
    assert off(solved, joints(known)) < 1.5
    ours, true = ({j.name: np.linalg.norm(j.offset) for j in take.skeleton.joints} for take in (solved, known))
    for name in ("LeftLeg", "LeftFoot", "RightForeArm", "RightHand"):
        assert ours[name] == pytest.approx(true[name], abs=1.8)


def test_the_file_is_conventional_whatever_the_units_and_up_axis(markers, truth, tmp_path):
    unocclude.save(converted(markers, units="m", up="Z"), tmp_path / "out.bvh")
    solved = unocclude.load(tmp_path / "out.bvh")
    bones = {joint.name: joint for joint in solved.skeleton.joints}
    assert off(solved, truth) < 1.5
    assert solved.frames == markers.frames
    assert [name for name, joint in bones.items() if joint.position] == ["Hips"]
    assert np.sign(bones["LeftForeArm"].offset).tolist() == [1, 0, 0]
    assert np.sign(bones["RightFoot"].offset).tolist() == [0, -1, 0]
    assert max(abs(np.diff(track.values, axis=0)).max() for track in solved.tracks) < 20
    for name, axis, way in (("LeftLeg", 0, 1), ("RightLeg", 0, 1), ("LeftForeArm", 1, -1), ("RightForeArm", 1, 1)):
        bends = Rotation.from_euler(solved[name].axes, np.array(solved[name].values), degrees=True).as_rotvec()
        assert (way * bends[:, axis]).min() > -0.1


def test_gaps_do_no_harm_and_a_doubtful_fill_counts_less(markers, truth):
    gap = Gap("LKNE", 100, 400)
    holed = unocclude.mark(markers, [gap, Gap("RWRA", 0, 200), Gap("RELB", 50, 150)])
    assert off(*unocclude.skeletons(holed), truth) < 1.5
    shifts = []
    for error in (1.0, 80.0):
        bad = Fill(gap, markers["LKNE"].values[gap.frames] + 60, "test", errors=np.full(gap.length, error))
        solution = solve(unocclude.commit(holed, [bad]), {}, Progress())
        shifts.append(off(solution.bodies[0].take, truth, ["LeftLeg"]))
    assert shifts[1] < 0.7 * shifts[0]
    slips = solution.slips(solution.source["LKNE"])
    assert slips[gap.frames].min() > 80 > 10 > slips[:90].max()


def test_unknown_names_join_their_part_and_corrections_win(markers):
    names = {"LSHN": "extra1", "RUPA": "extra2"}
    take = replace(markers, tracks=tuple(replace(t, name=names.get(t.name, t.name)) for t in markers.tracks))
    parts = solve(take, {"lfin": "none", "t10": "Spine"}, Progress()).bodies[0].parts
    assert (parts["extra1"], parts["extra2"], parts["T10"]) == ("LeftLeg", "RightArm", "Spine")
    assert "LFIN" not in parts


def test_legs_alone_give_legs(markers, truth):
    worn = ("FWT", "BWT", "THI", "KNE", "SHN", "ANK", "HEE", "MT5", "TOE")
    (solved,) = unocclude.skeletons(replace(markers, tracks=tuple(t for t in markers.tracks if t.name.endswith(worn))))
    assert len(solved.skeleton.joints) == 7
    assert off(solved, truth, LIMBS[:3]) < 1.5


def test_two_performers_give_two_files(tmp_path):
    first, second = walker().window(0, 200), walker().window(500, 700)
    names = [f"{who}:{track.name}" for who in ("Ann", "Bo") for track in first.tracks]
    take = marker_take(np.hstack([first.points(), second.points() + np.array([3000, 0, 0])]), 120, names=names)
    assert unocclude.save(take, tmp_path / "duet.bvh") == ["Ann is in duet.bvh.", "Bo is in duet.2-Bo.bvh."]
    moved = joints(unocclude.load(tmp_path / "duet.2-Bo.bvh"))["Hips"] - joints(walker(False).window(500, 700))["Hips"]
    assert moved.mean(0) == pytest.approx([300, 0, 0], abs=3)


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("Actor1:lkne", "LeftUpLeg"),
        ("Skeleton_01_RAnkleOut", "RightLeg"),
        ("Q_WaistLFront", "Hips"),
        ("L_FCC", "LeftFoot"),
        ("R.Shank", "RightLeg"),
        ("left_wrist", "LeftForeArm"),
    ],
)
def test_names_of_the_common_sets(name, part):
    assert sites_of([name], {})[name].part == part


def test_what_is_no_body_is_refused(markers, tmp_path):
    with pytest.raises(UnoccludeError, match=r"box\.bvh.*not named like any known set"):
        unocclude.save(marker_take(tumbling_body()), tmp_path / "box.bvh")
    noise = np.random.default_rng(0).normal(0, 300, (60, len(markers.tracks), 3))
    with pytest.raises(UnoccludeError, match="body"):
        unocclude.skeletons(marker_take(noise, names=[f"A:{track.name}" for track in markers.tracks]))
    assert not list(tmp_path.iterdir())


def test_mapping_files(tmp_path):
    path = tmp_path / "mapping.json"
    path.write_text('{"format": "unocclude marker mapping", "version": 1, "parts": {"A:Cap": "Head"}}')
    assert read_corrections(path) == {"cap": "Head"}
    for bad, words in ((encode_corrections({"cap": "Hat"}), "no body part"), (b"[]", "no marker mapping")):
        path.write_bytes(bad)
        with pytest.raises(UnoccludeError, match=f"mapping.json.*{words}"):
            read_corrections(path)
