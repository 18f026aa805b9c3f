import numpy as np
import pybvh
import pytest

import unocclude
from tests.support import read, repaired, shared, walker, written
from unocclude import Gap, UnoccludeError

HEAD = """HIERARCHY
ROOT my hips:1 { OFFSET 0 0 0
  CHANNELS 6 Zrotation Xrotation Yrotation Xposition Yposition Zposition
  JOINT arm.L {
    OFFSET 2 0 0 CHANNELS 2 Zrotation Yposition
    JOINT hand { OFFSET 1 0 0 CHANNELS 0 End Site { OFFSET 1 0 0 } }
  }
}
MOTION
Frames: 3
Frame Time: 0.04
"""
ROWS = "0.00 0 0 1 2 3  10.00 5\n90.00 0 0 1 2 3  {}\t5\n0.00 0 0 1 2 3  30.00 5 \n"


def test_odd_but_legal_hierarchies_pose_as_by_hand():
    take = read("bvh", HEAD + ROWS.format(90))
    assert [track.name for track in take.tracks] == ["my hips:1 position", "my hips:1", "arm.L position", "arm.L"]
    assert take.rate == 25
    assert np.allclose(take.points()[1], [[1, 2, 3], [-4, 4, 3], [-5, 4, 3]])


@pytest.mark.parametrize("word", ["nan", "NaN", "-nan(ind)", "1.#QNAN", "-1.#IND00", "inf"])
def test_a_repair_replaces_only_the_missing_word(word):
    take = read("bvh", (HEAD + ROWS.format(word)).replace("\n", "\r\n"))
    assert take.gaps() == [Gap("arm.L", 1, 2)]
    assert written("bvh", take) == take.source.data
    assert written("bvh", repaired(take)).decode() == (HEAD + ROWS.format("20.00")).replace("\n", "\r\n")


def test_frames_may_wrap_over_lines():
    take = read("bvh", HEAD + ROWS.format("nan").replace("  ", "\n"))
    assert written("bvh", repaired(take)).decode() == HEAD + ROWS.format("20.00").replace("  ", "\n")


def test_a_wrong_frame_count_and_a_cut_row_are_reported():
    take = read("bvh", HEAD + ROWS.format(1)[:-9])
    assert take.frames == 2
    assert "cut off in line 14" in take.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hello", "no HIERARCHY"),
        (HEAD[:146], "ends before its MOTION"),
        (HEAD.replace("Yposition\n", "Wposition\n") + ROWS, "line 5: 'Wposition' is no channel"),
        (HEAD + ROWS.format("abc"), "line 13, column 7: 'abc' is not a number"),
        (HEAD + ROWS.format("1 2"), "line 13 has 9 values, but the hierarchy has 8"),
        (HEAD.replace("0.04", "0") + ROWS, "line 11: expected 'Frame Time:'"),
        (HEAD, "no frames"),
    ],
)
def test_broken_files_name_the_cause(text, cause):
    with pytest.raises(UnoccludeError, match=cause):
        read("bvh", text)


@pytest.mark.parametrize("name", [None, "skeletons/05_03.bvh"])
def test_pybvh_reads_our_repair_and_agrees_on_the_pose(name, tmp_path):
    truth = unocclude.load(shared(name)) if name else walker(markers=False).window(0, 100)
    take = repaired(unocclude.mark(truth, [Gap("LeftLeg", 40, 60)]), "spline")
    unocclude.save(take, tmp_path / "out.bvh")
    theirs = pybvh.read_bvh_file(tmp_path / "out.bvh")
    order = [theirs.joint_names.index(joint.name) for joint in take.skeleton.joints]
    assert np.allclose(theirs.joint_positions()[:, order], take.points(), atol=0.01)


def test_a_wrong_frame_count_and_spaces_in_names_get_a_note_and_a_strict_file_mends_them(tmp_path):
    source, output = tmp_path / "a.bvh", tmp_path / "b.bvh"
    unocclude.save(walker(markers=False).window(0, 5), source)
    good = source.read_text()
    assert not unocclude.save(unocclude.load(source), output)
    faults = {"has 4 frames, but has 5": ("Frames: 5", "Frames: 4"), "'Left Leg' has a space": ("LeftLeg", "Left Leg")}
    for words, fault in faults.items():
        source.write_text(good.replace(*fault))
        take = unocclude.load(source)
        assert words in " ".join(unocclude.save(take, output))
        assert output.read_bytes() == source.read_bytes()
        assert words not in " ".join(unocclude.save(take, output, strict=True))
        assert output.read_text().replace("Left_Leg", "LeftLeg") == good
