"""Print every benchmark beside its target, or those named. Exits with 1 if a target is missed."""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

from unocclude_app.cli.blas import use_one_blas_thread

BENCHMARKS = ("reading", "preview", "cancel", "solvers", "check", "solve", "batch", "start", "long_take")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="public takes; default: %(default)s")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark named {unknown.pop()}")
    use_one_blas_thread()
    if len(names := arguments.names or BENCHMARKS) > 1:  # a process each, so that none pays for another's memory
        command = [sys.executable, "-m", "benchmarks", "--data", arguments.data]
        return max(abs(subprocess.run([*command, name]).returncode) for name in names)
    missed = False
    for figure in importlib.import_module(f"benchmarks.{names[0]}").run(arguments.data):
        print(figure, flush=True)
        missed |= not figure.met
    return int(missed)


sys.exit(main())
