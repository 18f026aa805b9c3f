"""One motion in the layouts of many programs. Each opens as that motion, and is repaired in its own layout."""

import numpy as np
import pytest

import unocclude
from tests.support import read, repaired, written
from unocclude import Gap, UnoccludeError
from unocclude.data.edits.frames import extended
from unocclude.data.reading import Reading
from unocclude.io.formats import FORMATS, encode
from unocclude.runtime.progress import Progress
from unocclude.workflows.tables import preview_table, roles_text

NAMES = ["hip", "knee", "toe"]
FRAMES = 24
POINTS = 100.25 + np.arange(FRAMES)[:, None, None] * [1.5, 2, 0.5] + np.array([[0, 7, 900], [30, 9, 500], [70, 3, 20]])
HIDDEN = range(10, 13)  # frames on which the knee is missing
FLAT = [f"{name}_{axis}" for name in NAMES for axis in "xyz"]


def xyz(frame, marker, missing=""):
    return [missing if marker == 1 and frame in HIDDEN else f"{value:.3f}" for value in POINTS[frame, marker]]


def row(frame, missing=""):
    return [cell for marker in range(3) for cell in xyz(frame, marker, missing)]


def text(*rows, separator=","):
    return "".join(separator.join(map(str, cells)) + "\n" for cells in rows)


def wide(header, lead, separator=",", missing=""):
    return text(*header, *([*lead(frame), *row(frame, missing)] for frame in range(FRAMES)), separator=separator)


def long(titles, cells, *, omit=False, by_marker=False):
    pairs = [(frame, marker) for frame in range(FRAMES) for marker in range(3)]
    pairs = sorted(pairs, key=lambda pair: pair[::-1]) if by_marker else pairs
    pairs = [pair for pair in pairs if not omit or xyz(*pair)[0]]
    return text(titles, *(cells(index, *pair) for index, pair in enumerate(pairs)))


def tidy(index, frame, marker):
    return [frame, NAMES[marker], *xyz(frame, marker)]


def thrice(names):
    return [name for name in names for _ in range(3)]


def above_x(names):
    return [cell for name in names for cell in (name, "", "")]


