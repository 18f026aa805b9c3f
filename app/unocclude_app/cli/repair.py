"""Fill every gap and write the result."""

import argparse
import json
from collections import Counter
from pathlib import Path

from unocclude.analysis.quality import doubt
from unocclude.errors import FileError, UnoccludeError, counted
from unocclude.formats.atomic import write_atomically
from unocclude.methods import DEFAULT_METHOD, METHODS
from unocclude.methods.options import parsed
from unocclude.repair import Recipe, Repair, repair
from unocclude.storage import ALL_SUFFIXES, require_known
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_overwrite,
    option_values,
    protect_input,
    reading,
)
from unocclude_app.cli.check import declare_sensitivity
from unocclude_app.cli.terminal import complain, print_json, progress_bar, say
from unocclude_app.origins import Origin, file_name, open_project
from unocclude_app.wording import amount, frame_range


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser, several=True)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", type=Path, required=True, help="the file to write; for several, a folder")
    add("--method", choices=METHODS, default=DEFAULT_METHOD, help="default: %(default)s")
    add("--option", metavar="NAME=VALUE", action="append", default=[], help="see `unocclude methods`; may be repeated")
    add(
        "--max-error",
        metavar="N",
        action="append",
        help="leave gaps open whose expected error is over N, in the file's units or degrees; or 5mm, 2deg, or both",
    )
    add("--fix-suspects", action="store_true", help="first mend all that `unocclude check` finds")
    declare_sensitivity(parser)
    add("--denoise", action="store_true", help="also replace the measured samples by ST2C's")
    add("--report", metavar="R", type=Path, help="write every fill and every gap left open to this JSON file")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    method = METHODS[arguments.method]
    options = parsed(method.name, method.options, option_values(arguments.option))
    a = arguments
    recipe = Recipe(
        method.name, options, a.max_error or (), a.fix_suspects, a.sensitivity, a.denoise, a.overwrite_source
    )
    if arguments.report and arguments.report.suffix.lower() in ALL_SUFFIXES:
        raise FileError(arguments.report, "a report is JSON, and must not take the place of a take")
    reports, failures = [], []
    for origin, output in _plan(arguments):
        try:
            protect_input(arguments, origin, output)
            with progress_bar(file_name(origin)) as progress:
                take = open_project(origin, progress.part(0, 0.05), reading(arguments)).take
                done = repair(take, output, recipe, progress.part(0.05, 1))
        except UnoccludeError as error:
            complain(str(error))
            failures.append({"input": str(origin), "error": str(error)})
            continue
        reports.append(done.report())
        if not arguments.json:
            _describe(done)
    answer = {"takes": reports, "failed": failures}
    if arguments.report:
        write_atomically(arguments.report, json.dumps(answer, allow_nan=False).encode() + b"\n")
    if arguments.json:
        print_json(answer)
    return 1 if failures else 0


def _plan(arguments: argparse.Namespace) -> list[tuple[Origin, Path]]:
    """Each input with its output."""
    given: list[Origin] = arguments.file + ([arguments.demo] if arguments.demo else [])
    if not given:
        raise UnoccludeError("give a FILE or --demo")
    output: Path = arguments.output
    if len(given) == 1 and not output.is_dir() and not (isinstance(given[0], Path) and given[0].is_dir()):
        require_known(output)
        return [(given[0], output)]
    if output.suffix.lower() in ALL_SUFFIXES and not output.is_dir():
        raise FileError(output, "with several takes, the output is a folder")
    origins = [found for origin in given for found in _takes_in(origin)]
    name, uses = Counter(file_name(origin).lower() for origin in origins).most_common(1)[0]
    if uses > 1:
        raise FileError(output / name, f"{uses} inputs have this name, and would overwrite each other")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(output, error) from error
    return [(origin, output / file_name(origin)) for origin in origins]


def _takes_in(origin: Origin) -> list[Origin]:
    if not (isinstance(origin, Path) and origin.is_dir()):
        return [origin]
    found = sorted(path for path in origin.glob("[!.]*") if path.suffix.lower() in ALL_SUFFIXES and path.is_file())
    if not found:
        raise FileError(origin, "the folder holds no takes")
    return list(found)


def _describe(done: Repair) -> None:
    fills, unfilled = done.result.fills, done.result.unfilled
    say(
        f"Wrote {done.output}: filled {counted(len(fills), 'gap')}"
        + (f", {len(unfilled):,} left open" * bool(unfilled))
    )
    if done.fixed:
        say(f"  Mended {counted(len(done.fixed), 'suspect')}")
    take = done.take
    if estimated := [fill for fill in fills if fill.errors is not None]:
        worst = max(estimated, key=lambda fill: doubt(take, fill) or 0)
        error = amount(worst.expected_error, take.unit_of(worst.gap.track))
        say(f"  Least sure: {worst.gap.track} {frame_range(take, worst.gap)}, expected to be {error} off")
    for reason, number in Counter(left.reason for left in unfilled).most_common():
        say(f"  {number:,} open: {reason}")
    for note in (*done.take.warnings, *done.notes):
        say(f"  Note: {note}")
