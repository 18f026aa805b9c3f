"""Label a take from a folder of examples."""

from pathlib import Path

from unocclude.analysis.library import RECOGNISERS, label_from_examples, read_library
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.segment import segments_answer
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("--library", metavar="DIR", type=Path, required=True, help="a folder of takes for each label")
    parser.add_argument(
        "--method",
        choices=RECOGNISERS,
        default=RECOGNISERS[0],
        help="five-phase is the published algorithm, which compares world coordinates; default: %(default)s",
    )
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Recognising") as (take, progress):
        examples = read_library(arguments.library, progress.part(0, 0.2))
        return segments_answer(take, label_from_examples(take, examples, arguments.method, progress.part(0.2, 1)))
