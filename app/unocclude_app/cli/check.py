"""List samples that are present but look wrong."""

from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects, largest_first
from unocclude.data.errors import UnoccludeError, counted, listed
from unocclude.data.take import Take
from unocclude.data.wording import amount, frame_range
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, Lines, Table

_MAX_NAMES = 4  # of a swap's tracks in the table; the JSON has them all


def declare(parser: Parser) -> None:
    parser.add_input()
    declare_sensitivity(parser)
    parser.add_argument(
        "--min-size", metavar="N", type=float, default=0.0, help="leave out suspects under N mm or degrees"
    )
    parser.add_switches("--json")


def declare_sensitivity(parser: Parser) -> None:
    """Add --sensitivity, which `repair` takes too."""
    parser.add_argument(
        "--sensitivity",
        metavar="S",
        type=float,
        default=USUAL_SENSITIVITY,
        help="for suspects, from 0 to 1; default: %(default)s",
    )


def run(arguments: Arguments) -> Answer:
    if not arguments.min_size >= 0:
        raise UnoccludeError(f"--min-size must be 0 or more, not {arguments.min_size:g}")
    with arguments.opened("Checking") as (take, progress):
        found = find_suspects(take, progress.part(0.2, 1), arguments.sensitivity)
    in_order_of_time = [suspect.as_json() for suspect in found if suspect.size >= arguments.min_size]  # as released
    return Answer({"suspects": in_order_of_time}, _describe(take, found, arguments.min_size))


def _describe(take: Take, found: list[Suspect], min_size: float) -> Lines:
    suspects = largest_first(found, min_size)
    hidden_count = len(found) - len(suspects)
    yield counted(len(suspects), "suspect") + (f", and {hidden_count:,} smaller" if hidden_count else "")
    rows = []
    for each in suspects:
        names = listed(each.tracks, _MAX_NAMES)
        rows.append((each.kind, amount(each.size, each.unit), names, frame_range(take, each.gap), each.reason))
    if rows:
        yield Table(("Kind", "Size", "Tracks", "Frames", "Reason"), rows, numeric=(1, 3))
