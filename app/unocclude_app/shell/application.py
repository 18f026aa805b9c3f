"""Starting Qt and the window."""

import signal
import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from unocclude.data.reading import Reading
from unocclude.workflows.inputs import Input
from unocclude_app.cli.blas import use_one_blas_thread
from unocclude_app.shell.crashes import CrashReporter
from unocclude_app.shell.theme import apply_theme
from unocclude_app.shell.window import MainWindow


def prepare(application: QApplication) -> None:
    application.setOrganizationName("Unocclude")
    application.setApplicationName("Unocclude")
    application.setDesktopFileName("unocclude")
    apply_theme(application)
    sys.setswitchinterval(1e-4)  # so that a worker busy in Python soon lets the window paint
    use_one_blas_thread()


def run_editor(first: Input | None, reading: Reading) -> int:
    """Show the window, on this take if one is given, until it is closed. Returns the exit code."""
    application = QApplication(sys.argv[:1])
    prepare(application)
    window = MainWindow()
    window.show()
    CrashReporter(window)
    opening = window.controllers.opening
    opening.offer_recovery(lambda: opening.open(first, reading) if first else None)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    heartbeat = QTimer(window, interval=300)  # Python hears Ctrl+C only while it runs
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return application.exec()
