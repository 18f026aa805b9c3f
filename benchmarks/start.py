"""From a new process to a painted empty window, against the bare import of pyqtgraph.opengl."""

import os
import subprocess
import sys
import tempfile

from benchmarks.common import Measurement, best_seconds

_OPEN_WINDOW = """
import os
import unocclude_app.cli
from unocclude_app.shell.application import QApplication, MainWindow, prepare
from PySide6.QtTest import QTest
application = QApplication([])
prepare(application)
window = MainWindow()
window.show()
QTest.qWaitForWindowExposed(window)
application.processEvents()
os._exit(0)
"""
_IMPORT_PYQTGRAPH = "import os, pyqtgraph.opengl; os._exit(0)"


def seconds_to_run(code, bytecode_folder):
    """The first run caches bytecode, which an installed package would have."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode_folder}
    return best_seconds(lambda: subprocess.run([sys.executable, "-c", code], check=True, env=environment), repeats=1)


def run(data_folder):
    with tempfile.TemporaryDirectory() as bytecode_folder:
        # They take turns, so that both meet the machine in the same state.
        turns = [
            [seconds_to_run(code, bytecode_folder) for code in (_OPEN_WINDOW, _IMPORT_PYQTGRAPH)] for _ in range(12)
        ]
    start_seconds, import_seconds = map(min, zip(*turns, strict=True))
    ratio = start_seconds / import_seconds
    detail = f"{start_seconds:.2f} s"
    yield Measurement("Empty start, over importing pyqtgraph.opengl", ratio, "x", at_most=1.5, detail=detail)
