"""Every reader and writer: round trips, and damaged input that gives a take or our own error and nothing else."""

from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unocclude
from tests.core.io.formats.c3d_samples import sample
from tests.core.io.formats.test_csv import EXPORTS
from tests.support import marker_take, read, repaired, tumbling_body, walker, written
from unocclude import Gap, UnoccludeError
from unocclude.data.project import Project
from unocclude.data.take import unique_names
from unocclude.io.formats import INPUT_FORMATS
from unocclude.io.projects import pack, unpack
from unocclude.runtime.progress import Progress

names = st.lists(st.text(min_size=1, max_size=12), min_size=1, max_size=4).map(unique_names)


@pytest.mark.parametrize("name", [each.name for each in INPUT_FORMATS if each.holds_markers])
@given(names, st.integers(2, 9), st.sampled_from([29.97, 60, 120]), st.sampled_from(["mm", "m"]), st.integers(0, 999))
def test_markers_round_trip(name, labels, frames, rate, units, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(0, 100, (frames, len(labels), 3))
    points[1:][rng.random((frames - 1, len(labels))) < 0.3] = np.nan
    take = marker_take(points, rate, units, labels, first_frame=seed + 1)
    back = read(name, written(name, take))
    assert ([track.name for track in back.tracks], back.units, back.first_frame) == (labels, units, seed + 1)
    assert back.rate == pytest.approx(rate, rel=1e-6)
    assert np.allclose(back.points(), points, atol=1e-4, equal_nan=True)
    assert np.allclose(
        read(name, written(name, repaired(back))).points(), repaired(back).points(), atol=1e-3, equal_nan=True
    )


@given(st.integers(0, 1400), st.integers(1, 9), st.integers(0, 21))
def test_skeletons_round_trip(start, frames, track):
    take = walker(False).window(start, start + frames)
    take = unocclude.mark(take, [Gap(take.tracks[track].name, 0, 1)])
    back = read("bvh", written("bvh", take))
    assert back.gaps() == take.gaps()
    assert all(np.allclose(back[t.name].values, t.values, atol=1e-5, equal_nan=True) for t in take.tracks)


@cache
def samples():
    markers = unocclude.mark(marker_take(tumbling_body(12, 3)), [Gap("M1", 3, 5)])
    found = {f"new {name}": (name, written(name, markers)) for name in ("trc", "c3d", "csv")}
    found |= {f"c3d {processor}": ("c3d", sample(processor, processor == 85)) for processor in (85, 86)}
    found |= {name: ("csv", text.format(hole).encode()) for name, (text, hole, _) in EXPORTS.items()}
    found["series"] = "txt", b"1.5 2\n2.5 nan\n3.5 4e-3\n1 1\n"
    found["bvh"] = "bvh", written("bvh", unocclude.mark(walker(False).window(0, 5), [Gap("Head", 2, 3)]))
    found["project"] = "project", pack(Project.of(repaired(read(*found["new trc"]))), Progress())
    return found


WORDS = [
    b"",
    b"\n",
    b"\t",
    b",",
    b" ",
    b'"',
    b"}",
    b"{",
    b"-",
    b"\0",
    b"\xff\x7f",
    b"\xff\xff",
    b"9" * 12,
    b"1e308",
    b"nan",
]
changes = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(WORDS) | st.binary(max_size=3)), max_size=3
)


@pytest.mark.parametrize("sample_name", samples())
@settings(max_examples=120)
@given(changes, st.floats(0, 1) | st.just(1.0))
def test_damaged_input_gives_a_take_that_works_or_our_own_error(sample_name, mutations, kept):
    name, data = samples()[sample_name]
    for where, length, new in mutations:
        if name in ("c3d", "project"):  # keep the rest in place, and aim at the header and parameters
            at = int(where * 48) if length < 2 else 512 + int(where * min(420, len(data) - 512))
            data = data[:at] + new + data[at + len(new) :]
        else:
            data = data[: int(where * len(data))] + new + data[int(where * len(data)) + length :]
    data = data[: int(kept * len(data))]
    with suppress(UnoccludeError):
        take = unpack(data, Progress()).take if name == "project" else read(name, data)
        assert take.frames > 0 < take.rate
        assert written(take.source.format, repaired(take))
        assert written("tsv", take)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("bvh", b"HIERARCHY\nROOT a {\n" + b"JOINT b {\n" * 100_000, "nested 500 deep"),
        ("csv", b",".join([b"1"] * 40_000) + b"\n", "the limit is 10,000"),
    ],
    ids=["nesting", "tracks"],
)
def test_limits(name, data, cause):
    with pytest.raises(UnoccludeError, match=cause):
        read(name, data)


def test_declared_counts_are_not_trusted():
    data = samples()["bvh"][1].replace(b"Frames: 5", b"Frames: 999999999999")
    assert read("bvh", data).frames == 5
