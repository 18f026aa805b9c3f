from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, read, repaired, tumbling_body, walker, written
from unocclude import Gap, Track
from unocclude.io.formats.sentinels import sentinel_samples
from unocclude.runtime.progress import Progress
from unocclude.workflows.export import ExportSettings, prepare_export

TIME = np.arange(200.0)[:, None]


def found(values):
    return np.flatnonzero(sentinel_samples(values)).tolist()


@pytest.mark.parametrize("format_name", ["trc", "csv", "c3d"])
@pytest.mark.parametrize("value", [-999, 999, -9999, 9999999, 99999.99, 1e10, -32768, -123456])
def test_sentinels_are_gaps_with_a_note(format_name, value):
    points = tumbling_body(200, 3)
    points[:2, 0] = points[150:155, 1] = value
    take = read(format_name, written(format_name, marker_take(points)))
    assert take.gaps() == [Gap("M0", 0, 2), Gap("M1", 150, 155)]
    assert take.warnings == (f"{value:.7g} is taken to mean missing, in 7 samples.",)


def test_unfilled_sentinels_keep_their_text():
    points = tumbling_body(60, 3)
    points[10:15, 0] = points[:, 2] = -9999
    take = read("trc", written("trc", marker_take(points)))
    assert take.gaps() == [Gap("M0", 10, 15), Gap("M2", 0, 60)]
    assert written("trc", repaired(take)).count(b"-9999.") == 3 * 60


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_a_path_through_a_telltale_value_is_kept(channels):
    direction = np.array([3.0, -2, 1])[:channels]
    assert found(999 + (TIME - 100) * direction) == []
    assert found(999 - np.abs(TIME - 100) * direction) == []  # turns there
    assert found(999 + np.maximum(TIME - 150, 0) ** 2 * direction) == []  # rests there
    assert found(np.tile(TIME + 900, channels)) == []


def test_a_value_can_be_both_passed_and_a_sentinel():
    path = 999 + (TIME - 100) * [3, -2, 1]
    path[10:13] = 999
    assert found(path) == [10, 11, 12]


def test_a_series_needs_a_telltale_value():
    force = 400 + 400 * np.sin(TIME / 10)
    for value, frames in [(-999, [50]), (9999999, [50]), (1e10, [50]), (-5432, []), (-1, []), (99, [])]:
        assert found(np.where(TIME == 50, value, force)) == frames
    assert found(np.minimum(50 * force, 32767)) == []  # a sensor at its limit
    assert found(np.where(TIME == 50, 999.0, 0)) == []  # an event's code


def test_a_trackers_minus_one_is_missing_but_its_stray_point_is_not():
    path = [300, 200] + TIME * [1, 0.5]
    path[20] = -1
    path[90] = 17
    assert found(path) == [20]


def test_bvh_sentinels_are_gaps_that_a_held_export_replaces(tmp_path):
    take = walker(markers=False).window(1, 40)
    values = [np.array(track.values) for track in take.tracks]
    values[0][5:8] = values[3][20:] = 9999999
    values[4][10] = 180  # a pose
    tracks = (Track.measured(t.name, t.kind, t.axes, v) for t, v in zip(take.tracks, values, strict=True))
    take = read("bvh", written("bvh", replace(take, tracks=tuple(tracks))))
    assert take.gaps() == [Gap(take.tracks[0].name, 5, 8), Gap(take.tracks[3].name, 20, 39)]
    assert "9999999 is taken to mean missing" in take.warnings[0]
    assert written("bvh", unocclude.trim(take, 0, 10)).count(b"9999999") == 9
    (held,) = prepare_export(take, tmp_path / "held.bvh", Progress(), ExportSettings(), hold_gaps=True).files.values()
    assert b"9999999" not in held
    assert read("bvh", held).gaps() == []
