import pytest

from benchmarks import public_takes


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def test_takes_are_found_in_any_layout(tmp_path):
    first, second, _ = touch(tmp_path, "downloads/cmu/16_01.bvh", "16_02.bvh", "86_01.bvh")
    assert public_takes.find(tmp_path, "subject16/16_*.bvh") == [first, second]


def test_the_named_subfolder_comes_first(tmp_path):
    _, meant = touch(tmp_path, "edited/walk.trc", "gappy/walk.trc")
    assert public_takes.find(tmp_path, "gappy/walk.trc") == [meant]


def test_a_missing_take_is_named(tmp_path):
    with pytest.raises(SystemExit, match=r"holds no chlorine\.txt"):
        public_takes.require(tmp_path, "series/chlorine.txt")


def test_the_environment_names_the_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(public_takes.VARIABLE, str(tmp_path))
    assert public_takes.default_folder() == tmp_path
