"""Text files keep their own layout, and all else that they had, when their take's tracks, frames or space change."""

import numpy as np
import pybvh
import pytest

import unocclude
from tests.core.io.formats.test_csv import EXPORTS, RESAVED
from tests.support import read, walker, written
from unocclude.data.edits.frames import extended
from unocclude.io.formats import FORMATS, encode
from unocclude.runtime.progress import Progress

TRC = (
    "PathFileType\t4\t(X/Y/Z)\tlab.trc\r\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tLab\r\n"
    "100\t200\t3\t2\tmm\tnorth\r\nFrame#\tTime\tA\t\t\tB\t\t\r\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\r\n\r\n"
    "38\t0.370\t1.5\t2.5\t3.5\t4.0\t5.0\t6.0\r\n39\t0.380\t2.5\t3.5\t4.5\t4.0\t5.0\t7.0\r\n"
    "40\t0.390\t3.5\t4.5\t5.5\t4.0\t5.0\t8.0\r\n"
)


def export(name):
    text, _, whole = EXPORTS[name]
    return text.format(whole)


def changed(format_name, text, change, **reading):
    """The new file's text, and its losses."""
    encoded = encode(FORMATS[format_name], change(read(format_name, text, **reading)), Progress())
    return encoded.data.decode(), " ".join(encoded.losses)


def test_a_trc_keeps_its_header_and_its_clock():
    def change(take):
        return unocclude.convert(unocclude.delete(unocclude.trim(take, 1, 3), ["A"]), units="m")

    assert changed("trc", TRC, change)[0] == (
        "PathFileType\t4\t(X/Y/Z)\tlab.trc\r\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tLab\r\n"
        "100\t200\t2\t1\tm\tnorth\r\nFrame#\tTime\tB\t\t\r\n\t\tX1\tY1\tZ1\r\n\r\n"
        "39\t0.380\t0.004000\t0.005000\t0.007000\r\n40\t0.390\t0.004000\t0.005000\t0.008000\r\n"
    )
    assert changed("trc", TRC, lambda take: extended(take, 1))[0].endswith("\r\n41\t0.400000\t\t\t\t\t\t\t\r\n")


@pytest.mark.parametrize("format_name", ["csv", "c3d"])
def test_the_clock_carries_over_to_other_formats(format_name):
    other = read(format_name, written(format_name, read("trc", TRC)))
    assert "\n38\t0.370000\t" in written("trc", other).decode()


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize("exporter", EXPORTS)
def test_every_exporters_layout_takes_new_names_tracks_and_frames(exporter, how):
    take = read("csv", RESAVED[how](export(exporter)))
    take = unocclude.add_marker(unocclude.add_marker(unocclude.trim(take, 1, 3), "gone"), "knee")
    take = unocclude.delete(unocclude.rename(take, {"hip": "pelvis"}), ["gone"])
    encoded = encode(FORMATS["csv"], take, Progress())
    back = read("csv", encoded.data)
    assert not encoded.losses
    assert [track.name for track in back.tracks] == ["pelvis", "knee"]
    assert np.array_equal(back.points(), take.points(), equal_nan=True)
    assert not [warning for warning in back.warnings if "declares" in warning]


def test_nexus_other_sections_are_cut_with_the_frames():
    text = export("nexus").replace("1,0,9\n", "1,0,9\n1,1,8\n2,0,7\n2,1,6\n3,0,5\n")
    trimmed, _ = changed("csv", text, lambda take: unocclude.trim(take, 1, 2))
    assert trimmed.startswith("Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx\n,,N\n2,0,7\n2,1,6\n\nTrajectories")
    assert trimmed.endswith(",,mm,mm,mm\n2,0,2.5,3.5,4.5\n\nJoints\n50\n,,knee\n")
    assert "no longer match" in changed("csv", text, lambda take: unocclude.resample(take, 100))[1]


def test_motive_bones_turn_with_the_markers():
    text = export("motive").replace("0,0,0,0,0,1,1.5", "0,0,0,0.6,0,0.8,1.5")
    turned, losses = changed("csv", text, lambda take: unocclude.convert(take, units="cm", up="Z"))
    assert "Length Units,Centimeters" in turned
    assert "\n0,0,0.0,0.0,0.6,0.8,150.0,-350.0,250.0\n" in turned
    assert not losses


def test_what_a_layout_cannot_say_gets_a_new_one_and_a_word():
    text, losses = changed("tsv", export("qualisys"), lambda take: unocclude.convert(take, units="m"))
    assert "no place for a unit" in losses
    assert read("tsv", text).units == "m"
    text, losses = changed("csv", "1.5,2\n2.5,3\n", lambda take: unocclude.rename(take, {"Series 1": "load"}))
    assert "no place for names" in losses
    assert text.startswith("frame,time,load,Series 2\n")


def test_a_bvh_is_changed_in_place_and_moves_as_it_did(tmp_path):
    text = "Exported by hand\n" + written("bvh", walker(markers=False).window(0, 41)).decode()

    def change(take):
        take = unocclude.rename(unocclude.resample(unocclude.trim(take, 10, 41), 240), {"Left*": "L_*"})
        return unocclude.convert(take, units="m", up="Z")

    new_text, losses = changed("bvh", text, change)
    assert new_text.startswith("Exported by hand\n")
    assert not losses
    (tmp_path / "new.bvh").write_text(new_text.partition("\n")[2])
    theirs = pybvh.read_bvh_file(str(tmp_path / "new.bvh"))
    assert (theirs.frame_count, theirs.frame_time) == (61, pytest.approx(1 / 240))
    assert "L_Leg" in theirs.joint_names
    x, y, z = np.moveaxis(read("bvh", text).points(slice(10, 41)), 2, 0)
    assert np.allclose(read("bvh", new_text).points()[::2] * 100, np.stack([x, -z, y], axis=2), atol=0.01)
