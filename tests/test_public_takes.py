import pytest

from benchmarks import public_takes


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return [folder / name for name in names]


def test_a_take_is_found_in_any_layout(tmp_path):
    walk, _ = touch(tmp_path, "downloads/btk/walk.trc", "run.trc")
    assert public_takes.find(tmp_path, "gappy/walk.trc") == [walk]


def test_a_kind_of_take_comes_only_from_its_own_subfolder(tmp_path):
    second, first, _ = touch(tmp_path, "complete/b.c3d", "complete/a.c3d", "gappy/c.c3d")
    assert public_takes.find(tmp_path, "complete/*.c3d") == [first, second]
    assert public_takes.find(tmp_path, "pair/*.c3d") == []


def test_the_named_subfolder_comes_first(tmp_path):
    _, meant = touch(tmp_path, "edited/walk.trc", "gappy/walk.trc")
    assert public_takes.find(tmp_path, "gappy/walk.trc") == [meant]


def test_a_missing_take_is_named(tmp_path):
    with pytest.raises(SystemExit, match=r"found no .*chlorine\.txt"):
        public_takes.require(tmp_path, "series/chlorine.txt")


def test_the_environment_names_the_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(public_takes.VARIABLE, str(tmp_path))
    assert public_takes.default_folder() == tmp_path
