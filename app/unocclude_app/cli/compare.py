"""Rank the methods by their trial error on a take's gaps."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

from unocclude.data.errors import FileError, counted
from unocclude.data.take import Take
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, table_cells
from unocclude.evaluation.trials import practice_gaps
from unocclude.filling.methods import METHODS, method_named, warm_up
from unocclude.filling.options import parse_options
from unocclude.filling.scope import Scope
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import file_name
from unocclude_app.cli.arguments import declare_input, declare_json, input_take, named_input, option_values
from unocclude_app.cli.terminal import print_json, print_line, print_table, progress_bar

_SPACE_BEFORE_OPTION = re.compile(r"\s+(?=[\w-]+=)")  # other spaces may be part of a value, such as a track's name


class _RankedMethod(NamedTuple):
    choice: MethodChoice
    result: MethodScore


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument(
        "--method", action="append", help="one to compare, with any options: 'dynammo hidden=15'; may be repeated"
    )
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    choices = [_parse_choice(text) for text in arguments.method or METHODS]
    with progress_bar("Comparing") as progress:
        take = input_take(arguments, progress.part(0, 0.02))
        gaps, _ = Scope().divide(take)
        hidden = not gaps  # with no gaps to fill, measured frames are hidden, and the errors are the true ones
        comparison = Comparison(take, practice_gaps(take) if hidden else gaps, hide=hidden)
        if not comparison.gaps:
            raise FileError(file_name(named_input(arguments)), "it has no gaps, and too little motion to hide any")
        ranking = _rank(take, comparison, choices, progress.part(0.02, 1))
    gap_count = len(comparison.gaps)
    if arguments.json:
        print_json({"gaps": gap_count, "hidden": hidden, "methods": [_as_json(method) for method in ranking]})
    else:
        _print_ranking(ranking, gap_count, hidden=hidden)
    return 0


def _parse_choice(text: str) -> MethodChoice:
    """Read a method's name and options, such as "dynammo hidden=15"."""
    name, *assignments = _SPACE_BEFORE_OPTION.split(text.strip())
    method = method_named(name)
    given = option_values(assignments)
    values = parse_options(name, method.options, given)
    return MethodChoice(method, {option: values[option] for option in given})


def _rank(
    take: Take, comparison: Comparison, choices: Sequence[MethodChoice], progress: Progress
) -> list[_RankedMethod]:
    """Fill and score the comparison's gaps with every method. The best comes first."""
    warm_up()
    ranking = []
    for choice, method_progress in progress.split(choices):
        result, seconds = comparison.fill(choice, comparison.gaps, method_progress.part(0, 0.3))
        scores = comparison.score(choice, result.fills, method_progress.part(0.3, 1))
        ranking.append(_RankedMethod(choice, MethodScore.of(take, comparison.gaps, scores, seconds)))
    return sorted(ranking, key=lambda method: method.result.rank)


def _as_json(method: _RankedMethod) -> dict[str, object]:
    choice, result = method
    return {
        "method": choice.method.name,
        "options": choice.options,
        **asdict(result.score),
        "unit": result.unit,
        "filled": result.filled,
        "seconds": result.seconds,
    }


def _print_ranking(ranking: Sequence[_RankedMethod], gap_count: int, *, hidden: bool) -> None:
    if hidden:
        print_line(f"It has no gaps, so {gap_count} measured stretches were hidden:")
    else:
        print_line(f"On its {counted(gap_count, 'gap')}:")
    headings = ("Method", "Error" if hidden else "Error in trials", "Bone stretch", "Kink at edges", "Time", "Filled")
    rows = [
        [choice.title, *table_cells(result, gap_count), f"{result.filled} of {gap_count}"] for choice, result in ranking
    ]
    print_table(headings, rows, numeric=range(1, len(headings)))
