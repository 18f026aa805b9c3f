import numpy as np
import pytest

import unocclude
from tests.support import marker_take, read, repaired, tumbling_body, written
from unocclude import Fill, Gap, UnoccludeError

HEAD = """PathFileType\t4\t(X/Y/Z)\tt.trc
DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits
50\t50\t3\t2\tmm
Frame#\tTime\ta\t\t\tb b\t\t
\t\tX1\tY1\tZ1\tX2\tY2\tZ2

"""
ROWS = "7\t0.00\t1.50\t2\t3\t10.00\t20\t30\n8\t0.02\t1.5\t2\t3{}\n9\t0.04\t1.50\t2\t3\t20.00\t40\t60\n"
FILLED = "\t15.00\t30.00\t45.00"


@pytest.mark.parametrize("hole", ["", "\t\t\t", "\tNaN\tNaN\tNaN", "\t0\t0.0\t0.00"])
@pytest.mark.parametrize("separator", ["\t", ","])
def test_every_way_to_say_missing_is_repaired_in_place(hole, separator):
    take = read("trc", (HEAD + ROWS.format(hole)).replace("\t", separator))
    assert (take.gaps(), take.rate, take.units, take.first_frame) == ([Gap("b b", 1, 2)], 50, "mm", 7)
    assert written("trc", repaired(take)).decode() == (HEAD + ROWS.format(FILLED)).replace("\t", separator)


def test_a_marked_gap_is_saved_as_missing():
    take = unocclude.mark(read("trc", HEAD + ROWS.format(FILLED)), [Gap("b b", 1, 2)])
    assert written("trc", take).decode() == HEAD + ROWS.format("\t\t\t\t")  # OpenSim needs the closing tab


def test_a_fill_at_the_origin_is_not_read_back_as_missing():
    take = read("trc", HEAD + ROWS.format(""))
    take = unocclude.commit(take, [Fill(take.gaps()[0], np.full((1, 3), 0.001))])
    assert read("trc", written("trc", take)).gaps() == []


def test_unnamed_markers_after_the_named_ones_are_kept():
    take = read("trc", HEAD + ROWS.format(FILLED + "\t5\t6\t7"))
    assert take["*3"].values[1].tolist() == [5, 6, 7]
    assert "without a name" in take.warnings[0]


def test_a_row_that_would_shift_markers_is_refused():
    with pytest.raises(UnoccludeError, match="line 8 has 7 coordinates"):
        read("trc", HEAD + ROWS.format(FILLED + "\t5"))


def cells_to_opensim(data):
    """It drops an empty last cell of a row, and counts the others."""
    return {len(line.removesuffix("\t").split("\t")) for line in data.decode().splitlines()[6:]}


def test_rows_whose_last_marker_is_missing_have_all_their_cells():
    take = unocclude.mark(marker_take(tumbling_body(6, 3)), [Gap("M1", 1, 3), Gap("M2", 2, 4)])
    data = written("trc", take)
    assert cells_to_opensim(data) == {11}
    opened = read("trc", data)
    assert cells_to_opensim(written("trc", unocclude.mark(opened, [Gap("M2", 0, 1)]))) == {11}
    assert cells_to_opensim(written("trc", unocclude.delete(opened, ["M2"]))) == {8}
    assert cells_to_opensim(written("trc", unocclude.add_marker(opened, "new"))) == {14}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("X1\tY1\tZ1", "X5\tY5\tZ5", "axes are not titled X1"),
        ("\tOrigNumFrames", "", "eight usual keys"),
        ("\t4\t2\tmm", "\t4\t3\tmm", "NumMarkers is 3, but it names 2"),
        ("PathFileType", "\ufeffPathFileType", "does not begin with 'PathFileType'"),
        ("\n2\t", "\n\n2\t", "stops at the empty line 8"),
        ("\t0.010000", "\t0.000000", "times do not go up at line 8"),
        ("\t", ",", "tabs between"),
    ],
)
def test_a_layout_that_opensim_refuses_is_named_and_a_strict_one_offered(tmp_path, old, new, cause):
    good = written("trc", marker_take(tumbling_body(4, 2), first_frame=1)).decode()
    (tmp_path / "lab.trc").write_text(good.replace(old, new), "utf-8")
    take = unocclude.load(tmp_path / "lab.trc")
    [note] = unocclude.save(take, tmp_path / "copy.trc")
    assert cause in note
    assert (tmp_path / "copy.trc").read_bytes() == (tmp_path / "lab.trc").read_bytes()
    unocclude.save(take, tmp_path / "strict.trc", strict=True)
    assert (tmp_path / "strict.trc").read_text().splitlines()[1:] == good.splitlines()[1:]


def test_new_files_have_the_header_that_opensim_wants():
    lines = written("trc", marker_take(tumbling_body(4, 2), first_frame=1)).decode().splitlines()
    assert len(lines[1].split("\t")) == 8
    assert lines[2:6] == [
        "100\t100\t4\t2\tmm\t100\t1\t4",
        "Frame#\tTime\tM0\t\t\tM1\t\t",
        "\t\tX1\tY1\tZ1\tX2\tY2\tZ2",
        "",
    ]
