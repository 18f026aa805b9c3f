"""From a new process to a painted empty window, against the bare import of pyqtgraph.opengl."""

import os
import subprocess
import sys
import tempfile

from benchmarks.common import Figure, timed

_START = """
import os
import unocclude_app.cli
from unocclude_app.shell.application import QApplication, Window, prepare
from PySide6.QtTest import QTest
prepare(application := QApplication([]))
(window := Window()).show()
QTest.qWaitForWindowExposed(window)
application.processEvents()
os._exit(0)
"""


def run(data):
    with tempfile.TemporaryDirectory() as cache:  # bytecode, as an installed package has it
        names = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        ours, bare = (
            timed(lambda code=code: subprocess.run([sys.executable, "-c", code], check=True, env=names), 6)
            for code in (_START, "import os, pyqtgraph.opengl; os._exit(0)")
        )
    yield Figure("Empty start, over importing pyqtgraph.opengl", ours / bare, "x", 1.5, detail=f"{ours:.2f} s")
