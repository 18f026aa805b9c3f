"""Judging solved skeletons: the demo's walk, with right and wrong mappings."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, walker
from unocclude import UnoccludeError
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude.solving.mapping import encode_corrections, sites_of
from unocclude.workflows.export import prepare_skeletons
from unocclude_app.cli import main


@pytest.fixture(scope="module")
def walk():
    return unocclude.resample(walker().window(400, 760), 30)


def faults_of(take, corrections=None):
    """With every marker's part given as a correction, which nothing overrides."""
    names = [track.name for track in take.tracks]
    parts = {name.lower(): site.part for name, site in sites_of(names, {}).items()} | (corrections or {})
    return solve(take, parts, Progress()).bodies[0].faults


def with_points(take, points):
    return replace(marker_take(points, take.rate, names=[track.name for track in take.tracks]), up=take.up)


def sides_exchanged(*stems):
    sites = sites_of([side + stem for side in "LR" for stem in stems], {})
    return {name.lower(): sites[{"L": "R", "R": "L"}[name[0]] + name[1:]].part for name in sites}


def test_a_walk_has_no_faults(walk):
    assert faults_of(walk) == ()
    assert unocclude.skeletons(walk)[0].warnings == ()


@pytest.mark.parametrize("motion", ["lying", "cartwheel", "swimming"])
def test_nor_has_a_body_that_is_not_upright(walk, motion):
    points = walk.points() - walk["T10"].values[:, None]
    angles = np.linspace(0, 2 * np.pi, walk.frames) if motion == "cartwheel" else np.full(walk.frames, np.pi / 2)
    x, y, z = points.transpose(2, 0, 1)
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    travel = 0 if motion == "lying" else np.linspace(0, 3000, walk.frames)[:, None]
    height = 1200 if motion == "cartwheel" else 300
    assert faults_of(with_points(walk, np.stack([x, cos * y - sin * z + height, sin * y + cos * z + travel], 2))) == ()


@pytest.mark.parametrize(
    ("corrections", "parts"),
    [
        ({"lthi": "Head"}, {"Head"}),
        ({"rfin": "LeftFoot"}, {"LeftFoot"}),
        (sides_exchanged("THI", "KNE", "SHN", "ANK", "HEE", "MT5", "TOE"), {"LeftUpLeg", "RightUpLeg"}),
        (sides_exchanged("UPA", "ELB", "FRM", "WRA", "WRB", "FIN"), {"LeftArm", "RightArm"}),
        ({"lthi": "LeftLeg", "lkne": "LeftLeg", "lshn": "LeftUpLeg", "lank": "LeftUpLeg"}, {"LeftUpLeg", "LeftLeg"}),
    ],
)
def test_a_wrong_mapping_is_unsound_and_its_part_is_named_first(walk, corrections, parts):
    first = faults_of(walk, corrections)[0]
    assert first.is_unsound
    assert first.part in parts
    assert {marker.lower() for marker in first.markers} & corrections.keys()


def test_a_head_that_hangs_is_named(walk):
    legs = tuple(track for track in walk.tracks if track.values[:, 1].mean() < 1100 and "WR" not in track.name)
    faults = faults_of(replace(walk, tracks=legs), {"lthi": "Head", "rthi": "Head", "lfin": "none", "rfin": "none"})
    assert any(fault.is_unsound and set(fault.markers) & {"LTHI", "RTHI"} for fault in faults)


@pytest.mark.parametrize("up", ["X", "Z", "-Y"])
def test_a_walk_with_the_wrong_up_axis_names_the_right_one(walk, up):
    with pytest.raises(UnoccludeError, match=f"up is probably Y and not {up}.*--up"):
        unocclude.skeletons(replace(walk, up=up))


def test_wrong_units_are_named_first(walk):
    assert "units may be wrong" in faults_of(replace(walk, units="cm"))[0].problem


def test_a_brief_jump_is_written_with_a_warning(walk, tmp_path):
    points = walk.points().copy()
    points[30:40, walk.index("STRN")] += 150
    (warning,) = unocclude.save(with_points(walk, points), tmp_path / "out.bvh")
    assert "may be wrong. The chest (Spine1: STRN) loses a marker on frames 3" in warning
    assert (tmp_path / "out.bvh").exists()


def test_the_command_refuses_an_unsound_skeleton_unless_allowed(walk, tmp_path, capsys):
    unocclude.save(walk, tmp_path / "walk.trc")
    (tmp_path / "wrong.json").write_bytes(encode_corrections({"lthi": "Head"}))
    output = tmp_path / "out.bvh"
    command = ["convert", str(tmp_path / "walk.trc"), str(output), "--mapping", str(tmp_path / "wrong.json")]

    assert main(command) == 1
    message = " ".join(capsys.readouterr().err.split())
    assert all(words in message for words in ("walk.trc", "head (Head: LTHI)", "--mapping", "--allow-unsound"))
    assert not output.exists()

    assert main([*command, "--allow-unsound", "--json", "--frames", ":60", "--to-units", "m"]) == 0
    printed = capsys.readouterr()
    assert "is unsound" in printed.err
    assert "Head: LTHI" in json.loads(printed.out)["warnings"][0]
    assert output.exists()


def test_a_doubt_is_told_in_a_format_whose_performers_share_a_file(walk):
    solution = solve(walk, {}, Progress())
    doubt = "The skeleton of Ann is doubtful."
    doubted = partial(replace, warnings=(doubt,))
    for name in ("ann.bvh", "ann.fbx", "ann.glb"):
        assert doubt in prepare_skeletons(solution, doubted, Path(name), Progress()).remarks
