"""Label a take from a folder of examples."""

import argparse
from pathlib import Path

from unocclude.analysis.library import RECOGNISERS, label_from_examples, read_library
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.segment import print_segments
from unocclude_app.cli.terminal import progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--library", metavar="DIR", type=Path, required=True, help="a folder of takes for each label")
    parser.add_argument(
        "--method",
        choices=RECOGNISERS,
        default=RECOGNISERS[0],
        help="five-phase is the published algorithm, which compares world coordinates; default: %(default)s",
    )
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Recognising") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        examples = read_library(arguments.library, progress.part(0.1, 0.3))
        segments = label_from_examples(take, examples, arguments.method, progress.part(0.3, 1))
    print_segments(take, segments, as_json=arguments.json)
    return 0
