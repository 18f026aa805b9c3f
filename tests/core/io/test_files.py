import os

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, tumbling_body, walker
from unocclude import UnoccludeError


@pytest.fixture
def source(tmp_path):
    unocclude.save(marker_take(tumbling_body(20)), tmp_path / "take.trc")
    return tmp_path / "take.trc"


def test_the_source_is_replaced_only_on_request_under_any_name(source):
    take, before = unocclude.mark(unocclude.load(source), [unocclude.Gap("M0", 2, 4)]), source.read_bytes()
    os.link(source, source.with_name("alias.trc"))
    for path in (source, source.with_name("alias.trc")):
        with pytest.raises(UnoccludeError, match="source file"):
            unocclude.save(take, path)
    assert source.read_bytes() == before
    unocclude.save(take, source, overwrite_source=True)
    assert unocclude.load(source).gaps() == take.gaps()


def test_a_full_disk_leaves_the_earlier_file_whole(source, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = source.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UnoccludeError, match=r"take\.trc: No space left"):
        unocclude.save(marker_take(tumbling_body(50)), source)
    assert source.read_bytes() == before
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize("suffix", [".trc", ".c3d"])
def test_a_skeleton_converts_to_its_joints_positions(suffix, tmp_path):
    take = walker(markers=False).window(0, 50)
    assert "not their rotations" in unocclude.save(take, tmp_path / f"joints{suffix}")[0]
    back = unocclude.load(tmp_path / f"joints{suffix}")
    assert [track.name for track in back.tracks] == [joint.name for joint in take.skeleton.joints]
    assert (back.rate, back.units, back.up) == (120, "cm", "Y")
    assert np.allclose(back.points(), take.points(), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.c3d", b"", "empty"),
        ("a.obj", b"x", "not a known extension"),
        ("a.c3d", b"text", "not a C3D"),
        ("b.trc", None, ""),
    ],
)
def test_an_unreadable_file_is_named_with_the_cause(name, content, cause, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(UnoccludeError, match=f"{name}: .*{cause}"):
        unocclude.load(tmp_path / name)


@pytest.mark.parametrize(("markers", "suffix"), [(True, ".c3d"), (True, ".csv"), (False, ".bvh")])
def test_units_and_the_up_axis_are_converted(markers, suffix, tmp_path):
    take = unocclude.demo_take(markers=markers).window(0, 90)
    unocclude.save(unocclude.convert(take, units="m", up="Z"), tmp_path / f"turned{suffix}")
    back, (x, y, z) = unocclude.load(tmp_path / f"turned{suffix}"), np.moveaxis(take.points(), 2, 0)
    assert (back.units, back.up, back.rate) == ("m", "Z", 120)
    assert np.allclose(back.points() * (1000 if markers else 100), np.stack([x, -z, y], axis=2), atol=0.01)


def test_what_the_user_states_replaces_what_is_assumed(source):
    assert unocclude.load(source).assumed == ("up",)
    take = unocclude.load(source, rate=25, units="cm", up="-X")
    assert (take.rate, take.units, take.up, take.assumed) == (25, "cm", "-X", ())
    with pytest.raises(UnoccludeError, match="units must be one of"):
        unocclude.load(source, units="furlongs")
