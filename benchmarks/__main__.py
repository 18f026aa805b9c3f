"""Print every benchmark beside its target, or those named. Exits with 1 if a target is missed."""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

from benchmarks import public_takes
from unocclude_app.cli.blas import use_one_blas_thread

# Each is a module whose `run(data_folder)` yields measurements.
BENCHMARKS = ("reading", "preview", "jobs", "solvers", "check", "labelling", "solve", "batch", "start", "long_take")


def run_in_this_process(name, data_folder):
    """Returns the exit code."""
    exit_code = 0
    for measurement in importlib.import_module(f"benchmarks.{name}").run(data_folder):
        print(measurement, flush=True)
        if not measurement.meets_target:
            exit_code = 1
    return exit_code


def run_in_new_process(name, data_folder):
    """Returns the exit code, or the number of the signal that ended the process."""
    command = [sys.executable, "-m", "benchmarks", "--data", data_folder, name]
    return abs(subprocess.run(command).returncode)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--data",
        type=Path,
        default=public_takes.default_folder(),
        help=f"a folder of public takes; default: the one that {public_takes.VARIABLE} names",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark named {unknown.pop()}")
    use_one_blas_thread()
    names = arguments.names or BENCHMARKS
    if len(names) == 1:
        return run_in_this_process(names[0], arguments.data)
    # A process for each, so that none pays for another's memory.
    return max(run_in_new_process(name, arguments.data) for name in names)


if __name__ == "__main__":
    sys.exit(main())
