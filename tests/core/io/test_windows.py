"""What Windows does differently, by simulation."""

import errno
import os
import time
from pathlib import Path, PureWindowsPath

import pytest

from tests.support import walker
from unocclude import UnoccludeError
from unocclude.analysis.library import add_example
from unocclude.io.atomic import write_atomically
from unocclude.io.names import safe_file_name
from unocclude.runtime import processes
from unocclude.runtime.progress import Cancelled, Progress


def hold_files(monkeypatch, seconds):
    """As a virus scanner does. Time passes only by sleeping. Returns the clock."""
    clock = [0.0]
    real_replace = os.replace

    def replace(source, target):
        if clock[0] < seconds:
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        real_replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", lambda pause: clock.__setitem__(0, clock[0] + pause))
    return clock


def test_a_file_that_is_held_briefly_is_written(tmp_path, monkeypatch):
    hold_files(monkeypatch, 1.9)
    write_atomically(tmp_path / "take.trc", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"take.trc": b"new"}


def test_after_two_seconds_the_file_is_said_to_be_open_and_stays_whole(tmp_path, monkeypatch):
    (tmp_path / "take.trc").write_bytes(b"old")
    clock = hold_files(monkeypatch, 60)
    with pytest.raises(UnoccludeError, match=r"take\.trc: it is open elsewhere"):
        write_atomically(tmp_path / "take.trc", b"new")
    assert clock[0] == pytest.approx(2, abs=0.1)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"take.trc": b"old"}


def test_the_wait_can_be_cancelled(tmp_path, monkeypatch):
    progress = Progress()
    hold_files(monkeypatch, 60)
    monkeypatch.setattr(time, "sleep", lambda _: progress.cancel())
    with pytest.raises(Cancelled):
        write_atomically(tmp_path / "take.trc", b"new", progress)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["CON", "nul", "Com1", "LPT²", "aux.old", "prn .x", "conout$", "end. ", "a:b", " . "])
@pytest.mark.parametrize("ending", ["", ".bvh"])
def test_no_name_that_we_make_is_reserved(text, ending):
    name = safe_file_name(text, ending)
    assert not getattr(os.path, "isreserved", lambda name: PureWindowsPath(name).is_reserved())(name)
    assert ":" not in name
    assert name[-1] not in ". "


@pytest.mark.parametrize("text", ["console", "COM10", "auxiliary.old", "舞 2"])
def test_other_names_are_kept(text):
    assert safe_file_name(text, ".bvh") == f"{text}.bvh"


def test_an_example_gets_a_folder_that_windows_allows(tmp_path):
    path = add_example(walker(), 0, 20, tmp_path, "con", Progress())
    assert path.relative_to(tmp_path).parent == Path("_con")


def test_no_more_workers_run_than_windows_can_wait_for(monkeypatch):
    class Worker:
        """Answers with its item, and needs no process."""

        def __init__(self, work):
            self.connection = self

        def send(self, item):
            self.item = item

        def receive(self):
            return processes._Message(1.0, True, self.item)

        close = join_or_kill = lambda self: None

    waited_for = []
    monkeypatch.setattr(processes, "_Worker", Worker)
    monkeypatch.setattr(processes, "wait", lambda handles, _: waited_for.append(len(handles)) or handles)
    assert dict(processes.in_processes(None, range(100), 128, Progress())) == {item: item for item in range(100)}
    assert max(waited_for) == 61
