"""A version 1 project holds only its source's bytes, so they must read as they did in that release.

Its readers share `cells`, `delimited` and `encoding` with today's. If a change to those fails here, do not change
the expected values: give `io/projects/version1` its own copy of what it needs.
"""

import numpy as np
import pytest

from unocclude.data.reading import Reading
from unocclude.io.formats.text_tables.cells import ALL_BLANKS, cells, filled_rows, loose_number, means_number, number
from unocclude.io.projects.version1 import read_source
from unocclude.io.projects.version1.text import decoded
from unocclude.runtime.progress import Progress

ROWS = "7,0.5,1,2,3\n8,0.52,0,0,0\n\n9,0.54,4,5,6\n"
SOURCES = {  # each holds the same point: its format and text, and the rate, units and first frame that it has
    "trc": ("trc", "DataRate,Units\n60,cm\nFrame#,Time,A\n,,X1,Y1,Z1\n" + ROWS, 60, "cm", 7),
    "trc without a rate": ("trc", "DataRate Units\nnan m\nFrame# Time A\n" + ROWS.replace(",", " "), 50, "m", 7),
    "motive": (
        "csv",
        "Format Version,1.23,Export Frame Rate,60,Length Units,Meters\n\n"
        ",,Marker,Marker,Marker\n,,A,A,A\n,,Position,Position,Position\nFrame,Time,X,Y,Z\n" + ROWS,
        *(60, "m", 7),
    ),
    "nexus": ("csv", "Trajectories\n60\n,,A\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n" + ROWS + "Joints\n1,2", 60, "mm", 7),
    "qualisys": ("tsv", ("FREQUENCY,60\nMARKER_NAMES,A\n" + ROWS).replace(",", "\t"), 60, "mm", 7),
    "deeplabcut": ("csv", "scorer,s,s,s,s\nbodyparts,A,A,A,A\ncoords,other,x,y,z\n" + ROWS, 100, "m", 7),
    "decimal commas": ("csv", "frame;t;a_x (cm);a_y;a_z\n" + ROWS.replace(",", ";").replace(".", ","), 50, "cm", 7),
    "skipped frames": ("csv", "frame,t,aX,aY,aZ\n" + ROWS.replace("9,", "20,"), 50, "m", 7),
    "header far down": ("csv", "\n" * 195 + "frame,t,aX,aY,aZ\n" + ROWS, 50, "m", 7),
    "no header": ("txt", "1 2 3\nNA NA NA\n4 5 6\n", 100, "m", 0),
}


@pytest.mark.parametrize(("file_format", "text", "rate", "units", "first_frame"), SOURCES.values(), ids=SOURCES)
def test_each_kind_of_table_reads_as_it_did(file_format, text, rate, units, first_frame):
    manifest = {"name": "take", "tracks": ["A"], "frames": 3, "source": {"format": file_format}}
    take = read_source(manifest, text.encode(), Reading(), Progress())
    np.testing.assert_array_equal(take["A"].values, [[1, 2, 3], [np.nan] * 3, [4, 5, 6]])
    assert (take.rate, take.units, take.first_frame) == (rate, units, first_frame)


@pytest.mark.parametrize(
    ("data", "lines"),
    [
        *(("\ufeffä\r\n1".encode(codec), ["ä\r\n", "1"]) for codec in ("utf-8", "utf-16-be", "utf-32-le")),
        ("a\n1".encode("utf-16-le"), ["a\n", "1"]),
        ("左足\r1\0\x1a".encode("cp932"), ["\udc8d¶‘«\r", "1"]),  # noqa: RUF001
        (b"a\r\r\n1", ["a\r", "\r\n", "1"]),
        (b"a\f\r\r\n1", ["a\f\r\r\n", "1"]),
    ],
)
def test_lines_are_split_as_they_were(data, lines):
    assert decoded(data).lines == lines


def test_cells_are_split_as_they_were():
    assert cells('1, "a,""b"" " ,,c"d,,\r\n', ",") == ["1", 'a,"b"', "", 'c"d']
    assert cells('"a\tb"\t\t"c"', "\t") == ["a\tb", "", "c"]
    assert cells(' "a b"\t"c" ""', ALL_BLANKS) == ['"a', 'b"', "c"]
    assert filled_rows([' \t,;|"\xa0\r\n', "#\n", "-"], 0) == [1, 2]


def test_numbers_are_read_as_they_were():
    missing = ["", "-", "NaN", "-nan(ind)", "-1.#IND00", "1.#QNAN", "#N/A", "NA", "null", "None", "#NUM!", "#DIV/0!"]
    assert np.isnan(list(map(number, missing))).all()
    assert [number('" −1.5e1"'), number("1,5", ","), loose_number("1,5")] == [-15, 1.5, 1.5]
    assert np.isnan([loose_number(cell) for cell in ("inf", "1_0", "1,234.5", "60 Hz")]).all()
    assert all(map(means_number, ["1,234.5", "(3)", "12 mm", ".5x"]))
    assert not any(map(means_number, ["10:00", "2024-03-01", "1/2", "x1", "?", "missing"]))