TIDY = ["frame", "marker", "x", "y", "z"]
LAYOUTS = {
    "pandas, with its index": wide([["", "frame", *FLAT]], lambda f: [f, f + 101]),
    "pandas, saved twice": wide([["", "Unnamed: 0", *FLAT]], lambda f: [f, f]),
    "pandas, two rows of titles": wide([["", *thrice(NAMES)], ["", *"xyz" * 3]], lambda f: [f]),
    "pandas, named levels": wide([["marker", *thrice(NAMES)], ["axis", *"xyz" * 3]], lambda f: [f]),
    "pandas, a named index": wide([["", *thrice(NAMES)], ["", *"xyz" * 3], ["time", *[""] * 9]], lambda f: [f / 50]),
    "pandas, pivoted": text(
        ["", *thrice("xyz")],
        ["marker", *NAMES * 3],
        ["frame", *[""] * 9],
        *([f, *np.reshape(row(f), (3, 3)).T.ravel()] for f in range(FRAMES)),
    ),
    "R's table": wide([[f'"{title}"' for title in FLAT]], lambda f: [f'"{f + 1}"'], " ", "NA"),
    "R's table, unquoted": wide([FLAT], lambda f: [f + 1], "\t", "NA"),
    "R's csv": wide([['""', *(f'"{title}"' for title in FLAT)]], lambda f: [f'"{f + 1}"'], missing="NA"),
    "numpy": wide([["# " + FLAT[0], *FLAT[1:]]], lambda f: [], missing="nan"),
    "numpy, with spaces": wide([["#", *FLAT]], lambda f: [], " ", "nan"),
    "a clock with a foreign title": wide([["Zeit", *FLAT]], lambda f: [f / 50]),
    "Anipose": text(
        [*(f"{name}_{part}" for name in NAMES for part in ("x", "y", "z", "error", "ncams", "score")), "M_00", "fnum"],
        *([*(c for m in range(3) for c in (*xyz(f, m), 1.5, 4, 0.9)), 1.0, f] for f in range(FRAMES)),
    ),
    "Captury": text(
        ["Recorded at", "2020-01-01 10:00:00"],
        ["Frames", FRAMES],
        ["", "", "", *above_x([*NAMES, "KneeAngles"])],
        ["Frame", "Sub Frame", "Annotations", *"XYZ" * 4],
        ["", "", "", *["mm"] * 9, *["deg"] * 3],
        *([f, 0, "", *row(f), 1.5, 2.5, 3.5, 0.25] for f in range(FRAMES)),
        separator=";",
    ),
    "Nexus, its table alone": wide(
        [["", "", *above_x(NAMES)], ["Frame", "Sub Frame", *"XYZ" * 3], ["", "", *["mm"] * 9]], lambda f: [f + 1, 0]
    ),
    "Qualisys, external clock": wide(
        [["FREQUENCY", "EXT"], ["MARKER_NAMES", *NAMES]], lambda f: [f + 1, f / 50], "\t", "0.000"
    ),
    "TRC from a spreadsheet": wide(
        [
            ["PathFileType", 4, "(X/Y/Z)", "a.trc", *[""] * 7],
            ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units", *[""] * 6],
            [50, 50, FRAMES, 3, "mm", *[""] * 6],
            ["Frame#", "Time", *above_x(NAMES)],
            ["", "", *(f"{axis}{number}" for number in "123" for axis in "XYZ")],
            [""] * 11,
        ],
        lambda f: [f + 1, f / 50],
    ),
    "tidy": long(TIDY, tidy),
    "tidy, rows omitted": long(TIDY, tidy, omit=True),
    "tidy, marker after marker": long(TIDY, tidy, omit=True, by_marker=True),
    "tidy, by time": long(["time", "name", *"xyz"], lambda i, f, m: [f / 50, *tidy(i, f, m)[1:]], omit=True),
    "tidy, with an index and a score": long(
        ["", *TIDY, "confidence"], lambda i, f, m: [i, *tidy(i, f, m), 0.9], omit=True
    ),
    "tidy, with no clock": long(TIDY[1:], lambda *place: tidy(*place)[1:]),
    "tidy, with no header": long([], tidy, omit=True),
    "tidy, a row for each coordinate": text(
        ["frame", "marker", "axis", "value"],
        *(
            [f, NAMES[m], axis, value]
            for f in range(FRAMES)
            for m in range(3)
            for axis, value in zip("xyz", xyz(f, m), strict=True)
            if value
        ),
    ),
}
RENAMING = {
    "Motive without its header": (wide([], lambda f: [f, f"{f / 50:.6f}"]), ["Point 1", "Point 2", "Point 3"]),
    "numpy, titles between commas": (wide([["#", ",".join(FLAT)]], lambda f: [], " ", "nan"), NAMES),
    "R's own titles": (
        wide([[f"V{n}" for n in range(1, 11)]], lambda f: [f / 50], missing="NA"),
        ["Point 1", "Point 2", "Point 3"],
    ),
    "tidy, of one subject": (long(["subject", *TIDY], lambda *place: ["S01", *tidy(*place)], omit=True), NAMES),
    "Caliscope": (
        long(
            ["sync_index", "point_id", "x_coord", "y_coord", "z_coord"], lambda i, f, m: [f, m, *xyz(f, m)], omit=True
        ),
        ["0", "1", "2"],
    ),
    "FreeMoCap": (
        long(
            ["frame", "timestamp", "timestamp_by_camera", "model", "keypoint", *"xyz"],
            lambda i, f, m: [f, "", f"\"{{'0': {f}, '1': {f}}}\"", "face" if m else "body", f"{m % 2:04}", *xyz(f, m)],
        ),
        ["body_0000", "face_0001", "face_0000"],
    ),
}
ALL = {name: (layout, NAMES) for name, layout in LAYOUTS.items()} | RENAMING


def names_of(take):
    return [track.name for track in take.tracks]


