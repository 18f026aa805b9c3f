"""Fill the gaps and write the result."""

import argparse
import json
import math
from collections import Counter
from pathlib import Path

from unocclude.data.errors import FileError, UnoccludeError, counted
from unocclude.filling.methods import DEFAULT_METHOD, METHODS
from unocclude.filling.options import parsed
from unocclude.filling.scope import OUT_OF_VIEW, Scope
from unocclude.io.atomic import write_atomically
from unocclude.io.files import ALL_SUFFIXES, require_known
from unocclude.numerics.parallel import core_count, using_cores
from unocclude.numerics.progress import Progress
from unocclude.workflows.batch import Task, outputs_in, run_batch, takes_in
from unocclude.workflows.batch.report import USUAL_NAME, write_report
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.origins import Origin, file_name, open_project
from unocclude.workflows.repair import Recipe
from unocclude_app.cli.arguments import declare_input, declare_json, declare_overwrite, option_values, reading
from unocclude_app.cli.check import declare_sensitivity
from unocclude_app.cli.terminal import complain, print_json, progress_bar, say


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
        help="leave gaps open whose expected error is over N, or far over it on their worst frame; "
        "in the file's units or degrees, or as 5mm, 2deg, or both",
    )
    add("--max-gap", metavar="SECONDS", type=float, default=math.inf, help="leave longer gaps open")
    add("--everywhere", action="store_true", help="also fill where the performer is out of view")
    add("--fix-suspects", action="store_true", help="first mend all that `unocclude check` finds")
    declare_sensitivity(parser)
    add("--denoise", action="store_true", help="also replace the measured samples by ST2C's")
    add("--report", metavar="R", type=Path, help="write every fill and open gap to this JSON file, or a page to R.html")
    add("--jobs", metavar="N", type=int, help="cores to use; default: all for one take, and 1 for several")
    add("--skip-done", action="store_true", help="keep what an earlier run made of the same takes with the same flags")
    declare_overwrite(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    method = METHODS[arguments.method]
    options = parsed(method.name, method.options, option_values(arguments.option))
    a = arguments
    recipe = Recipe(
        method.name,
        options,
        a.max_error or (),
        a.fix_suspects,
        a.sensitivity,
        a.denoise,
        a.overwrite_source,
        Scope(a.everywhere, a.max_gap),
    )
    if a.report and a.report.suffix.lower() in ALL_SUFFIXES:
        raise FileError(a.report, "a report is JSON or HTML, and must not take the place of a take")
    if a.jobs is not None and a.jobs < 1:
        raise UnoccludeError("--jobs must be 1 or more")
    origins, outputs = _plan(arguments)
    sources = (each if isinstance(each, Path) else open_project(each, Progress()).take for each in origins)
    shoot = len(origins) > 1 or any(path.is_dir() for path in a.file)
    tasks = [
        Task(*pair, recipe, reading(a), shoot or a.skip_done, a.skip_done)
        for pair in zip(sources, outputs, strict=True)
    ]

    def tell(summary: Summary) -> None:
        if summary.error:
            complain(summary.error)
        elif not a.json:
            _describe(summary)

    with progress_bar("Repairing" if shoot else file_name(origins[0])) as progress, using_cores(a.jobs or core_count()):
        summaries = run_batch(tasks, (a.jobs or 1) if len(tasks) > 1 else 0, progress, tell)
    failures = [{"input": each.source, "error": each.error} for each in summaries if each.error]
    answer = {"takes": [each.report for each in summaries if not each.error], "failed": failures}
    as_page = a.report and a.report.suffix.lower() in (".html", ".htm")
    if a.report and not as_page:
        write_atomically(a.report, json.dumps(answer, allow_nan=False).encode() + b"\n")
    if as_page or (shoot and len(failures) < len(tasks)):
        write_report(summaries, page := a.report if as_page else a.output / USUAL_NAME)
        if not a.json:
            say(f"Repaired {len(tasks) - len(failures):,} of {counted(len(tasks), 'take')}. Report: {page}")
    if a.json:
        print_json(answer)
    return 1 if failures else 0


def _plan(arguments: argparse.Namespace) -> tuple[list[Origin], list[Path]]:
    """The inputs, and their outputs."""
    output: Path = arguments.output
    origins: list[Origin] = [take for path in arguments.file for take in (takes_in(path) if path.is_dir() else [path])]
    origins += [arguments.demo] if arguments.demo else []
    if not origins:
        raise UnoccludeError("give a FILE or --demo")
    if len(origins) == 1 and not any(path.is_dir() for path in (output, *arguments.file)):
        require_known(output)
        return origins, [output]
    if output.suffix.lower() in ALL_SUFFIXES and not output.is_dir():
        raise FileError(output, "with several takes, the output is a folder")
    return origins, outputs_in(output, [file_name(origin) for origin in origins])


def _describe(summary: Summary) -> None:
    fills, unfilled, fixed = (summary.report[key] for key in ("fills", "unfilled", "fixed"))
    left = f", {len(unfilled):,} left open" * bool(unfilled)
    say(f"{'Kept' if summary.skipped else 'Wrote'} {summary.output}: filled {counted(len(fills), 'gap')}{left}")
    if fixed:
        say(f"  Mended {counted(len(fixed), 'suspect')}")
    if doubtful := summary.doubtful[summary.left_open :]:
        say("  {:,} doubtful; least sure: {} {}, {}".format(len(doubtful), doubtful[0][0], *doubtful[0][3:]))
    for reason, number in Counter(gap["reason"] for gap in unfilled).most_common():
        say(f"  {number:,} open: {reason}" + " (--everywhere fills there too)" * (reason == OUT_OF_VIEW))
    for note in summary.report["warnings"]:
        say(f"  Note: {note}")
