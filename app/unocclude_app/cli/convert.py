"""Write a take in the format that OUT's extension names."""

import argparse
from pathlib import Path

from unocclude.formats import write_file
from unocclude_app.cli.arguments import declare_input, declare_json, declare_overwrite, origin
from unocclude_app.cli.terminal import print_json, progress_bar, say
from unocclude_app.origins import open_take


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("output", metavar="OUT", type=Path, help="the file to write")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    output = arguments.output
    with progress_bar(output.name) as progress:
        take = open_take(origin(arguments), progress.part(0, 0.5))
        notes = write_file(take, output, progress.part(0.5, 1), overwrite_source=arguments.overwrite_source)
    if arguments.json:
        print_json({"output": str(output), "warnings": [*take.warnings, *notes]})
        return 0
    say(f"Wrote {output}")
    for note in (*take.warnings, *notes):
        say(f"Note: {note}")
    return 0
