"""FBX and glTF, played by independent readers and compared with our own forward kinematics."""

from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.animation_readers import play, read_fbx
from tests.support import marker_take, read, tumbling_body, walker
from unocclude import Gap, UnoccludeError

FRAMES = 12
# Each line is a joint's depth, name, offset and channels, where a small letter is a position; or an end site.
ODD_RIG = """
0 腰 0,0,0 xyzZXY
1 Zoë 3,20,1 XYZ
2 XZY 0,15,0 XZY
3 YXZ 5,5,0 YXZ
4 YZX 0,5,5 YZX
5 ZYX 5,0,5 ZYX
6 ZXZ 4,4,4 ZXZ
7 End 1,2,3
1 Hinge -9,-40,0 X
2 Saddle 0,-40,2 ZY
3 Fixed 0,-5,9
4 End 0,-3,4
1 Slider 0,30,0 YZxyz
2 Piston 2,3,4 z
3 Piston_End 1,1,1 Y
3 End 7,0,0
0 Prop 50,60,70 YXZ
1 End 0,10,0
"""
each_format = pytest.mark.parametrize("suffix", [".fbx", ".glb"])


def odd_bvh():
    lines = ["HIERARCHY"]
    width = 0
    open_blocks = 0
    for depth, name, offset, *letters in map(str.split, ODD_RIG.strip().splitlines()):
        lines += "}" * (open_blocks - int(depth))
        open_blocks = int(depth) + 1
        lines += ["End Site" if name == "End" else f"{'ROOT' if depth == '0' else 'JOINT'} {name}", "{"]
        lines.append("OFFSET " + offset.replace(",", " "))
        channels = [axis.upper() + ("position" if axis.islower() else "rotation") for axis in "".join(letters)]
        lines += [] if name == "End" else [f"CHANNELS {len(channels)} {' '.join(channels)}"]
        width += len(channels)
    lines += [*"}" * open_blocks, "MOTION", f"Frames: {FRAMES}", "Frame Time: 0.01"]
    rows = np.random.default_rng(0).uniform(-180, 180, (FRAMES, width))
    return "\n".join(lines + [" ".join(f"{value:.3f}" for value in row) for row in rows]) + "\n"


def odd_take(**reading):
    return read("bvh", odd_bvh(), **{"units": "cm", "up": "Y", **reading})


def joint_paths(played, take, prefix=""):
    return np.stack([played.paths[prefix + joint.name] for joint in take.skeleton.joints], axis=1)


@each_format
def test_any_rig_keeps_its_hierarchy_and_every_frame(suffix, tmp_path):
    take = odd_take()
    path = tmp_path / f"odd{suffix}"
    unocclude.save(take, path)
    played = play(path)
    joints = take.skeleton.joints
    assert sorted(played.joints) == sorted(joint.name for joint in joints)
    assert all(played.parents[joint.name] == joints[joint.parent].name for joint in joints if joint.parent >= 0)
    positions, turns = take.pose()
    assert joint_paths(played, take) == pytest.approx(positions, abs=1e-3)
    for index, joint in enumerate(joints):
        for tip in joint.tips:
            (end,) = (name for name in played.paths if played.parents[name] == joint.name and name not in played.joints)
            assert played.paths[end] == pytest.approx(positions[:, index] + turns[:, index] @ tip, abs=1e-3)


@each_format
def test_the_rest_pose_is_the_offsets_and_stands_on_the_floor(suffix, tmp_path):
    unocclude.save(odd_take(), tmp_path / f"odd{suffix}")
    rest = play(tmp_path / f"odd{suffix}").rest
    assert rest["腰"] == pytest.approx([0, 88, 0], abs=1e-3)
    assert rest["Fixed"] == pytest.approx([-9, 3, 11], abs=1e-3)
    assert rest["Prop"] == pytest.approx([50, 60, 70], abs=1e-3)


@each_format
@pytest.mark.parametrize("rate", [23.976, 25, 29.97, 30, 59.94, 119.88, 120, 240, 1000, 37.5])
def test_the_rate_and_the_duration(suffix, rate, tmp_path):
    unocclude.save(odd_take(rate=rate), tmp_path / f"odd{suffix}")
    played = play(tmp_path / f"odd{suffix}")
    assert (played.rate, played.seconds) == pytest.approx((rate, (FRAMES - 1) / rate), rel=1e-5)


@each_format
@pytest.mark.parametrize(
    ("units", "up", "to_file"),
    [
        ("in", "Z", 2.54 * np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])),
        ("mm", "-Y", np.diag([0.1, -0.1, -0.1])),
        ("", "Y", np.eye(3)),
    ],
)
def test_units_and_the_up_axis_are_converted(suffix, units, up, to_file, tmp_path):
    take = replace(odd_take(), units=units, up=up)
    notes = unocclude.save(take, tmp_path / f"odd{suffix}")
    assert joint_paths(play(tmp_path / f"odd{suffix}"), take) == pytest.approx(take.points() @ to_file.T, abs=3e-3)
    assert any("unknown" in note for note in notes) == (not units)


