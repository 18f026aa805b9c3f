"""Find the performers and props."""

import argparse

from unocclude.analysis.groups import GROUPINGS, find_groups, subjects_note
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, print_line, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--method", choices=GROUPINGS, default=GROUPINGS[0], help="default: %(default)s")
    parser.add_argument(
        "--count", type=int, metavar="N", help="how many performers and props move; default: count them"
    )
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Grouping") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        groups = find_groups(take, arguments.method, progress.part(0.2, 1), arguments.count)
    track_names = [[take.tracks[index].name for index in members] for members in groups.members]
    if arguments.json:
        print_json({"groups": track_names, "names": groups.names})
        return 0
    for group_name, members in zip(groups.names, track_names, strict=True):
        print_line(f"{group_name} ({len(members)}): {', '.join(members)}")
    if note := subjects_note(take, groups):
        print_line(f"Note: {note}")
    return 0
