import io
import warnings

import c3d
import ezc3d
import numpy as np
import pytest

import unocclude
from tests.support import marker_take, read, repaired, written
from unocclude import Gap
from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.header import BLOCK, MAGIC, Header
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.io.formats.c3d.writer import point_words, state_points, state_rate


def path(frames):
    return (1000 + 300 * np.sin(np.arange(frames)[:, None, None] / 100 + np.arange(3))).round()


def capped(frames, *, scale=-1.0, stated=65535, rotations=None, trailer=b""):
    """One marker, missing on the last frame but two, under counts that say `stated`."""
    points = path(frames)
    points[-3] = np.nan
    body = point_words(points, scale, Processor.INTEL).tobytes()
    body += bytes(-len(body) % BLOCK)
    header = Header(bytes([2, MAGIC]), Processor.INTEL)
    parameters = Parameters(Processor.INTEL)
    state_points(header, parameters, 1, scale)
    state_rate(header, parameters, 100)
    for field, value in {fields.FIRST_FRAME: 1, fields.LAST_FRAME: stated, fields.DATA_BLOCK: 3}.items():
        header.set_integer(field, value)
    parameters.set_integers("POINT:FRAMES", stated)
    parameters.set_text("POINT:UNITS", "mm")
    parameters.set_texts("POINT:LABELS", [b"A"])
    parameters.set_integers("ANALOG:USED", 0)
    parameters.set_floats("ANALOG:RATE", 0)
    if rotations is not None:
        parameters.set_integers("ROTATION:USED", rotations)
        parameters.set_integers("ROTATION:RATIO", 1)
        parameters.set_integers("ROTATION:DATA_START", 3 + len(body) // BLOCK)
    return bytes(header.data) + parameters.encode() + body + trailer


def frames_by_others(data, tmp_path):
    (tmp_path / "long.c3d").write_bytes(data)
    with warnings.catch_warnings(action="ignore"):
        by_c3d = sum(1 for _ in c3d.Reader(io.BytesIO(data)).read_frames())
    return ezc3d.c3d(str(tmp_path / "long.c3d"))["data"]["points"].shape[2], by_c3d


@pytest.mark.parametrize("scale", [-1.0, 1.0])
@pytest.mark.parametrize("frames", [65_535, 65_537, 66_001])
@pytest.mark.parametrize("trailer", [b"", bytes(2 * BLOCK)], ids=["one block", "more padding"])
def test_frames_beyond_a_capped_count_are_read_and_padding_is_not(frames, scale, trailer):
    take = read("c3d", capped(frames, scale=scale, trailer=trailer))
    assert take.gaps() == [Gap("A", frames - 3, frames - 2)]
    assert np.array_equal(take.points()[-1], path(frames)[-1])
    assert bool(take.warnings) == (frames > 65_535)


def test_a_count_that_began_again_at_zero():
    assert read("c3d", capped(66_001, stated=66_001 - 65_536)).frames == 66_001


@pytest.mark.parametrize("frames", [65_535, 66_001])
def test_later_sections_are_no_frames(frames):
    matrices = np.tile(np.float32([*np.eye(4).ravel(), 0]), 500).tobytes()
    assert read("c3d", capped(frames, rotations=1, trailer=matrices)).frames == frames
    assert read("c3d", capped(frames, trailer=b"Exported by a program with a footer. " * 40)).frames == frames


def test_a_capped_file_is_patched_and_rebuilt(tmp_path):
    source = capped(66_001, rotations=0)
    take = repaired(read("c3d", source))
    patched = written("c3d", take)
    assert np.ptp(np.flatnonzero(np.frombuffer(patched, "u1") != np.frombuffer(source, "u1"))) < 16
    assert read("c3d", patched).gaps() == []
    rebuilt = written("c3d", unocclude.trim(take, 10, 66_001))
    back = read("c3d", rebuilt)
    assert (back.first_frame, back.warnings) == (11, ())
    assert np.allclose(back.points(), take.points()[10:])
    assert frames_by_others(rebuilt, tmp_path) == (65_991, 65_991)
    assert frames_by_others(written("c3d", unocclude.trim(take, 65_900, 66_001)), tmp_path) == (101, 101)


@pytest.mark.parametrize(("frames", "first"), [(65_535, 1), (65_541, 100_000), (9, 200_000)])
def test_others_read_a_new_file_whole_and_no_more(frames, first, tmp_path):
    data = written("c3d", marker_take(path(frames), first_frame=first))
    assert frames_by_others(data, tmp_path) == (frames, frames)
