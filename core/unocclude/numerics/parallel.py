"""Sharing work among the processor's cores.

Callers cut their work into the same items whatever the number of cores, so results never depend on it.

On Linux the other cores run forked copies of this process, which see its arrays without copying them. Elsewhere they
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

from unocclude.numerics.progress import Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_CORES = 8
_ITEMS_A_CORE = 3  # with fewer, starting a core costs more than it saves
_FORKS = sys.platform == "linux"
_limit: ContextVar[int] = ContextVar("cores", default=_MOST_CORES)


def core_count() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Within this block, the calling thread's work uses at most this many cores."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """`work` on each item, in the items' order. It must change nothing, and its results must be picklable."""
    cores = min(_limit.get(), core_count(), len(items) // _ITEMS_A_CORE)
    if cores <= 1:
        return [work(item) for item in progress.each(items)]
    return (_in_forks if _FORKS else _in_threads)(work, items, cores, progress)


def _in_threads(
    work: Callable[[_Item], _Result], items: Sequence[_Item], cores: int, progress: Progress
) -> list[_Result]:
    pool = ThreadPoolExecutor(cores, thread_name_prefix="unocclude core")
    try:
        return [started.result() for started in progress.each([pool.submit(work, item) for item in items])]
    finally:
        pool.shutdown(cancel_futures=True)


def _in_forks(
    work: Callable[[_Item], _Result], items: Sequence[_Item], cores: int, progress: Progress
) -> list[_Result]:
    """This process works from the first item on, and the copies from the last one back, until they meet.

    It never waits for a copy. One that fails, or hangs on a lock that another thread held at the fork, costs only time.
    """
    done: dict[int, _Result] = {}
    with ExitStack() as stack:
        copies = []
        with suppress(OSError):  # no room for another process
            for last in range(len(items) - 1, len(items) - cores, -1):
                copies.append(_Copy(work, items, range(last, 0, 1 - cores)))
                stack.callback(copies[-1].end)
        for number, item in enumerate(items):
            for copy in copies:
                done.update(copy.results())
            progress.report(len(done) / len(items))
            if number not in done:
                done[number] = work(item)
    return [done[number] for number in range(len(items))]


class _Copy:
    """A forked process that appends its results to a file in memory, each after its length."""

    def __init__(self, work: Callable[[Any], object], items: Sequence[object], numbers: range) -> None:
        self._file, self._read = os.memfd_create("results"), 0
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about those locks
                self._process = os.fork()
        except OSError:
            os.close(self._file)
            raise
        if self._process == 0:
            try:
                self._serve(work, items, numbers)
            finally:
                os._exit(0)

    def _serve(self, work: Callable[[Any], object], items: Sequence[object], numbers: range) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        gc.disable()  # the garbage may hold the parent's windows and files
        parent = os.getppid()
        for number in numbers:
            data = pickle.dumps((number, work(items[number])), pickle.HIGHEST_PROTOCOL)
            if os.getppid() != parent or os.write(self._file, len(data).to_bytes(8) + data) < 8 + len(data):
                return

    def results(self) -> Iterator[tuple[int, Any]]:
        """Those that have arrived since the last call, with their items' numbers."""
        while (waiting := os.fstat(self._file).st_size - self._read - 8) > 0:
            size = int.from_bytes(os.pread(self._file, 8, self._read))
            if waiting < size:
                return
            yield pickle.loads(os.pread(self._file, size, self._read + 8))
            self._read += 8 + size

    def end(self) -> None:
        with suppress(ProcessLookupError, ChildProcessError):  # a host program may collect its children itself
            if os.waitpid(self._process, os.WNOHANG)[0] == 0:
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
        os.close(self._file)
