"""A real editor window for benchmarks. Run them under `xvfb-run` where there is no display."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QStandardPaths, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from unocclude_app.cli.display import display_problem
from unocclude_app.shell.application import prepare
from unocclude_app.shell.window import Window


@contextmanager
def editor() -> Iterator[tuple[Window, Path]]:
    """A shown window with fresh settings, and a scratch folder."""
    if problem := display_problem():
        raise SystemExit(problem)
    prepare(QApplication.instance() or QApplication([]))
    QStandardPaths.setTestModeEnabled(True)  # keeps the user's autosaves and marker mapping out of it
    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        window = Window()
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1366, 768)
        window.show()
        QTest.qWaitForWindowExposed(window)
        try:
            yield window, Path(scratch)
        finally:
            window.close_now()


def wait_until(condition: Callable[[], object]) -> None:
    """In a real event loop, which lets go of the interpreter while it sleeps."""
    loop, poll = QEventLoop(), QTimer(interval=1)
    poll.timeout.connect(lambda: loop.quit() if condition() else None)
    poll.start()
    if not condition():
        loop.exec()
    poll.stop()


def response(window: Window, act: Callable[[], object], done: Callable[[], object] = lambda: True) -> float:
    """Milliseconds from an action until its result has been painted."""
    began = time.perf_counter()
    act()
    wait_until(done)
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - began)
