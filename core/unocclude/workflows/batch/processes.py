"""Work shared among processes, with progress and Cancel. One that dies costs only the item it was on."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from unocclude.numerics.progress import Cancelled, Progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_BEAT, _GRACE = 0.1, 2.0  # seconds between reports, and that a process has for stopping by itself


def in_processes(
    work: Callable[[_Item, Progress], _Result], items: Sequence[_Item], count: int, progress: Progress
) -> Iterator[tuple[int, _Result | None]]:
    """Each item's index and result as it ends; None if its process died."""
    context, started = multiprocessing.get_context("spawn"), []  # a fork of a process with threads may deadlock
    waiting, shares = list(range(len(items)))[::-1], [0.0] * len(items)
    busy: dict[Any, int] = {}
    idle: list[Connection] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                if not idle:
                    ours, theirs = context.Pipe()
                    process = context.Process(target=_serve, args=(work, theirs), daemon=True)
                    process.start()
                    theirs.close()
                    started.append((process, ours))
                    idle.append(ours)
                line = idle.pop()
                busy[line] = waiting.pop()
                with suppress(OSError):  # a dead process shows when it is read from
                    line.send(items[busy[line]])
            for ready in wait(list(busy), _BEAT):
                share, result = _hear(ready)
                shares[busy[ready]] = 1.0 if share is None else share
                if share is None:
                    idle += [] if result is None else [line for _, line in started if line is ready]
                    yield busy.pop(ready), result
            progress.report(sum(shares) / len(items))
    finally:
        for _, line in started:
            line.close()
        for process, _ in started:
            process.join(_GRACE)
            process.kill()
            process.join()


def _hear(line: Any) -> tuple[float | None, Any]:
    """How far an item is; or None, and its result."""
    try:
        share, result = line.recv()
    except (EOFError, OSError):
        return None, None
    return share, result


def _serve(work: Callable[[Any, Progress], object], line: Connection) -> None:
    """Until the other end closes, which also cancels the item in hand."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    last = 0.0

    def report(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > _BEAT:
            last = time.monotonic()
            try:
                line.send((share, None))
            except OSError:
                raise Cancelled from None

    with suppress(EOFError, OSError, Cancelled):
        while True:
            line.send((None, work(line.recv(), Progress(report))))
