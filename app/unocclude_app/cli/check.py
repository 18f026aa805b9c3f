"""List samples that are present but look wrong."""

import argparse

from unocclude.cleaning.suspects import USUAL_SENSITIVITY, find_suspects
from unocclude.data.errors import counted
from unocclude.data.wording import frame_range
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, print_line, print_table, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    declare_sensitivity(parser)
    declare_json(parser)


def declare_sensitivity(parser: argparse.ArgumentParser) -> None:
    """Add --sensitivity, which `repair` takes too."""
    parser.add_argument(
        "--sensitivity",
        metavar="S",
        type=float,
        default=USUAL_SENSITIVITY,
        help="for suspects, from 0 to 1; default: %(default)s",
    )


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Checking") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        suspects = find_suspects(take, progress.part(0.2, 1), arguments.sensitivity)
    if arguments.json:
        print_json({"suspects": [suspect.as_json() for suspect in suspects]})
        return 0
    print_line(counted(len(suspects), "suspect"))
    if suspects:
        rows = [
            (suspect.kind, ", ".join(suspect.tracks), frame_range(take, suspect.gap), suspect.reason)
            for suspect in suspects
        ]
        print_table(("Kind", "Tracks", "Frames", "Reason"), rows, numeric=(2,))
    return 0
