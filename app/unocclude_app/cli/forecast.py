"""Extend a take by DynaMMo's forecast."""

from pathlib import Path

from unocclude.api import forecast
from unocclude.data.errors import counted
from unocclude_app.cli.arguments import Arguments, Parser, option_values
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True)
    parser.add_argument("--frames", metavar="N", type=int, required=True, help="how many to add")
    parser.add_argument("--option", metavar="NAME=VALUE", action="append", default=[], help="of dynammo")
    parser.add_switches("--overwrite-source", "--dry-run", "--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Forecasting", to_export=True) as (take, progress):
        take = forecast(take, arguments.frames, options=option_values(arguments.option))
        export = arguments.export(take, progress)
    if unknown := sum(not track.seen[-1] for track in take.tracks):
        export = export.with_notes(f"{counted(unknown, 'track')} not seen near the end could not be forecast.")
    return arguments.write(export, frames=take.frames)
