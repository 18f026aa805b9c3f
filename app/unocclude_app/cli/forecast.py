"""Extend a take by DynaMMo's forecast."""

import argparse
from pathlib import Path

from unocclude.api import forecast
from unocclude.data.errors import counted
from unocclude.io.files import require_known
from unocclude.workflows.export import prepare_export
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_output_safety,
    input_take,
    option_values,
    protect_inputs,
)
from unocclude_app.cli.terminal import progress_bar
from unocclude_app.cli.writing import write_and_report


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True)
    parser.add_argument("--frames", metavar="N", type=int, required=True, help="how many to add")
    parser.add_argument("--option", metavar="NAME=VALUE", action="append", default=[], help="of dynammo")
    declare_output_safety(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    require_known(arguments.output)
    protect_inputs(arguments, [arguments.output])
    with progress_bar("Forecasting") as progress:
        take = forecast(input_take(arguments, progress), arguments.frames, options=option_values(arguments.option))
        export = prepare_export(take, arguments.output, progress, overwrite_source=arguments.overwrite_source)
    if unknown := sum(not track.seen[-1] for track in take.tracks):
        export = export.with_notes(f"{counted(unknown, 'track')} not seen near the end could not be forecast.")
    write_and_report(export, arguments, frames=take.frames)
    return 0