@each_format
def test_open_gaps_hold_the_last_pose_and_say_so(suffix, tmp_path):
    take = unocclude.mark(odd_take(), [Gap("Zoë", 3, 6), Gap("腰 position", 0, 2), Gap("Hinge", 0, FRAMES)])
    assert "held through 3 gaps" in unocclude.save(take, tmp_path / f"odd{suffix}")[0]
    assert joint_paths(play(tmp_path / f"odd{suffix}"), take) == pytest.approx(take.pose(hold=True)[0], abs=1e-3)


@each_format
def test_a_single_frame(suffix, tmp_path):
    take = odd_take().window(4, 5)
    unocclude.save(take, tmp_path / f"pose{suffix}")
    assert joint_paths(play(tmp_path / f"pose{suffix}"), take) == pytest.approx(take.points(), abs=1e-3)


def test_no_joint_spins_between_frames_where_its_angle_wraps(tmp_path):
    rig = "HIERARCHY\nROOT Arm\n{\nOFFSET 0 0 0\nCHANNELS 1 Yrotation\nEnd Site\n{\nOFFSET 10 0 0\n}\n}\n"
    unocclude.save(
        read("bvh", rig + "MOTION\nFrames: 2\nFrame Time: 1\n179\n-179\n", units="cm", up="Y"), tmp_path / "arm.fbx"
    )
    scene = read_fbx(tmp_path / "arm.fbx", steps=2)
    halfway = scene["points"][1][scene["names"].index("Arm_End")]
    assert halfway == pytest.approx([-10, 0, 0], abs=1e-3)


@each_format
def test_solved_performers_share_a_file(suffix, tmp_path):
    points = [walker().window(0, 30).points(), walker().window(500, 530).points() + np.array([3000, 0, 0])]
    names = [f"{performer}:{track.name}" for performer in ("Zoë B", "Zoë-B") for track in walker().tracks]
    take = marker_take(np.hstack(points), 120, names=names)
    notes = unocclude.save(take, tmp_path / f"duet{suffix}")
    (path,) = tmp_path.iterdir()
    played = play(path)
    for name, skeleton in zip(("Zoë_B", "Zoë_B_2"), unocclude.skeletons(take), strict=True):
        assert joint_paths(played, skeleton, f"{name}:") == pytest.approx(skeleton.points(), abs=1e-3)
        assert played.parents[f"{name}:Hips"] == name
        assert f"'{name}:'" in " ".join(notes)


def test_markers_have_keys_where_they_are_seen_and_are_occluded_elsewhere(tmp_path):
    points = tumbling_body(FRAMES, 4)
    points[3:6, 0] = points[:2, 1] = points[:, 2] = np.nan
    names = ["Ann:LKNE", "膝", "Never", "take"]
    unocclude.save(marker_take(points, 240, names=names, up="Z"), tmp_path / "box.fbx", markers=True)
    played = play(tmp_path / "box.fbx")
    curves = read_fbx(tmp_path / "box.fbx", steps=2)["curves"]
    assert (played.rate, played.joints) == (240, [])
    for name, path in zip(names, points.swapaxes(0, 1), strict=True):
        seen = ~np.isnan(path[:, 0])
        assert played.paths[name][seen] == pytest.approx(path[seen][:, [0, 2, 1]] * [0.1, 0.1, -0.1], abs=1e-3)
        assert curves[name]["Occlusion"]["values"] == np.repeat(~seen, 2)[:-1].tolist()  # between frames too
        keyed = curves[name]["Lcl Translation"]["keyed"] if seen.any() else []
        assert keyed == pytest.approx(np.flatnonzero(seen).tolist())


@each_format
def test_what_is_only_written_says_so_when_opened(suffix, tmp_path):
    unocclude.save(odd_take(), tmp_path / f"odd{suffix}")
    with pytest.raises(UnoccludeError, match=rf"odd\{suffix}.*writes (FBX|glTF) files, but cannot open them"):
        unocclude.load(tmp_path / f"odd{suffix}")


@pytest.mark.parametrize(("dimensions", "markers"), [(3, True), (2, False)])
def test_gltf_holds_no_markers(dimensions, markers, tmp_path):
    with pytest.raises(UnoccludeError, match=r"box\.glb.*glTF holds a skeleton"):
        unocclude.save(marker_take(tumbling_body(5)[..., :dimensions]), tmp_path / "box.glb", markers=markers)
    assert not list(tmp_path.iterdir())
