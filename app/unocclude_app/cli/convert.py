"""Write a take in the format that OUT's extension names. For BVH, markers are solved to a skeleton."""

import argparse
from functools import partial
from pathlib import Path

from unocclude.data.conversion import converted
from unocclude.data.errors import FileError, FormatError
from unocclude.data.reading import MILLIMETRES, UP_AXES
from unocclude.io.files import needs_solving, write_file, write_skeletons
from unocclude.solving import solve
from unocclude.solving.mapping import read_corrections
from unocclude.workflows.origins import file_name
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
    parser.add_argument("--mapping", metavar="M", type=Path, help="a JSON file of markers' body parts, for solving")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    output, turned = arguments.output, partial(converted, units=arguments.to_units, up=arguments.to_up)
    corrections = read_corrections(arguments.mapping) if arguments.mapping else {}
    with progress_bar(output.name) as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        protect_input(arguments, origin(arguments), output)
        if needs_solving(take, output):
            try:
                solution = solve(take, corrections, progress.part(0.2, 0.9))
            except FormatError as error:
                raise FileError(file_name(origin(arguments)), error) from error
            skeletons = {body.name: turned(body.take) for body in solution.bodies}
            notes = solution.notes + write_skeletons(skeletons, output, progress.part(0.9, 1))
        else:
            notes = write_file(turned(take), output, progress.part(0.2, 1), overwrite_source=arguments.overwrite_source)
    print_written(output, [*take.warnings, *notes], {}, as_json=arguments.json)
    return 0
