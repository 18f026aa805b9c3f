"""Motive's rigid bodies are a position and a rotation, and both are filled."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import unocclude
from tests.support import read, written
from unocclude import Gap
from unocclude.data.take import Kind, Track
from unocclude.evaluation.trials import plan_trials
from unocclude.io.formats import FORMATS, encode
from unocclude.runtime.progress import Progress

FRAMES = np.arange(300)
# It turns over and over, through every gimbal lock and both signs of its quaternion.
TURNS = Rotation.from_rotvec(np.outer(FRAMES / 25, [0.8, 0.36, 0.48]))
PLACES = np.column_stack([FRAMES / 100, 1 + np.sin(FRAMES / 40) / 5, np.full(300, 0.5)])
HIDDEN = range(150, 162)


def motive(form="Quaternion", hidden=HIDDEN, marker=False, header=True):
    angles = -TURNS.as_quat() if form == "Quaternion" else TURNS.as_euler(form, degrees=True)
    angles = angles if form == "Quaternion" else angles[:, [form.index(axis) for axis in "XYZ"]]
    count = angles.shape[1]
    columns = [("Rigid Body", "box", "Rotation", axis) for axis in "XYZW"[:count]]
    columns += [("Rigid Body", "box", "Position", axis) for axis in "XYZ"] + [("Rigid Body", "box", "Error", "")]
    columns += [("Marker", "box:1", "Position", axis) for axis in "XYZ" * marker]
    types, names, quantities, axes = (",".join(cells) for cells in zip(*columns, strict=True))
    lines = [f"Format Version,1.23,Export Frame Rate,100,Rotation Type,{form},Length Units,Meters", ""]
    lines += [f",Type,{types}", f",Name,{names}", f",,{quantities}", f"Frame,Time (Seconds),{axes}"]
    lines = lines if header else []
    for frame in FRAMES:
        body = [""] * (count + 4) if frame in hidden else [f"{v:.6f}" for v in (*angles[frame], *PLACES[frame], 0.001)]
        on_it = [f"{value:.6f}" for value in PLACES[frame] + TURNS[frame].apply([0.1, 0, 0])] * marker
        lines.append(",".join([str(frame), f"{frame / 100:.2f}", *body, *on_it]))
    return "\n".join(lines) + "\n"


def numbers(data):
    return np.genfromtxt(data.decode().splitlines()[-300:], delimiter=",")


def repaired(take):
    return unocclude.commit(take, unocclude.fill(take).fills)


@pytest.mark.parametrize("marker", [False, True])
@pytest.mark.parametrize("form", ["Quaternion", "XYZ", "ZXY"])
def test_position_and_rotation_are_filled_close_to_the_truth(form, marker):
    source = motive(form, marker=marker)
    take = read("csv", source)
    assert take.gaps() == [Gap("box rotation", 150, 162), Gap("box", 150, 162)]
    saved = written("csv", repaired(take))
    assert len(set(source.splitlines()) - set(saved.decode().splitlines())) == len(HIDDEN)

    values = numbers(saved)
    count = 4 if form == "Quaternion" else 3
    if form == "Quaternion":
        turns = Rotation.from_quat(values[:, 2:6])
        assert abs(np.diff(values[:, 2:6], axis=0)).max() < 0.05  # its sign goes on through the gap
    else:
        turns = Rotation.from_euler(form, values[:, [2 + "XYZ".index(axis) for axis in form]], degrees=True)
    assert np.degrees((turns * TURNS.inv()).magnitude()).max() < 0.5
    assert abs(values[:, 2 + count : 5 + count] - PLACES).max() < 0.003
    assert np.isnan(values[HIDDEN, 5 + count]).all()  # its error is not made up


def test_its_rotation_is_filled_wherever_its_position_is():
    take = repaired(read("csv", motive(hidden=range(100, 220), marker=True)))
    assert take.gaps() == []


def test_it_is_found_without_the_row_of_settings():
    take = read("csv", motive().partition("\n")[2])
    assert ([track.name for track in take.tracks], take.rate) == (["box rotation", "box"], 100)


def test_it_is_found_without_the_header():
    take = read("csv", motive(marker=True, header=False))
    assert [(track.name, track.kind) for track in take.tracks] == [
        ("Point 1 rotation", "rotation"), ("Point 1", "marker"), ("Point 2", "marker"),
    ]  # fmt: skip


@pytest.mark.parametrize("form", ["Quaternion", "XYZ"])
def test_it_turns_with_the_take(form):
    encoded = encode(FORMATS["csv"], unocclude.convert(read("csv", motive(form, ())), up="Z", units="cm"), Progress())
    values = numbers(encoded.data)
    turns = Rotation.from_quat(values[:, 2:6]) if form != "XYZ" else Rotation.from_euler(form, values[:, 2:5], True)
    to_z_up = Rotation.from_euler("X", 90, degrees=True)
    assert not encoded.losses
    assert (turns * (to_z_up * TURNS * to_z_up.inv()).inv()).magnitude().max() < 1e-4
    assert np.allclose(values[:, -4:-1], 100 * to_z_up.apply(PLACES), atol=1e-3)


def test_it_is_renamed_whole_and_goes_into_a_plain_table():
    take = unocclude.rename(read("csv", motive()), {"box*": "crate*"})
    assert ",Name" + ",crate" * 7 in written("csv", take).decode()
    back = read("tsv", written("tsv", take))
    assert [(track.name, track.kind) for track in back.tracks] == [("crate rotation", "rotation"), ("crate", "marker")]
    assert np.allclose(back["crate rotation"].values, take["crate rotation"].values, atol=1e-3, equal_nan=True)


@pytest.mark.parametrize(("seen", "most_error"), [(3, 0.3), (2, 12)])
def test_its_rotation_follows_the_markers_that_are_seen_on_it(seen, most_error):
    take = read("csv", motive(hidden=()))
    jolt = Rotation.from_rotvec(np.outer(np.exp(-(((FRAMES - 155) / 3) ** 2)), [0.1, 0.5, 0.1]))  # only within the gap
    offsets = [[0.1, 0, 0], [-0.1, 0, 0.02], [0, 0.08, 0.05]]
    markers = [
        Track.measured(f"box:{n}", Kind.MARKER, "XYZ", PLACES + (TURNS * jolt).apply(offsets[n])) for n in range(3)
    ]
    take = replace(take, tracks=(*take.tracks, *markers), source=None)
    take = unocclude.mark(take, [Gap(name, 143, 168) for name in ("box", "box rotation", "box:2")[: 5 - seen]])
    [fill] = unocclude.fill(take, take["box rotation"].gaps).fills
    filled = Rotation.from_euler("YXZ", fill.values, degrees=True)
    assert np.degrees(jolt.magnitude().max()) > 29
    assert np.degrees((filled * (TURNS * jolt)[143:168].inv()).magnitude()).max() < most_error


def test_trials_are_placed_for_its_rotation_beside_markers():
    take = read("csv", motive(marker=True))
    assert plan_trials(take, take["box rotation"].gaps, Progress())
