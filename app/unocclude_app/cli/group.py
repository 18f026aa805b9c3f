"""Find the performers and props."""

from unocclude.analysis.groups import GROUPINGS, find_groups, subjects_note
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, as_notes


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("--method", choices=GROUPINGS, default=GROUPINGS[0], help="default: %(default)s")
    parser.add_argument(
        "--count", type=int, metavar="N", help="how many performers and props move; default: count them"
    )
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Grouping") as (take, progress):
        groups = find_groups(take, arguments.method, progress.part(0.2, 1), arguments.count)
    track_names = [[take.tracks[index].name for index in members] for members in groups.members]
    lines = [f"{name} ({len(own)}): {', '.join(own)}" for name, own in zip(groups.names, track_names, strict=True)]
    return Answer({"groups": track_names, "names": groups.names}, lines + as_notes([subjects_note(take, groups)]))
