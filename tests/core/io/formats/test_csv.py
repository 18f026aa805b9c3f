"""Tables, as exporters write them and as people save them again."""

import csv
import io

import numpy as np
import pytest

from tests.support import marker_take, read, repaired, same_samples, tumbling_body, written
from unocclude import Gap, UnoccludeError

# Each has one marker "hip" whose middle frame is the first argument; the repaired text takes the second.
EXPORTS = {
    "motive": (
        "Format Version,1.23,Export Frame Rate,50.000,Length Units,Meters\n\n"
        ",Type,Bone,Bone,Bone,Bone,Marker,Marker,Marker\n,Name,box,box,box,box,hip,hip,hip\n"
        ",ID,1,1,1,1,2,2,2\n,,Rotation,Rotation,Rotation,Rotation,Position,Position,Position\n"
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z\n0,0,0,0,0,1,1.5,2.5,3.5\n1,0,0,0,0,1,{}\n2,0,0,0,0,1,3.5,4.5,5.5\n",
        ",,",
        "2.5,3.5,4.5",
    ),
    "nexus": (
        "Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx\n,,N\n1,0,9\n\nTrajectories\n50\n,,hip,,\nFrame,Sub Frame,X,Y,Z\n"
        ",,mm,mm,mm\n1,0,1.5,2.5,3.5\n2,0,{}\n3,0,3.5,4.5,5.5\n\nJoints\n50\n,,knee\n",
        ",,",
        "2.5,3.5,4.5",
    ),
    "qualisys": (
        "NO_OF_FRAMES\t3\nFREQUENCY\t50\nDATA_INCLUDED\t3D\nMARKER_NAMES\thip\nFrame\tTime\thip X\thip Y\thip Z\n"
        "1\t0\t1.5\t2.5\t3.5\n2\t0\t{}\n3\t0\t3.5\t4.5\t5.5\n",
        "0.0\t0.0\t0.0",
        "2.5\t3.5\t4.5",
    ),
    "deeplabcut": (
        "scorer,net,net,net\nbodyparts,hip,hip,hip\ncoords,x,y,likelihood\n0,1.5,2.5,0.9\n1,{}\n2,3.5,4.5,0.9\n",
        "77.0,88.0,0.1",
        "2.5,3.5,1.0",
    ),
    "plain": (
        "time,hip_x,hip_y,hip_z,who\n0,1.5,2.5,3.5,me\n.02,{},me\n.04,3.5,4.5,5.5,me\n",
        "NA,NA,NA",
        "2.50,3.50,4.50",
    ),
}
RESAVED = {
    "as written": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").replace("\t", ";").replace(".", ",").encode(),
    "upper case": lambda text: text.upper().replace("HIP", "hip").encode(),
    "title in a code page": lambda text: ("Étude 12\n\n" + text).encode("cp1252"),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
}


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize("exporter", EXPORTS)
def test_every_export_however_saved_is_read_and_repaired_in_place(exporter, how):
    text, hole, filled = EXPORTS[exporter]
    take = read("csv", RESAVED[how](text.format(hole)))
    assert ([track.name for track in take.tracks], take.gaps()) == (["hip"], [Gap("hip", 1, 2)])
    assert take["hip"].values[2, :2].tolist() == [3.5, 4.5]
    assert take.rate == (30 if exporter == "deeplabcut" else 50)
    assert written("csv", repaired(take)) == RESAVED[how](text.format(filled))


def test_deeplabcut_in_3d_is_still_from_video():
    assert read("csv", "scorer,n,n,n\nbodyparts,hip,hip,hip\ncoords,x,y,z\n0,1.5,2.5,3.5\n").rate == 30


def test_the_user_sets_the_likelihood():
    text, hole, _ = EXPORTS["deeplabcut"]
    assert read("csv", text.format(hole), likelihood=0.05).gaps() == []


def test_columns_group_into_points_and_series():
    take = read("csv", "frame,L.toe.X,L.toe.Y,x1,y1,relax,force (N)\n5,1,2,3,4,0,0\n6,1,2,3,4,0,\n")
    assert [(track.name, track.kind) for track in take.tracks] == [
        ("L.toe", "marker"), ("1", "marker"), ("relax", "series"), ("force (N)", "series"),
    ]  # fmt: skip
    assert (take.gaps(), take.first_frame, "rate" in take.assumed) == ([Gap("force (N)", 1, 2)], 5, True)


def test_without_a_header_the_columns_are_judged_by_their_motion_or_by_the_user():
    def text(values):
        return "\n".join(" ".join(f"{value:.4f}" for value in row) for row in values) + "\n"

    body = text(tumbling_body(40).reshape(40, -1))
    assert len(read("txt", body).tracks) == 6
    assert len(read("txt", body, columns="series").tracks) == 18
    assert len(read("txt", text(np.random.default_rng(0).normal(size=(40, 18)))).tracks) == 18


