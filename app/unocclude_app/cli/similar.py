"""Find the other moments of a take that move like some of its frames."""

from unocclude.analysis.recognition import find_similar
from unocclude_app.cli.arguments import Arguments, Parser, frame_slice
from unocclude_app.cli.segment import segments_answer
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument(
        "--frames",
        metavar="A:B",
        type=frame_slice,
        required=True,
        help="look for the motion of frames A up to but not including B, counted from 0",
    )
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Searching") as (take, progress):
        stop = take.frames if arguments.frames.stop is None else arguments.frames.stop
        return segments_answer(take, find_similar(take, arguments.frames.start or 0, stop, progress))
