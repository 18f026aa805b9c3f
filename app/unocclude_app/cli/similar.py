"""Find the other moments of a take that move like some of its frames."""

import argparse

from unocclude.analysis.recognition import find_similar
from unocclude_app.cli.arguments import declare_input, declare_json, frame_slice, input_take
from unocclude_app.cli.segment import print_segments
from unocclude_app.cli.terminal import progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument(
        "--frames",
        metavar="A:B",
        type=frame_slice,
        required=True,
        help="look for the motion of frames A up to but not including B, counted from 0",
    )
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Searching") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        stop = take.frames if arguments.frames.stop is None else arguments.frames.stop
        segments = find_similar(take, arguments.frames.start or 0, stop, progress.part(0.2, 1))
    print_segments(take, segments, as_json=arguments.json)
    return 0
