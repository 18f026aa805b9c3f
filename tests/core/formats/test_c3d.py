import io

import c3d
import ezc3d
import numpy as np
import pytest

import unocclude
from tests.core.formats.c3d_samples import POINTS, sample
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


def test_a_real_take_reads_as_in_ezc3d():
    path = shared("gappy/ktk_walkingOptiTrack.c3d")
    assert np.allclose(unocclude.load(path).points(), by_ezc3d(path), atol=1e-3, equal_nan=True)
