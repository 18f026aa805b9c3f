"""Write a take in the format that OUT's extension names."""

import argparse
from pathlib import Path

from unocclude.conversion import converted
from unocclude.reading import MILLIMETRES, UP_AXES
from unocclude.storage import write_file
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_overwrite,
    input_take,
    origin,
    protect_input,
)
from unocclude_app.cli.terminal import print_written, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("output", metavar="OUT", type=Path, help="the file to write")
    parser.add_argument("--to-units", choices=MILLIMETRES, help="convert every length")
    parser.add_argument(
        "--to-up", type=str.upper, choices=UP_AXES, metavar="AXIS", help="turn the take so that this is up"
    )
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    output = arguments.output
    with progress_bar(output.name) as progress:
        take = input_take(arguments, progress.part(0, 0.5))
        protect_input(arguments, origin(arguments), output)
        turned = converted(take, units=arguments.to_units, up=arguments.to_up)
        notes = write_file(turned, output, progress.part(0.5, 1), overwrite_source=arguments.overwrite_source)
    print_written(output, [*take.warnings, *notes], {}, as_json=arguments.json)
    return 0
