"""Write a lossy, compressed take; or, without -o, list what each setting would lose."""

from pathlib import Path

from unocclude.analysis.compression import CompressionSetting, trade_offs, write_compressed
from unocclude.data.take import Take
from unocclude.data.wording import amount
from unocclude.papers.dynammo.compression import SCHEMES
from unocclude.runtime.progress import Progress
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, Table, as_notes


def declare(parser: Parser) -> None:
    defaults = CompressionSetting()
    parser.add_input()
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, help="a .unoz file")
    parser.add_argument("--scheme", choices=SCHEMES, default=defaults.scheme, help="default: %(default)s")
    parser.add_argument(
        "--hidden", metavar="H", type=int, default=defaults.hidden, help="hidden variables; default: %(default)s"
    )
    parser.add_argument(
        "--every", metavar="K", type=int, default=defaults.every, help="frames to a stored state; default: %(default)s"
    )
    parser.add_switches("--overwrite-source", "--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Compressing") as (take, progress):
        if not arguments.output:
            return _list_trade_offs(take, progress)
        result = write_compressed(take, arguments.settings(CompressionSetting), arguments.output, progress)
    figures = {"ratio": result.ratio, "error": result.error, "worst": result.worst, "unit": result.unit}
    notes = [f"Lossy, at {result.ratio:.1f} to 1: {result.loss}."]
    return Answer(
        {"output": str(arguments.output), **figures, "warnings": notes}, [f"Wrote {arguments.output}", *as_notes(notes)]
    )


def _list_trade_offs(take: Take, progress: Progress) -> Answer:
    """The compression ratio and the error of each of a range of settings."""
    results, unit = trade_offs(take, progress)
    settings = [
        {**result.setting._asdict(), "ratio": result.ratio, "error": result.error, "worst": result.worst}
        for result in results
    ]
    rows = [
        [*map(str, result.setting), f"{result.ratio:.1f}", amount(result.error, unit), amount(result.worst, unit)]
        for result in results
    ]
    table = Table(("Scheme", "Hidden", "Every", "Ratio", "Error", "Worst"), rows, numeric=(1, 2, 3, 4, 5))
    return Answer({"unit": unit, "settings": settings}, [table])
