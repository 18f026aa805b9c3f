"""Sharing one take's work among threads. `processes` shares out a batch of takes.

Threads gain only while they are inside numpy, which lets go of the interpreter. So an item of work should be a few
large calls. Callers cut their work into the same items on any number of cores, so results never depend on it.
"""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path, PurePosixPath
from typing import TypeVar

from unocclude.runtime.progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 4  # set by hand: over a quarter of Auto's work holds the interpreter, and more would wait for it

_core_limit: ContextVar[int] = ContextVar("cores", default=_MOST_THREADS)
_delegated_seconds: ContextVar[float] = ContextVar("processor time of finished threads", default=0.0)


def core_count() -> int:
    """How many cores this process may keep busy: those it may run on, within its container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([cores, *cpu_quotas(Path("/"))]))


def cpu_quotas(root: Path) -> Iterator[float]:
    """The quota in cores of each Linux control group that limits this process. `root` holds `proc` and `sys`."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, name = membership.split(":", 2)
        if not controllers:  # version 2
            mount, files = "sys/fs/cgroup", ["cpu.max"]
        elif "cpu" in controllers.split(","):  # version 1
            mount, files = "sys/fs/cgroup/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        # A parent's quota binds too. A container may also see its own group at the top, whatever its name.
        group = PurePosixPath(name.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such group here, or a quota of "max"
                text = " ".join((root / mount / folder / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield quota / period


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Within this block, the calling thread's work uses at most this many cores."""
    token = _core_limit.set(count)
    try:
        yield
    finally:
        _core_limit.reset(token)


def processor_seconds() -> float:
    """A clock of the calling thread's processor time, with that of the threads that `in_parallel` ran for it."""
    return time.thread_time() + _delegated_seconds.get()


def batches(items: Sequence[_Item], largest: int) -> list[Sequence[_Item]]:
    """The items in as few batches as possible, all of about equal size.

    >>> batches("abcde", 4)
    ['ab', 'cde']
    """
    count = math.ceil(len(items) / largest)
    return [items[len(items) * number // count : len(items) * (number + 1) // count] for number in range(count)]


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """The result of `work` for each item, in the items' order. No thread outlives the call.

    `work` must change nothing that another item reads.

    >>> in_parallel(abs, [-1, 2, -3], Progress())
    [1, 2, 3]
    """
    threads = min(len(items), _core_limit.get(), _MOST_THREADS, core_count())
    if threads <= 1:
        return [work(item) for item in progress.each(items)]

    def timed(item: _Item) -> tuple[_Result, float]:
        start = time.thread_time()
        return work(item), time.thread_time() - start

    pool = ThreadPoolExecutor(threads, thread_name_prefix="unocclude")
    try:
        futures = [pool.submit(timed, item) for item in items]
        results, seconds = zip(*(future.result() for future in progress.each(futures)), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)
    _delegated_seconds.set(_delegated_seconds.get() + sum(seconds))
    return list(results)