@pytest.mark.parametrize("layout", ALL)
def test_it_opens_as_the_motion_and_is_repaired_in_its_own_layout(layout):
    source, names = ALL[layout]
    take = read("csv", source)
    assert (names_of(take), take.gaps()) == (names, [Gap(names[1], 10, 13)])
    assert np.allclose(repaired(take).points(), POINTS)
    assert written("csv", take).decode() == source

    saved = written("csv", repaired(take)).decode()
    back = read("csv", saved)
    assert (names_of(back), back.rate, back.first_frame) == (names, take.rate, take.first_frame)
    assert np.allclose(back.points(), POINTS)
    assert len(set(source.splitlines()) - set(saved.splitlines())) <= len(HIDDEN)
    assert len(set(saved.splitlines()) - set(source.splitlines())) == len(HIDDEN) * (3 if "coordinate" in layout else 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_takes_new_names_tracks_and_frames(layout):
    take = unocclude.trim(read("csv", LAYOUTS[layout]), 11, 20)
    take = extended(unocclude.rename(unocclude.delete(take, ["toe"]), {"hip": "pelvis"}), 2)
    if "coordinate" not in layout:
        take = unocclude.add_marker(take, "heel")
    encoded = encode(FORMATS["csv"], take, Progress())
    back = read("csv", encoded.data)
    assert not encoded.losses
    assert sorted(names_of(back)) == sorted(names_of(take))
    assert all(np.array_equal(back[track.name].values, track.values, equal_nan=True) for track in take.tracks)


@pytest.mark.parametrize("layout", ["tidy, rows omitted", "tidy, marker after marker"])
def test_omitted_rows_go_where_they_belong(layout):
    saved = written("csv", repaired(read("csv", LAYOUTS[layout]))).decode()
    whole = long(TIDY, lambda i, f, m: [f, NAMES[m], *(f"{v:.3f}" for v in POINTS[f, m])], by_marker="after" in layout)
    assert saved == whole


def test_an_inserted_row_gets_a_new_index_and_no_score():
    lines = written("csv", repaired(read("csv", LAYOUTS["tidy, with an index and a score"]))).decode().splitlines()
    assert "69,10,knee,145.250,129.250,605.250," in lines
    assert len({line.partition(",")[0] for line in lines}) == len(lines)


def sleap(rows):
    titles = ["track", "frame_idx", "instance.score", *(f"{n}.{part}" for n in NAMES for part in ("x", "y", "score"))]
    return text(
        titles, *([track, f, 0.8, *(c for m in range(3) for c in (*POINTS[f, m, :2], 0.4))] for track, f in rows)
    )


def test_sleaps_animals_are_performers_whose_absent_rows_are_gaps():
    take = read("csv", sleap([(a, f) for f in range(FRAMES) for a in ("ant", "bee") if a == "ant" or f not in HIDDEN]))
    assert names_of(take) == [f"{animal}:{name}" for animal in ("ant", "bee") for name in NAMES]
    assert take.gaps() == [Gap(f"bee:{name}", 10, 13) for name in NAMES]
    assert (take.units, take.up, take.rate) == ("px", "-Y", 30)
    lines = written("csv", repaired(take)).decode().splitlines()
    assert lines[22] == "bee,10,,115.25,127.25,,145.25,129.25,,185.25,123.25,"

    renamed = encode(FORMATS["csv"], unocclude.rename(take, {"bee:*": "wasp:*"}), Progress())
    assert not renamed.losses
    assert "\nwasp,0,0.8," in renamed.data.decode()
    assert encode(FORMATS["csv"], unocclude.rename(take, {"bee:hip": "bee:rump"}), Progress()).losses


def test_scores_hide_samples_only_when_the_user_sets_a_threshold():
    source = sleap([("", f) for f in range(FRAMES)])
    assert (names_of(read("csv", source)), read("csv", source).gaps()) == (NAMES, [])
    assert len(read("csv", source, likelihood=0.5).gaps()) == 3


def test_rows_that_only_their_order_tells_apart_are_all_kept_with_a_warning():
    take = read("csv", sleap([("", f) for f in range(FRAMES) for _ in range(1 + (f > 20))]))
    assert names_of(take) == [*NAMES, *(f"{name} (2)" for name in NAMES)]
    assert "roles" in take.assumed
    assert "order alone" in take.warnings[0]


def test_a_label_for_the_action_does_not_split_the_tracks():
    take = read("csv", wide([["frame", "label", "id", *FLAT]], lambda f: [f, "walk" if f < 9 else "run", 7]))
    assert names_of(take) == NAMES
    assert "Kept, but neither shown nor filled: label, id." in take.warnings


def test_a_column_of_events_is_not_filled():
    take = read("csv", wide([["frame", "event", *FLAT]], lambda f: [f, "" if f % 9 else 1]))
    assert names_of(take) == NAMES
    assert "Kept, but neither shown nor filled: event." in take.warnings


def test_what_is_a_sentinel_in_one_point_is_one_in_all():
    paths = np.hstack([POINTS[:, 0] / 100, POINTS[:, :1, 0].repeat(3, 1) % 7 - 3.1])
    paths[5:8] = -1
    take = read("csv", text(["frame", *FLAT[:6]], *([frame, *values] for frame, values in enumerate(paths))))
    assert take.gaps() == [Gap("hip", 5, 8), Gap("knee", 5, 8)]


def test_forces_and_angles_are_no_points():
    take = read("csv", "hip_x,hip_y,hip_z,Fx (N),Fy (N),Fz (N),rot_x,rot_y,rot_z\n" + "1,2,3,4,5,6,7,8,9\n")
    assert [track.kind for track in take.tracks] == ["marker"] + ["series"] * 6


def test_the_user_states_the_roles_by_number_or_by_title():
    source = wide([["tick", "load", *"abcdefghi"]], lambda f: [2 * f if f < 5 else 2 * f + 2, 0.5])
    assert len(read("csv", source).tracks) == 11
    take = read("csv", source, roles="tick=frame, load=other, 3-=xyz")
    assert (names_of(take), take.frames) == (["Point 1", "Point 2", "Point 3"], FRAMES + 1)
    assert read("csv", written("csv", repaired(take)), roles="tick=frame,load=other,3-=xyz").gaps() == []


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ("12=frame", "its columns are 1 to 11"),
        ("force=other", "none has that title"),
        ("3=marker", "one of frame, time"),
        ("frame", "written COLUMN=ROLE"),
        ("3=other", "column 4 is part of a point that has only Y and Z"),
    ],
)
def test_roles_that_cannot_be_say_why(roles, cause):
    with pytest.raises(UnoccludeError, match=cause):
        read("csv", LAYOUTS["pandas, with its index"], roles=roles)


