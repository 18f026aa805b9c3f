"""List samples that are present but look wrong."""

import argparse

from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects, largest_first
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.wording import amount, frame_range
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, print_line, print_table, progress_bar

_MAX_NAMES = 4  # of a swap's tracks in the table; the JSON has them all


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    declare_sensitivity(parser)
    parser.add_argument(
        "--min-size", metavar="N", type=float, default=0.0, help="leave out suspects under N mm or degrees"
    )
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
    if not arguments.min_size >= 0:
        raise UnoccludeError(f"--min-size must be 0 or more, not {arguments.min_size:g}")
    with progress_bar("Checking") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        found = find_suspects(take, progress.part(0.2, 1), arguments.sensitivity)
    if arguments.json:  # in order of time, as released
        print_json({"suspects": [suspect.as_json() for suspect in found if suspect.size >= arguments.min_size]})
        return 0
    suspects = largest_first(found, arguments.min_size)
    hidden_count = len(found) - len(suspects)
    print_line(counted(len(suspects), "suspect") + (f", and {hidden_count:,} smaller" if hidden_count else ""))
    if suspects:
        rows = [
            (each.kind, amount(each.size, each.unit), _names(each), frame_range(take, each.gap), each.reason)
            for each in suspects
        ]
        print_table(("Kind", "Size", "Tracks", "Frames", "Reason"), rows, numeric=(1, 3))
    return 0


def _names(suspect: Suspect) -> str:
    more_count = len(suspect.tracks) - _MAX_NAMES
    return ", ".join(suspect.tracks[:_MAX_NAMES]) + (f" and {more_count} more" if more_count > 0 else "")
