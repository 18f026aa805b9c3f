"""Arguments that several commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from unocclude.errors import UnoccludeError
from unocclude_app.origins import Demo, Origin


def declare_input(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    what = "takes, or folders of them" if several else "a take"
    parser.add_argument("file", metavar="FILE", type=Path, nargs="*" if several else "?", help=what)
    demos = parser.add_mutually_exclusive_group()
    for flag, demo, form in (("--demo", Demo.SKELETON, "a skeleton"), ("--demo-markers", Demo.MARKERS, "markers")):
        demos.add_argument(flag, dest="demo", action="store_const", const=demo, help=f"the built-in take, as {form}")


def declare_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")


def declare_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite-source", action="store_true", help="allow the output to replace its own input")


def origin(arguments: argparse.Namespace) -> Origin:
    """The one take that the arguments name."""
    if bool(arguments.file) == bool(arguments.demo):
        raise UnoccludeError("give either a FILE or --demo")
    chosen: Origin = arguments.file or arguments.demo
    return chosen


def option_values(settings: Sequence[str]) -> dict[str, object]:
    """From NAME=VALUE words."""
    for setting in settings:
        if "=" not in setting:
            raise UnoccludeError(f"an option is written NAME=VALUE, not {setting!r}")
    return {name.replace("-", "_"): value for name, _, value in (setting.partition("=") for setting in settings)}
