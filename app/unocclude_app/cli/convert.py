"""Write a take in the format that OUT's extension names, with other frames, tracks, units or axes if you wish."""

import argparse
from contextlib import suppress
from functools import partial
from pathlib import Path

from unocclude.data.errors import FormatError, blamed_on
from unocclude.data.reading import MILLIMETRES, UP_AXES
from unocclude.solving.mapping import read_corrections
from unocclude.workflows.convert import AddMarker, Conversion, add_marker, prepare_conversion
from unocclude.workflows.inputs import file_name
from unocclude_app.cli.arguments import Arguments, Parser, frame_slice
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument(
        "output", metavar="OUT", type=Path, help="the file to write; for BVH, FBX and GLB, markers are solved"
    )
    add = parser.add_argument_group("changes, made in this order; in a NAME, a star stands for any text").add_argument
    add(
        "--frames",
        metavar="A:B",
        type=frame_slice,
        default=slice(None),
        help="keep frames A up to but not including B, counted from 0; either may be left out",
    )
    add("--trim", action="store_true", help="cut off the ends where nobody is in view")
    add("--delete", metavar="NAME", action="append", default=[], help="delete these tracks; may be repeated")
    add("--delete-strays", action="store_true", help="delete ghosts, and markers that are never seen")
    add(
        "--rename",
        metavar="NAME=NEW",
        type=_renaming,
        action="append",
        default=[],
        help="such as 'LKNE=LeftKnee', or '*=Ann:*' to add a prefix; may be repeated",
    )
    add(
        "--add-marker",
        metavar="NAME[=A,B,C[,X,Y,Z]]",
        type=_new_marker,
        action="append",
        default=[],
        help="an empty track, or a virtual marker in the middle of A, B and C, moved by X, Y, Z; may be repeated",
    )
    add("--to-rate", metavar="HZ", type=float, help="resample, filtering out what is too fast for the new rate")
    add("--to-units", choices=MILLIMETRES, help="convert every length")
    add("--to-up", type=str.upper, choices=UP_AXES, metavar="AXIS", help="turn the take so that this is up")
    parser.add_argument("--mapping", metavar="M", type=Path, help="a JSON file of markers' body parts, for solving")
    parser.add_argument("--allow-unsound", action="store_true", help="write a solved skeleton that is judged unsound")
    parser.add_switches("--markers", "--strict", "--overwrite-source", "--dry-run", "--json")


def run(arguments: Arguments) -> Answer:
    mapping = read_corrections(arguments.mapping) if arguments.mapping else {}
    conversion = arguments.settings(Conversion, mapping=mapping)
    name = file_name(arguments.source)
    with arguments.opened(arguments.output.name, to_export=True) as (take, progress), blamed_on(name, FormatError):
        export = prepare_conversion(take, conversion, arguments.output, progress)
    return arguments.write(export.with_notes(*take.warnings))


def _renaming(text: str) -> tuple[str, str]:
    old, equals, new = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"a renaming is written NAME=NEW, not {text!r}")
    return old, new


def _new_marker(text: str) -> AddMarker:
    name, equals, rest = text.partition("=")
    if not equals:
        return partial(add_marker, name=name)
    words = [word.strip() for word in rest.split(",")]
    with suppress(ValueError):  # from an offset that is no number
        if len(words) in (3, 6):
            offset = [float(word) for word in words[3:]] or [0, 0, 0]
            return partial(add_marker, name=name, on=words[:3], offset=offset)
    raise argparse.ArgumentTypeError(f"a virtual marker is written NAME=A,B,C or NAME=A,B,C,X,Y,Z, not {text!r}")
