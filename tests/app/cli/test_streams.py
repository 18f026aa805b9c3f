"""Standard streams that fail, and Ctrl+C. These run the command in a process of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import unocclude
from tests.support import walker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they need /dev/full and signals")

INTERRUPTED_IMPORT = """
import os, signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as an extension module would") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from unocclude_app.cli import main
sys.exit(main(["info", "--demo"]))
"""

INTERRUPTED_COMMAND = """
import ctypes, signal, sys, time
from unocclude_app.cli import info, main

def in_a_callback_from_c(arguments):
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    for _ in range(500):
        time.sleep(0.01)
    print("it carried on")
    return 0

def before_a_failing_cleanup(arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        arguments.never_set

signal.signal(signal.SIGINT, signal.default_int_handler)
info.run = globals()[sys.argv[1]]
sys.exit(main(["info", "--demo"]))
"""

# Python imports this as it starts, so a worker is interrupted before any code of ours runs.
INTERRUPTED_WORKER = """
import signal, sys
if "--multiprocessing-fork" in sys.argv:
    signal.raise_signal(signal.SIGINT)
"""


def command(*words, environment=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    words = [sys.executable, "-m", "unocclude_app", *words]
    return subprocess.run(words, env=os.environ | dict(environment), text=True, timeout=100, **streams)


@pytest.mark.parametrize(
    ("words", "unbuffered"), [("methods", ""), ("info --demo --json", ""), ("info --help", ""), ("info --help", "1")]
)
def test_a_full_output_is_one_line_and_a_closed_pipe_none(words, unbuffered):
    environment = {"PYTHONUNBUFFERED": unbuffered}
    with Path("/dev/full").open("w") as full:
        done = command(*words.split(), stdout=full, environment=environment)
    assert (done.returncode, done.stderr) == (1, "unocclude: standard output: No space left on device\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = command(*words.split(), stdout=writer, environment=environment)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_a_take_is_written_though_nothing_can_be_said(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = command("convert", "--demo", tmp_path / "out.trc", stderr=full, preexec_fn=lambda: os.close(1))
    assert done.returncode == 0
    assert unocclude.load(tmp_path / "out.trc").frames == unocclude.demo_take().frames


def test_names_that_the_terminal_cannot_show_stay_distinct(tmp_path):
    take = unocclude.mark(walker().window(0, 20), [unocclude.Gap("LKNE", 5, 9)])
    unocclude.save(unocclude.rename(take, {"LKNE": "膝"}), tmp_path / "舞.trc")
    done = command("info", tmp_path / "舞.trc", environment={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, "")
    assert r"\u819d" in done.stdout
    assert "6-9" in done.stdout


@pytest.mark.parametrize("module", ["argparse", "numpy", "rich"])
def test_ctrl_c_during_an_import_is_one_line(module):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT, module], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "unocclude: interrupted\n")


@pytest.mark.parametrize("where", ["in_a_callback_from_c", "before_a_failing_cleanup"])
def test_ctrl_c_is_neither_lost_nor_masked(where):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_COMMAND, where], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "unocclude: interrupted\n")


def test_a_worker_that_is_still_starting_leaves_ctrl_c_to_its_parent(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(INTERRUPTED_WORKER)
    for name in ("a.trc", "b.trc"):
        unocclude.save(walker().window(0, 20), tmp_path / name)
    done = command(
        *("repair", tmp_path, "-o", tmp_path / "out"),
        environment={"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (0, "")