@pytest.mark.parametrize(
    ("rows", "value", "is_doubtful"),
    [
        ('0,436,"1,902"\n1,437,"1,904"', 1902, True),
        ("0;436;1,902\n1;437;1,904", 1902, True),
        ("0;436;1.902\n1;437;1.904", 1902, True),
        ("0;0,436;1,902\n1;0,437;1,904", 1.902, False),
        ("0;2,436;1,902\n1;2,437;1,904", 1.902, False),
        ('0,436.5,"1,902.5"\n1,437,"1,904"', 1902.5, False),
        ("0;436,5;1.902,5\n1;437;1.904", 1902.5, False),
        ("0,436,1.902\n1,437,1.904", 1.902, False),
    ],
)
def test_thousands_are_told_from_fractions_and_a_doubt_is_said(rows, value, is_doubtful):
    take = read("csv", ("frame;a;b\n" if ";" in rows else "frame,a,b\n") + rows + "\n", rate=50)
    assert take["b"].values[0, 0] == value
    assert ("decimal" in take.assumed) == bool(take.warnings) == is_doubtful


def test_the_user_settles_the_decimal_sign_and_a_fill_keeps_it_settled():
    text = 'frame,a,b\n0,436,"1,902"\n1,437,\n2,438,"1,906"\n'
    assert read("csv", text, decimal="comma")["b"].values[0, 0] == 1.902
    assert read("csv", written("csv", repaired(read("csv", text))))["b"].values[:, 0].tolist() == [1902, 1904, 1906]


def test_a_sentinel_in_a_series_is_missing():
    take = read("csv", "time,load\n" + "".join(f"{row / 10},{-9999 if row == 4 else row + 0.5}\n" for row in range(9)))
    assert (take.gaps(), take.warnings) == ([Gap("load", 4, 5)], ("-9999 is taken to mean missing, in 1 sample.",))


def test_empty_rows_without_frame_numbers_are_reported_and_can_be_frames():
    text = "a,b\n1,2\n,\n3,4\n"
    assert "1 empty row from line 3" in read("csv", text).warnings[0]
    assert written("csv", repaired(read("csv", text, empty_rows="missing"))) == b"a,b\n1,2\n2.000,3.000\n3,4\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n1,5;2,5\n1.5;2,5\n3,5;1,5\n", "line 3, column 1: '1.5' is not a number"),
        ("a,b\n1,5,2,5\n1,5,2,5\n", "line 1 has 2 names for 4 columns"),
        ("a b\n1 2\n3\n4 5\n", "line 3 has 1 values"),
        ('a,b\n1.125,"1,234"\n', "line 2, column 2: .* state the decimal one with --decimal"),
        ("a,b\n1,(2.5)\n2,(3.5)\n", "line 2, column 2"),
        ("only words\nhere\n", "no rows of numbers"),
        ("Devices\n100\n,,Plate\nFrame,Sub Frame,Fx\n,,N\n1,0,9\n", "without a Trajectories section"),
    ],
)
def test_what_is_ambiguous_or_broken_names_the_cause(text, cause):
    with pytest.raises(UnoccludeError, match=cause):
        read("csv", text)


def test_names_become_neither_formulas_nor_structure():
    names = ["toe_", "=cmd()", "+1", "-a", "@b", 'say "hi", twice', "'quoted"]
    take = marker_take(tumbling_body(5, 7).round(3), names=names)
    data = written("csv", take)
    titles = next(csv.reader(io.StringIO(data.decode())))
    assert len(titles) == 23
    assert not [title for title in titles if title[0] in "=+-@"]
    for back in (read("csv", data), read("trc", written("trc", take))):
        assert [track.name for track in back.tracks] == names
        assert same_samples(back, take)


def test_a_row_of_units_and_a_hole_in_the_times():
    take = read("csv", "time,hip_x,hip_y,hip_z\nms,cm,cm,cm\n0,1,2,3\n,1,2,3\n40,1,2,3\n")
    assert (take.tracks[0].name, take.units, take.rate, take.frames) == ("hip", "cm", 50, 3)


@pytest.mark.parametrize(("cut", "frames"), [(1, 9), (3, 8), (7, 8)])
def test_a_cut_row_is_left_out_with_a_warning_but_a_missing_line_end_is_no_cut(cut, frames):
    take = read("csv", ("time,a,b\n" + "".join(f"{row}.0,1.250,2.125\n" for row in range(9)))[:-cut])
    assert (take.frames, len(take.warnings)) == (frames, 9 - frames)