@pytest.mark.parametrize("layout", ALL)
def test_the_previews_roles_give_the_same_take_when_they_are_stated(layout):
    source, names = ALL[layout]
    preview = preview_table(source.encode(), Reading(), Progress())
    assert (preview is None) == layout.startswith(("Captury", "Qualisys", "TRC"))
    if preview:
        take = read("csv", source, roles=roles_text(preview.roles))
        assert names_of(take) == names_of(preview.take) == names
        assert (take.gaps(), take.first_frame) == (preview.take.gaps(), preview.take.first_frame)
        assert "roles" not in take.assumed


@pytest.mark.parametrize("name", ["trc", "csv"])
def test_a_small_file_that_declares_a_huge_take_is_refused(name):
    names = [f"M{number}" for number in range(9_999)]
    header = ["Frame#", "Time", *(above_x(names) if name == "trc" else (f"{n}_{a}" for n in names for a in "xyz"))]
    rows = [[frame, frame / 100, 1.5, 2.5, 3.5] for frame in range(5000)]
    with pytest.raises(UnoccludeError, match="for 29,999 columns, but no row has more than 5"):
        read(name, text(header, *rows[:30], separator="\t"))
    with pytest.raises(UnoccludeError, match="far too short"):
        read(name, text(header, [0, 0, *[1] * 29_997], *rows[1:], separator="\t"))
