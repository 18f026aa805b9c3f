"""Write a lossy, compressed take; or, without -o, list what each setting would lose."""

import argparse
from pathlib import Path

from unocclude.analysis.compression import CompressionSetting, trade_offs, write_compressed
from unocclude.data.wording import amount
from unocclude.papers.dynammo.compression import SCHEMES
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_overwrite,
    input_take,
    protect_inputs,
)
from unocclude_app.cli.terminal import print_json, print_table, print_written, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    defaults = CompressionSetting()
    declare_input(parser)
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, help="a .unoz file")
    parser.add_argument("--scheme", choices=SCHEMES, default=defaults.scheme, help="default: %(default)s")
    parser.add_argument(
        "--hidden", metavar="H", type=int, default=defaults.hidden, help="hidden variables; default: %(default)s"
    )
    parser.add_argument(
        "--every", metavar="K", type=int, default=defaults.every, help="frames to a stored state; default: %(default)s"
    )
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        _compress(arguments)
    else:
        _list_trade_offs(arguments)
    return 0


def _compress(arguments: argparse.Namespace) -> None:
    protect_inputs(arguments, [arguments.output])
    with progress_bar("Compressing") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        setting = CompressionSetting(arguments.scheme, arguments.hidden, arguments.every)
        result = write_compressed(take, setting, arguments.output, progress.part(0.1, 1))
    figures = {"ratio": result.ratio, "error": result.error, "worst": result.worst, "unit": result.unit}
    note = f"Lossy, at {result.ratio:.1f} to 1: {result.loss}."
    print_written(arguments.output, [note], figures, as_json=arguments.json)


def _list_trade_offs(arguments: argparse.Namespace) -> None:
    """Print the compression ratio and the error of each of a range of settings."""
    with progress_bar("Compressing") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        results, unit = trade_offs(take, progress.part(0.1, 1))
    if arguments.json:
        settings = [
            {**result.setting._asdict(), "ratio": result.ratio, "error": result.error, "worst": result.worst}
            for result in results
        ]
        print_json({"unit": unit, "settings": settings})
        return
    rows = [
        [*map(str, result.setting), f"{result.ratio:.1f}", amount(result.error, unit), amount(result.worst, unit)]
        for result in results
    ]
    print_table(("Scheme", "Hidden", "Every", "Ratio", "Error", "Worst"), rows, numeric=(1, 2, 3, 4, 5))
