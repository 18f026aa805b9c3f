"""Rank the methods by their trial error on a take's gaps."""

import argparse
import re
from dataclasses import asdict

from unocclude.data.errors import FileError, counted
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, table_cells
from unocclude.evaluation.trials import practice_gaps
from unocclude.filling.methods import METHODS, method_named, warm_up
from unocclude.filling.options import parsed
from unocclude.filling.scope import Scope
from unocclude.workflows.origins import file_name
from unocclude_app.cli.arguments import declare_input, declare_json, input_take, option_values, origin
from unocclude_app.cli.terminal import print_json, print_table, progress_bar, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument(
        "--method", action="append", help="one to compare, with any options: 'dynammo hidden=15'; may be repeated"
    )
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    choices = [_choice(words) for words in arguments.method or METHODS]
    with progress_bar("Comparing") as progress:
        take = input_take(arguments, progress.part(0, 0.02))
        gaps = Scope().divide(take)[0]
        bench = Comparison(take, gaps) if gaps else Comparison(take, practice_gaps(take), hide=True)
        if not bench.gaps:
            raise FileError(file_name(origin(arguments)), "it has no gaps, and too little motion to hide any")
        rows = []
        warm_up()
        for choice, part in progress.part(0.02, 1).split(choices):
            result, seconds = bench.fill(choice, bench.gaps, part.part(0, 0.3))
            scores = bench.score(choice, result.fills, part.part(0.3, 1))
            rows.append((choice, MethodScore.of(take, bench.gaps, scores, seconds)))
    rows.sort(key=lambda row: row[1].rank)
    if arguments.json:
        methods = [
            {"method": choice.method.name, "options": choice.options, **asdict(row.score)}
            | {"unit": row.unit, "filled": row.filled, "seconds": row.seconds}
            for choice, row in rows
        ]
        print_json({"gaps": len(bench.gaps), "hidden": not gaps, "methods": methods})
        return 0
    count = len(bench.gaps)
    say(f"On its {counted(count, 'gap')}:" if gaps else f"It has no gaps, so {count} measured stretches were hidden:")
    headings = ("Method", "Trial error" if gaps else "Error", "Bone stretch", "Seam roughness", "Time", "Filled")
    cells = ([choice.title, *table_cells(row, count), f"{row.filled} of {count}"] for choice, row in rows)
    print_table(headings, cells, numeric=range(1, 6))
    return 0


def _choice(words: str) -> MethodChoice:
    name, *settings = re.split(r"\s+(?=[\w-]+=)", words.strip())
    method, given = method_named(name), option_values(settings)
    values = parsed(name, method.options, given)
    return MethodChoice(method, {option: values[option] for option in given})
