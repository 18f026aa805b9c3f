"""Extend a take by DynaMMo's forecast."""

import argparse
from pathlib import Path

from unocclude.api import forecast
from unocclude.data.errors import counted
from unocclude.io.files import require_known, write_file
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_overwrite,
    input_take,
    option_values,
    origin,
    protect_input,
)
from unocclude_app.cli.terminal import print_written, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True)
    parser.add_argument("--frames", metavar="N", type=int, required=True, help="how many to add")
    parser.add_argument("--option", metavar="NAME=VALUE", action="append", default=[], help="of dynammo")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    require_known(arguments.output)
    protect_input(arguments, origin(arguments), arguments.output)
    with progress_bar("Forecasting") as progress:
        take = forecast(input_take(arguments, progress), arguments.frames, options=option_values(arguments.option))
        notes = write_file(take, arguments.output, progress, overwrite_source=arguments.overwrite_source)
    if unknown := sum(not track.seen[-1] for track in take.tracks):
        notes.append(f"{counted(unknown, 'track')} not seen near the end could not be forecast.")
    print_written(arguments.output, notes, {"frames": take.frames}, as_json=arguments.json)
    return 0
