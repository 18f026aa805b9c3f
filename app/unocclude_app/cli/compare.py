"""Rank the methods by their trial error on a take's gaps."""

import re
from dataclasses import asdict

from unocclude.data.errors import FileError, counted
from unocclude.data.take import Take
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, table_cells
from unocclude.evaluation.trials import practice_gaps
from unocclude.filling.methods import METHODS, method_named, warm_up
from unocclude.filling.options import parse_options
from unocclude.filling.scope import Scope
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import file_name
from unocclude_app.cli.arguments import Arguments, Parser, option_values
from unocclude_app.cli.terminal import Answer, Table

_SPACE_BEFORE_OPTION = re.compile(r"\s+(?=[\w-]+=)")  # other spaces may be part of a value, such as a track's name


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument(
        "--method", action="append", help="one to compare, with any options: 'dynammo hidden=15'; may be repeated"
    )
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    choices = [_parse_choice(text) for text in arguments.method or METHODS]
    with arguments.opened("Comparing") as (take, progress):
        gaps, _ = Scope().divide(take)
        hidden = not gaps  # with no gaps to fill, measured frames are hidden, and the errors are the true ones
        comparison = Comparison(take, practice_gaps(take) if hidden else gaps, hide=hidden)
        if not comparison.gaps:
            raise FileError(file_name(arguments.source), "it has no gaps, and too little motion to hide any")
        warm_up()
        results = [(choice, _score(take, comparison, choice, own)) for choice, own in progress.split(choices)]
    ranking = sorted(results, key=lambda pair: pair[1].rank)
    count = len(comparison.gaps)
    on_what = (
        f"It has no gaps, so {count} measured stretches were hidden:" if hidden else f"On its {counted(count, 'gap')}:"
    )
    headings = ("Method", "Error" if hidden else "Error in trials", "Bone stretch", "Kink at edges", "Time", "Filled")
    rows = [[choice.title, *table_cells(result, count), f"{result.filled} of {count}"] for choice, result in ranking]
    return Answer(
        {"gaps": count, "hidden": hidden, "methods": [_as_json(choice, result) for choice, result in ranking]},
        [on_what, Table(headings, rows, numeric=range(1, len(headings)))],
    )


def _parse_choice(text: str) -> MethodChoice:
    """Read a method's name and options, such as "dynammo hidden=15"."""
    name, *assignments = _SPACE_BEFORE_OPTION.split(text.strip())
    method = method_named(name)
    given = option_values(assignments)
    values = parse_options(name, method.options, given)
    return MethodChoice(method, {option: values[option] for option in given})


def _score(take: Take, comparison: Comparison, choice: MethodChoice, progress: Progress) -> MethodScore:
    result, seconds = comparison.fill(choice, comparison.gaps, progress.part(0, 0.3))
    scores = comparison.score(choice, result.fills, progress.part(0.3, 1))
    return MethodScore.of(take, comparison.gaps, scores, seconds)


def _as_json(choice: MethodChoice, result: MethodScore) -> dict[str, object]:
    return {
        "method": choice.method.name,
        "options": choice.options,
        **asdict(result.score),
        "unit": result.unit,
        "filled": result.filled,
        "seconds": result.seconds,
    }
