"""A real editor window for benchmarks. Run them under `xvfb-run` where there is no display."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, QStandardPaths, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from unocclude_app.cli.display import display_problem
from unocclude_app.shell.application import prepare
from unocclude_app.shell.window import MainWindow

_WINDOW_SIZE = (1366, 768)  # the smallest screen that the editor is designed for
_PAINT_INTERVAL_MS = 16  # as on a 60 Hz screen, where 120 Hz playback advances two frames at a time


@contextmanager
def editor() -> Iterator[tuple[MainWindow, Path]]:
    """A shown window with fresh settings, and a scratch folder."""
    if problem := display_problem():
        raise SystemExit(problem)
    prepare(QApplication.instance() or QApplication([]))
    QStandardPaths.setTestModeEnabled(True)  # keeps the user's autosaves and marker mapping out of it
    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        window = MainWindow()
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(*_WINDOW_SIZE)
        window.show()
        QTest.qWaitForWindowExposed(window)
        try:
            yield window, Path(scratch)
        finally:
            window.close_now()


def wait_until(condition: Callable[[], object]) -> None:
    """Wait in a real event loop, which releases the interpreter's lock to the workers while it sleeps."""
    loop = QEventLoop()

    def quit_if_done() -> None:
        if condition():
            loop.quit()

    poll_timer = QTimer(interval=1)
    poll_timer.timeout.connect(quit_if_done)
    poll_timer.start()
    if not condition():
        loop.exec()
    poll_timer.stop()


def playback_intervals_ms(window, seconds, until=lambda: False):
    """The times between painted frames while the take plays: for `seconds`, or until the condition holds."""
    timeline = window.document.timeline
    start_time = time.perf_counter()
    paint_times = [start_time]

    def advance():
        timeline.seek((timeline.playhead + 2) % timeline.frames)
        paint_times.append(time.perf_counter())

    timer = QTimer(interval=_PAINT_INTERVAL_MS)
    timer.timeout.connect(advance)
    timer.start()
    wait_until(lambda: time.perf_counter() - start_time > seconds or until())
    timer.stop()
    return 1000 * np.diff(paint_times)


def response_ms(action: Callable[[], object], done: Callable[[], object] = lambda: True) -> float:
    """Milliseconds from an action until `done` holds and the result has been painted."""
    start_time = time.perf_counter()
    action()
    wait_until(done)
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - start_time)
