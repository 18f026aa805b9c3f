"""Reproduce the papers' experiments: print their figures, and draw their plots."""

import argparse
import importlib
from pathlib import Path

from unocclude_app.cli.blas import use_one_blas_thread

# Each is a module whose `run(data_folder)` prints its tables, and returns a matplotlib figure or None.
# It raises SystemExit with a message if the folder lacks its takes.
EXPERIMENTS = ("dynammo", "compression", "st2c", "nmf", "nmf_classifier", "recognition")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of takes, laid out as in docs/public-takes.md")
    parser.add_argument("--plots", type=Path, default=Path("docs/images"), help="default: %(default)s")
    parser.add_argument("--only", choices=EXPERIMENTS, action="extend", nargs="+", help="run just these parts")
    arguments = parser.parse_args()
    use_one_blas_thread()
    arguments.plots.mkdir(parents=True, exist_ok=True)
    failures = []
    for name in arguments.only or EXPERIMENTS:
        try:
            figure = importlib.import_module(f"benchmarks.papers.{name}").run(arguments.data)
        except SystemExit as failure:
            failures.append(f"{name} was not finished: {failure}")
            continue
        if figure is not None:
            figure.savefig(arguments.plots / f"paper-{name}.png", dpi=80)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
