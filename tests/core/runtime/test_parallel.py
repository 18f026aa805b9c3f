"""Sharing work among threads, and being a good guest in a host program."""

import subprocess
import sys
import threading
import time

import pytest

from unocclude.runtime import parallel
from unocclude.runtime.parallel import core_count, cpu_quotas, in_parallel, processor_seconds, using_cores
from unocclude.runtime.progress import Cancelled, Progress

ITEMS = range(12)


@pytest.fixture
def three_cores(monkeypatch):
    monkeypatch.setattr(parallel, "core_count", lambda: 3)


def test_items_run_at_once_and_their_results_come_in_order(three_cores):
    all_three = threading.Barrier(3, timeout=10)

    def square(item):
        all_three.wait()
        return item * item

    assert in_parallel(square, ITEMS, Progress()) == [item * item for item in ITEMS]


def test_one_core_means_the_calling_thread(three_cores):
    with using_cores(1):
        assert set(in_parallel(lambda _: threading.get_ident(), ITEMS, Progress())) == {threading.get_ident()}


def test_errors_and_cancelling_reach_the_caller_and_leave_no_thread(three_cores):
    threads = threading.enumerate()
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda item: 1 / (item - 7), ITEMS, Progress())
    progress = Progress(lambda done: progress.cancel())
    with pytest.raises(Cancelled):
        in_parallel(lambda _: time.sleep(0.05), ITEMS, progress)
    assert set(threading.enumerate()) <= set(threads)


def test_processor_time_counts_the_other_cores(three_cores):
    def spin(seconds):
        stop = time.thread_time() + seconds
        while time.thread_time() < stop:
            pass

    start = processor_seconds()
    in_parallel(spin, [0.03] * 3, Progress())
    assert 0.09 <= processor_seconds() - start < 0.17


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, [1.5]),
        ("0::/", {"cpu.max": "max 100000\n"}, []),
        ("0::/pod/app", {"pod/cpu.max": "200000 100000\n", "pod/app/cpu.max": "max 100000\n"}, [2]),
        (
            "3:cpuset:/\n2:cpu,cpuacct:/docker/a",
            {"cpu/cpu.cfs_quota_us": "500\n", "cpu/cpu.cfs_period_us": "1000"},
            [0.5],
        ),
        ("1:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, []),
    ],
    ids=["version 2", "unlimited", "a parent's", "version 1", "version 1 unlimited"],
)
def test_a_containers_quota_is_read(groups, files, quotas, tmp_path):
    assert not list(cpu_quotas(tmp_path))
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cpu_quotas(tmp_path)) == quotas


def test_the_tightest_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(parallel, "cpu_quotas", lambda _: [64, 0.5])
    assert core_count() == 1


# It runs in a new interpreter, so that the four threads also meet in every first import and every empty cache.
HOST = """
import gc, os, signal, sys, threading, warnings
from concurrent.futures import ThreadPoolExecutor
import numpy as np

for name in ("fork", "memfd_create"):
    vars(os).pop(name, None)

def host_state():
    collector = gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()
    interpreter = sys.getswitchinterval(), signal.getsignal(signal.SIGINT), threading.enumerate()
    return collector, interpreter, dict(os.environ), np.geterr(), np.random.get_state()[1].tolist()

before = host_state()
import unocclude
takes = [unocclude.trim(unocclude.demo_take(markers=markers), 0, 500) for markers in (True, False)]
calls = [(takes[0], "auto"), (takes[0], "auto"), (takes[1], "auto"), (takes[1], "spline")]

def fill(call):
    take, method = call
    fills = unocclude.fill(take, method=method).fills
    return [(fill.gap, fill.values.tobytes(), fill.expected_error) for fill in fills]

with ThreadPoolExecutor(4) as pool:
    together = list(pool.map(fill, calls))
filters = list(warnings.filters)
from unocclude.runtime.parallel import using_cores
with using_cores(1):
    assert all(together) and together == list(map(fill, calls))
assert host_state() == before and warnings.filters == filters
"""


def test_four_threads_of_a_host_get_the_fills_that_one_gets_and_the_host_is_left_as_it_was():
    host = subprocess.run([sys.executable, "-c", HOST], capture_output=True, text=True)
    assert host.returncode == 0, host.stderr
