"""Ctrl+C where a `KeyboardInterrupt` would go wrong. It is then repeated a moment later.

In an import it may come out as an `ImportError` that blames the installation. A worker that is left half started prints
a traceback of its own. In a callback from C, or a finaliser, Python prints it and carries on.
"""

import _thread
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_UNSAFE_MODULES = ("importlib._bootstrap", "popen_spawn")  # where Python imports, and where it starts a worker
# Both are set by hand.
_REPEAT_SECONDS = 0.02
_PATIENCE_SECONDS = 3.0  # after which even an import is interrupted


class _Interrupts:
    def __init__(self) -> None:
        self.first_time: float | None = None  # at which Ctrl+C was pressed
        self.earlier_hook = sys.unraisablehook
        self._repeat: threading.Timer | None = None

    def handle_signal(self, number: int, frame: FrameType | None) -> None:
        self.cancel_repeat()
        self.first_time = self.first_time or time.monotonic()
        if _is_safe(frame) or time.monotonic() > self.first_time + _PATIENCE_SECONDS:
            raise KeyboardInterrupt
        self._repeat_soon()

    def handle_unraisable(self, unraisable: "sys.UnraisableHookArgs") -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            self._repeat_soon()
        else:
            self.earlier_hook(unraisable)

    def cancel_repeat(self) -> None:
        if self._repeat:
            self._repeat.cancel()

    def _repeat_soon(self) -> None:
        self._repeat = threading.Timer(_REPEAT_SECONDS, _thread.interrupt_main)
        self._repeat.start()


@contextmanager
def interrupts_at_safe_points() -> Iterator[None]:
    """Changes nothing where Ctrl+C is ignored, as for a job in the background, or is not this thread's to handle."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupts = _Interrupts()
    sys.unraisablehook = interrupts.handle_unraisable
    signal.signal(signal.SIGINT, interrupts.handle_signal)
    try:
        yield
    finally:
        interrupts.cancel_repeat()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = interrupts.earlier_hook
        if interrupts.first_time:  # also if the work ended before the repeat, or failed while it was unwound
            raise KeyboardInterrupt


def _is_safe(frame: FrameType | None) -> bool:
    files = [caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame)]
    return not any(module in file for file in files for module in _UNSAFE_MODULES)
