import io

import c3d
import ezc3d
import numpy as np
import pytest

import unocclude
from tests.core.io.formats.c3d_samples import POINTS, sample
from tests.support import marker_take, read, repaired, shared, tumbling_body, written
from unocclude import Fill, Gap

every_form = pytest.mark.parametrize(("processor", "floating"), [(p, f) for p in (84, 85, 86) for f in (False, True)])
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def by_ezc3d(path):
    return ezc3d.c3d(str(path))["data"]["points"][:3].transpose(2, 1, 0)


def by_c3d(data):
    frames = list(c3d.Reader(io.BytesIO(data)).read_frames())
    return np.array([frame[1] for frame in frames]), np.array([frame[2] for frame in frames])


@every_form
def test_a_repair_changes_only_the_missing_sample(processor, floating):
    data = sample(processor, floating)
    take = read("c3d", data)
    assert [track.name for track in take.tracks] == ["A", "B"]
    assert (take.gaps(), take.rate, take.warnings) == ([Gap("A", 2, 3)], 50, ())
    new = written("c3d", repaired(take))
    word = 4 if floating else 2
    changed = np.flatnonzero(np.frombuffer(data, np.uint8) != np.frombuffer(new, np.uint8))
    assert set(changed) <= set(range(1024 + 32 * word, 1024 + 36 * word))
    assert np.array_equal(read("c3d", new).points(), POINTS[:, :2])
    points = by_c3d(new)[0]
    assert np.allclose(points[..., :3], POINTS)
    assert points[2, 0, 3] == 0


@pytest.mark.parametrize("processor", [84, 85, 86])
def test_a_fill_beyond_the_integer_range_makes_a_float_file_and_says_so(processor, tmp_path):
    data = sample(processor, floating=False)
    take = unocclude.commit(read("c3d", data), [Fill(Gap("A", 2, 3), np.array([[1e5, 0, 1]]))])
    assert "now holds floats" in unocclude.save(take, tmp_path / "out.c3d")[0]
    points, analog = by_c3d((tmp_path / "out.c3d").read_bytes())
    assert np.array_equal(points[:, :2, :3], take.points())
    assert np.array_equal(analog, by_c3d(data)[1])


def test_the_size_decides_between_header_and_parameters():
    take = read("c3d", sample(84, True, header_analog=2, frames=200))
    assert np.array_equal(take.points()[195:], POINTS[:, :2])
    assert "say 3 and 4" in take.warnings[0]


def test_ezc3d_reads_a_new_file(tmp_path):
    take = unocclude.mark(marker_take(tumbling_body(), names=[*"abcde", "Zoë:toe"]), [Gap("b", 3, 9)])
    unocclude.save(take, tmp_path / "new.c3d")
    assert np.allclose(by_ezc3d(tmp_path / "new.c3d"), take.points(), atol=1e-3, equal_nan=True)
    assert ezc3d.c3d(str(tmp_path / "new.c3d"))["parameters"]["POINT"]["LABELS"]["value"][-1] == "Zoë:toe"


@pytest.mark.parametrize(("frames", "markers", "first"), [(3, 600, 1), (70_000, 2, 1), (65_535, 1, 1), (9, 2, 100_000)])
def test_many_points_and_many_frames_round_trip(frames, markers, first, tmp_path):
    points = np.random.default_rng(0).normal(0, 500, (frames, markers, 3)).astype(np.float32)
    take = unocclude.mark(marker_take(points, first_frame=first), [Gap(f"M{markers - 1}", frames - 2, frames - 1)])
    back = read("c3d", written("c3d", take))
    assert ([t.name for t in back.tracks], back.first_frame, back.warnings) == (
        [t.name for t in take.tracks],
        first,
        (),
    )
    assert np.array_equal(back.points(), take.points(), equal_nan=True)
    assert read("c3d", written("c3d", repaired(back))).gaps() == []
    if first == 1:  # the c3d package misreads frame numbers that start beyond 16 bits
        assert np.array_equal(by_c3d(back.source.data)[0][:-2, :, :3], points[:-2])


def test_a_cut_file_opens_as_far_as_it_is_whole():
    take = read("c3d", sample(84, True, frames=200)[: 1024 + 64 * 30 + 9])
    assert take.frames == 30
    assert "cut off" in take.warnings[0]


@pytest.mark.parametrize(
    "name",
    [
        "conflicting/MotionMonitorC3D.c3d",
        "conflicting/c3dorg_evart.c3d",
        "formats/dynamic.C3D",
        "formats/kyowadengyo.c3d",
    ],
)
def test_files_with_conflicting_counts_read_as_smooth_motion(name):
    take = unocclude.load(shared(name))
    assert 0 < np.nanquantile(np.linalg.norm(np.diff(take.points(), 2, axis=0), axis=2), 0.9) < 0.01 * take.size


def test_a_real_take_reads_as_in_ezc3d():
    path = shared("gappy/ktk_walkingOptiTrack.c3d")
    assert np.allclose(unocclude.load(path).points(), by_ezc3d(path), atol=1e-3, equal_nan=True)


def test_integers_that_lie_before_the_parameters_do_not_grow_over_them(tmp_path):
    data = sample(84, False)
    header = bytearray(data[:512])
    header[0], header[16] = 3, 2  # the blocks of the parameters and of the frames
    (tmp_path / "in.c3d").write_bytes(header + data[1024:] + data[512:1024])
    take = unocclude.convert(unocclude.load(tmp_path / "in.c3d"), units="m")
    assert "own layout" in unocclude.save(take, tmp_path / "out.c3d")[0]
    np.testing.assert_allclose(unocclude.load(tmp_path / "out.c3d").points(), take.points(), rtol=1e-6)
