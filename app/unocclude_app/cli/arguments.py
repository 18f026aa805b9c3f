"""Arguments that several commands share."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path

from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import COLUMNS, DECIMALS, EMPTY_ROWS, ROLES, UNITS, UP_AXES, USUAL_LIKELIHOOD, Reading
from unocclude.data.take import Take
from unocclude.io.protection import InputFile, Role, protect, reference_inputs, source_inputs
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import Demo, Input, open_take


def declare_input(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    what = "takes, or folders of them" if several else "a take"
    parser.add_argument("file", metavar="FILE", type=Path, nargs="*" if several else "?", help=what)
    demos = parser.add_mutually_exclusive_group()
    for flag, demo, form in (("--demo", Demo.SKELETON, "a skeleton"), ("--demo-markers", Demo.MARKERS, "markers")):
        demos.add_argument(flag, dest="demo", action="store_const", const=demo, help=f"the built-in take, as {form}")
    add = parser.add_argument_group("what the file leaves open, or has wrong").add_argument
    add("--rate", type=float, metavar="HZ", help="frames a second")
    add("--units", choices=UNITS, help="what its lengths are in")
    add("--up", type=str.upper, choices=UP_AXES, metavar="AXIS", help="X, Y or Z; write a negative one as --up=-Z")
    add(
        "--likelihood",
        type=float,
        metavar="P",
        help=f"points whose score is under it are missing; for DeepLabCut the default is {USUAL_LIKELIHOOD}",
    )
    add("--columns", choices=COLUMNS, help="what the columns of a table without a header are")
    add("--empty-rows", choices=EMPTY_ROWS, help="skip them, or take them as frames on which all is missing")
    add(
        "--roles",
        metavar="COLUMN=ROLE,…",
        help=f"what a table's columns are, as in 1=frame,conf=score,3-14=xyz; the roles are {', '.join(ROLES)}",
    )
    add("--decimal", choices=DECIMALS, help="a table's decimal sign; the other may then group thousands")


def reading(arguments: argparse.Namespace) -> Reading:
    return Reading(*(getattr(arguments, field.name) for field in fields(Reading)))


def input_take(arguments: argparse.Namespace, progress: Progress) -> Take:
    return open_take(named_input(arguments), progress, reading(arguments))


def protect_inputs(arguments: argparse.Namespace, outputs: Iterable[Path]) -> None:
    """Raise if one of these outputs would replace a file that the arguments name, for a command on one take."""
    inputs = reference_inputs(getattr(arguments, "reference", ()))
    if isinstance(source := named_input(arguments), Path):
        inputs += source_inputs(source, arguments.output, overwrite_source=arguments.overwrite_source)
    if mapping := getattr(arguments, "mapping", None):
        inputs.append(InputFile(mapping, Role.MAPPING))
    protect(inputs, outputs)


def declare_references(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference",
        metavar="R",
        type=Path,
        action="append",
        default=[],
        help="another take of the performer to learn from, in any format; may be repeated",
    )


def declare_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on standard output")


def declare_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="write a TRC anew if OpenSim would refuse its layout")


def declare_markers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--markers", action="store_true", help="write markers to FBX as they are, and solve nothing")


def declare_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite-source", action="store_true", help="allow the output to replace its own input")


def declare_output_safety(parser: argparse.ArgumentParser) -> None:
    """For commands that end in `write_and_report`."""
    declare_overwrite(parser)
    parser.add_argument("--dry-run", action="store_true", help="say what the output would lack, and write nothing")


def named_input(arguments: argparse.Namespace) -> Input:
    """The one take that the arguments name."""
    if bool(arguments.file) == bool(arguments.demo):
        raise UnoccludeError("give either a FILE or --demo")
    chosen: Input = arguments.file or arguments.demo
    return chosen


def option_values(words: Sequence[str]) -> dict[str, object]:
    """From NAME=VALUE words."""
    values: dict[str, object] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise UnoccludeError(f"an option is written NAME=VALUE, not {word!r}")
        values[name.replace("-", "_")] = value
    return values


def frame_slice(text: str) -> slice:
    """The frames of a flag that is written A:B."""
    start, colon, stop = text.partition(":")
    if not colon or not all(bound.isdecimal() for bound in (start, stop) if bound):
        raise argparse.ArgumentTypeError(f"frames are written A:B, such as 100:250, not {text!r}")
    return slice(int(start) if start else None, int(stop) if stop else None)
