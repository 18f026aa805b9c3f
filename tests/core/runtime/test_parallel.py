"""Sharing work among forked processes and among threads."""

import os
import sys
import time

import pytest

from unocclude.runtime import parallel
from unocclude.runtime.parallel import in_parallel, using_cores
from unocclude.runtime.progress import Cancelled, Progress

forking = pytest.mark.skipif(sys.platform != "linux", reason="processes are forked on Linux only")
ITEMS = range(40)


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 3)


def slow_square_and_pid(item):
    time.sleep(0.01)
    return item * item, os.getpid()


@pytest.mark.parametrize("forks", [pytest.param(True, marks=forking), False])
def test_results_come_in_order(forks, monkeypatch):
    monkeypatch.setattr(parallel, "_USE_FORK", forks)
    squares, processes = zip(*in_parallel(slow_square_and_pid, ITEMS, Progress()), strict=True)
    assert list(squares) == [item * item for item in ITEMS]
    assert (len(set(processes)) > 1) == forks


def test_one_core_means_this_process_alone():
    with using_cores(1):
        assert {process for _, process in in_parallel(slow_square_and_pid, ITEMS, Progress())} == {os.getpid()}


@forking
@pytest.mark.parametrize("mishap", [lambda: os._exit(1), lambda: time.sleep(600), lambda: 1 / 0])
def test_a_child_that_dies_hangs_or_fails_costs_nothing_and_is_ended(mishap, tmp_path):
    parent_pid = os.getpid()

    def work(item):
        if os.getpid() != parent_pid:
            (tmp_path / str(os.getpid())).touch()
            mishap()
        square, _ = slow_square_and_pid(item)
        return square

    assert in_parallel(work, ITEMS, Progress()) == [item * item for item in ITEMS]
    for path in tmp_path.iterdir():
        with pytest.raises(ProcessLookupError):
            os.kill(int(path.name), 0)


@pytest.mark.parametrize("forks", [pytest.param(True, marks=forking), False])
def test_errors_and_cancelling_reach_the_caller(forks, monkeypatch):
    monkeypatch.setattr(parallel, "_USE_FORK", forks)
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda item: 1 / (item - 39), ITEMS, Progress())
    progress = Progress(lambda done: progress.cancel())
    with pytest.raises(Cancelled):
        in_parallel(slow_square_and_pid, ITEMS, progress)
