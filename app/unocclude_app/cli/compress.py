"""Write a lossy, compressed take; or, without -o, list what each setting would lose."""

import argparse
from pathlib import Path

from unocclude.analysis.compression import CompressionSetting, trade_offs, write_compressed
from unocclude.data.wording import amount
from unocclude.numerics.compression import SCHEMES
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_overwrite,
    input_take,
    origin,
    protect_input,
)
from unocclude_app.cli.terminal import print_json, print_table, print_written, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    add, usual = parser.add_argument, CompressionSetting()
    add("-o", "--output", metavar="OUT", type=Path, help="a .unoz file")
    add("--scheme", choices=SCHEMES, default=usual.scheme, help="default: %(default)s")
    add("--hidden", metavar="H", type=int, default=usual.hidden, help="hidden variables; default: %(default)s")
    add("--every", metavar="K", type=int, default=usual.every, help="frames to a stored state; default: %(default)s")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Compressing") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        if arguments.output:
            protect_input(arguments, origin(arguments), arguments.output)
            setting = CompressionSetting(arguments.scheme, arguments.hidden, arguments.every)
            done = write_compressed(take, setting, arguments.output, progress.part(0.1, 1))
        else:
            points, unit = trade_offs(take, progress.part(0.1, 1))
    if arguments.output:
        figures = {"ratio": done.ratio, "error": done.error, "worst": done.worst, "unit": done.unit}
        note = f"Lossy, at {done.ratio:.1f} to 1: {done.loss}."
        print_written(arguments.output, [note], figures, as_json=arguments.json)
    elif arguments.json:
        print_json(
            {"unit": unit, "settings": [{**p.setting._asdict(), "ratio": p.ratio, "error": p.error} for p in points]}
        )
    else:
        rows = ([*map(str, point.setting), f"{point.ratio:.1f}", amount(point.error, unit)] for point in points)
        print_table(("Scheme", "Hidden", "Every", "Ratio", "Error"), rows, numeric=range(1, 5))
    return 0
