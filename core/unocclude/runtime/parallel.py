"""Sharing work among the processor's cores.

Callers cut their work into the same items whatever the number of cores, so results never depend on it.

On Linux the other cores run forked child processes, which see this one's arrays without copying them. Elsewhere they
run threads. Those gain less, since they wait for the interpreter between numpy's calls: on Auto's regressions and two
cores, we measured 1.8 times the speed with a fork and 1.05 with a thread.
"""

import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from unocclude.runtime.progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_CORES = 8  # unless `using_cores` says otherwise. Set by hand
_LEAST_ITEMS_PER_CORE = 3  # with fewer, starting a core costs more than it saves. Set by hand
_USE_FORK = sys.platform == "linux"
_HEADER_BYTES = 8  # a child writes each result's length in this many bytes, before the result

_core_limit: ContextVar[int] = ContextVar("cores", default=_MOST_CORES)


def core_count() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Within this block, the calling thread's work uses at most this many cores."""
    token = _core_limit.set(count)
    try:
        yield
    finally:
        _core_limit.reset(token)


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """The result of `work` for each item, in the items' order.

    `work` must change nothing, and its results must be picklable.

    >>> with using_cores(1):
    ...     in_parallel(abs, [-1, 2, -3], Progress())
    [1, 2, 3]
    """
    cores = min(_core_limit.get(), core_count(), len(items) // _LEAST_ITEMS_PER_CORE)
    if cores <= 1:
        return [work(item) for item in progress.each(items)]
    if _USE_FORK:
        return _in_processes(work, items, cores, progress)
    return _in_threads(work, items, cores, progress)


def _in_threads(
    work: Callable[[_Item], _Result], items: Sequence[_Item], cores: int, progress: Progress
) -> list[_Result]:
    pool = ThreadPoolExecutor(cores, thread_name_prefix="unocclude core")
    try:
        futures = [pool.submit(work, item) for item in items]
        return [future.result() for future in progress.each(futures)]
    finally:
        pool.shutdown(cancel_futures=True)


def _in_processes(
    work: Callable[[_Item], _Result], items: Sequence[_Item], cores: int, progress: Progress
) -> list[_Result]:
    """This process works from the first item on, and its children from the last one back, until they meet.

    It never waits for a child. One that fails, or hangs on a lock that another thread held at the fork, only costs
    time. That is why this does not use `multiprocessing`'s pools, which wait for every result.
    """
    results: dict[int, _Result] = {}
    child_count = cores - 1
    with ExitStack() as stack:
        children = []
        with suppress(OSError):  # no room for another process
            for child_number in range(child_count):
                indices = range(len(items) - 1 - child_number, 0, -child_count)
                child = _ChildProcess(work, items, indices)
                stack.callback(child.close)
                children.append(child)
        for index, item in enumerate(items):
            for child in children:
                results.update(child.new_results())
            progress.report(len(results) / len(items))
            if index not in results:
                results[index] = work(item)
    return [results[index] for index in range(len(items))]


class _ChildProcess:
    """A forked process that works on the items at `indices`, and appends its results to a file in memory."""

    def __init__(self, work: Callable[[Any], object], items: Sequence[object], indices: range) -> None:
        self._file = os.memfd_create("results")
        self._bytes_read = 0
        try:
            # Python warns of forking while other threads may hold locks, which `_in_processes` allows for.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._pid = os.fork()
        except OSError:
            os.close(self._file)
            raise
        if self._pid == 0:
            try:
                self._run_in_child(work, items, indices)
            finally:
                os._exit(0)

    def _run_in_child(self, work: Callable[[Any], object], items: Sequence[object], indices: range) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        gc.disable()  # the garbage may hold the parent's windows and files
        parent_pid = os.getppid()
        for index in indices:
            pickled = pickle.dumps((index, work(items[index])), pickle.HIGHEST_PROTOCOL)
            if os.getppid() != parent_pid:  # the parent has died
                return
            record = len(pickled).to_bytes(_HEADER_BYTES) + pickled
            if os.write(self._file, record) < len(record):
                return

    def new_results(self) -> Iterator[tuple[int, Any]]:
        """(item's index, result) for those that have arrived whole since the last call."""
        while True:
            body_start = self._bytes_read + _HEADER_BYTES
            available = os.fstat(self._file).st_size - body_start
            if available <= 0:
                return
            size = int.from_bytes(os.pread(self._file, _HEADER_BYTES, self._bytes_read))
            if available < size:
                return
            yield pickle.loads(os.pread(self._file, size, body_start))
            self._bytes_read = body_start + size

    def close(self) -> None:
        """End the process if it still runs, and free its file."""
        with suppress(ProcessLookupError, ChildProcessError):  # a host program may collect its children itself
            finished_pid, _ = os.waitpid(self._pid, os.WNOHANG)
            if finished_pid == 0:
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)
        os.close(self._file)
