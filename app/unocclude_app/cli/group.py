"""Find the performers and props."""

import argparse

from unocclude.analysis.groups import GROUPINGS, find_groups
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, progress_bar, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--method", choices=GROUPINGS, default=GROUPINGS[0], help="default: %(default)s")
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Grouping") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        found = find_groups(take, arguments.method, progress.part(0.2, 1))
    groups = [[take.tracks[index].name for index in members] for members in found.members]
    if arguments.json:
        print_json({"groups": groups, "names": found.names})
        return 0
    for name, members in zip(found.names, groups, strict=True):
        say(f"{name} ({len(members)}): {', '.join(members)}")
    return 0
