"""Sharing a batch of takes among spawned processes, with progress and Cancel.

A worker that dies loses only the item that it was on. That is why this is no `ProcessPoolExecutor`, which fails all
outstanding work when one process dies, and cannot cancel work that has started.
"""

import multiprocessing
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from unocclude.runtime.progress import Cancelled, Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Windows waits on 63 handles at most. Python's own pools stop at this number, and so do we, on every system.
MOST_PROCESSES = 61
# Both are set by hand.
_REPORT_SECONDS = 0.1  # between reports of progress, and so between chances to cancel
_EXIT_SECONDS = 2.0  # that a worker has to stop by itself, before it is killed


class _Message(NamedTuple):
    """What a worker sends about its current item."""

    fraction_done: float
    is_final: bool = False
    result: Any = None  # in the final message


class _Worker:
    """A process that calls `work` on each item sent to it."""

    def __init__(self, work: Callable[[Any, Progress], object]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a process with threads may deadlock
        self.connection, worker_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(work, worker_end), daemon=True)
        with _interrupts_blocked():
            self._process.start()
        worker_end.close()

    def send(self, item: object) -> None:
        with suppress(OSError):  # if the process is dead, `receive` will tell
            self.connection.send(item)

    def receive(self) -> _Message:
        """The next message. If the process has died, that is a final one whose result is None."""
        try:
            message: _Message = self.connection.recv()
        except (EOFError, OSError):
            return _Message(1.0, is_final=True)
        return message

    def join_or_kill(self) -> None:
        self._process.join(_EXIT_SECONDS)
        self._process.kill()
        self._process.join()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A process that starts within this block does not hear Ctrl+C, even while it still imports."""
    if sys.platform == "win32":  # which has no signal masks
        yield
        return
    resource_tracker.ensure_running()  # or the first worker starts it, which lifts the block
    earlier_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier_mask)


def in_processes(
    work: Callable[[_Item, Progress], _Result], items: Sequence[_Item], count: int, progress: Progress
) -> Iterator[tuple[int, _Result | None]]:
    """Call `work` on each item, in up to `count` processes. Both, and the results, must be picklable.

    Yields each item's index and result as it ends. The result is None if the item's process died.
    """
    count = min(count, MOST_PROCESSES)
    waiting = deque(range(len(items)))
    fractions_done = [0.0] * len(items)
    workers: list[_Worker] = []
    idle: list[_Worker] = []
    busy: dict[_Worker, int] = {}  # with the index of its item
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                if not idle:
                    workers.append(_Worker(work))
                worker = idle.pop() if idle else workers[-1]
                busy[worker] = waiting.popleft()
                worker.send(items[busy[worker]])

            ready = wait([worker.connection for worker in busy], _REPORT_SECONDS)  # with a message, or dead
            for worker in [worker for worker in busy if worker.connection in ready]:
                index = busy[worker]
                message = worker.receive()
                fractions_done[index] = message.fraction_done
                if message.is_final:
                    del busy[worker]
                    if message.result is not None:  # so its process is alive
                        idle.append(worker)
                    yield index, message.result
            progress.report(sum(fractions_done) / len(items))
    finally:
        for worker in workers:
            worker.connection.close()  # which tells it to stop
        for worker in workers:
            worker.join_or_kill()


def _serve(work: Callable[[Any, Progress], object], connection: Connection) -> None:
    """A worker's main loop. It runs until the other end closes, which also cancels the current item."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle
    last_report_time = 0.0

    def report(fraction_done: float) -> None:
        nonlocal last_report_time
        if time.monotonic() - last_report_time > _REPORT_SECONDS:
            last_report_time = time.monotonic()
            try:
                connection.send(_Message(fraction_done))
            except OSError:
                raise Cancelled from None

    with suppress(EOFError, OSError, Cancelled):
        while True:
            item = connection.recv()
            result = work(item, Progress(report))
            connection.send(_Message(1.0, is_final=True, result=result))
