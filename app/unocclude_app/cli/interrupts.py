"""Ctrl+C while a module is imported, or a worker is started.

In an import, a `KeyboardInterrupt` may be printed and ignored, or come out as an `ImportError` that blames the
installation. A worker that is left half started prints a traceback of its own. So Ctrl+C waits until these are over.
"""

import _thread
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_UNSAFE_MODULES = ("importlib._bootstrap", "popen_spawn")  # where Python imports, and where it starts a worker
# Both are set by hand.
_RETRY_SECONDS = 0.02
_PATIENCE_SECONDS = 3.0  # after which even an import is interrupted


@contextmanager
def interrupts_at_safe_points() -> Iterator[None]:
    """Changes nothing where Ctrl+C is ignored, as for a job in the background, or is not this thread's to handle."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    deadline: float | None = None  # while an interrupt waits
    retry: threading.Timer | None = None

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal deadline, retry
        if retry:
            retry.cancel()
        deadline = deadline or time.monotonic() + _PATIENCE_SECONDS
        if _is_safe(frame) or time.monotonic() > deadline:
            deadline = None
            raise KeyboardInterrupt
        retry = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
        retry.start()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        if retry:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if deadline:
        raise KeyboardInterrupt


def _is_safe(frame: FrameType | None) -> bool:
    files = [caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame)]
    return not any(module in file for file in files for module in _UNSAFE_MODULES)
