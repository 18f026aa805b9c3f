"""Fill the gaps and write the result."""

import json
import math
from collections import Counter
from pathlib import Path

from unocclude.data.errors import FileError, UnoccludeError, counted
from unocclude.data.reading import Reading
from unocclude.filling.methods import DEFAULT_METHOD, METHODS
from unocclude.filling.options import parse_options
from unocclude.filling.scope import OUT_OF_VIEW, Scope
from unocclude.io.atomic import write_atomically
from unocclude.io.files import ALL_SUFFIXES, format_of, require_known
from unocclude.io.formats import EXPORT_FORMATS, FORMATS
from unocclude.runtime.parallel import core_count
from unocclude.runtime.progress import Progress
from unocclude.workflows.batch import Task, outputs_in, run_batch, takes_in
from unocclude.workflows.batch.report import DEFAULT_REPORT_NAME, write_report
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.export import require_markers_fit
from unocclude.workflows.inputs import Input, file_name, open_references
from unocclude.workflows.repair import Recipe
from unocclude_app.cli.arguments import Arguments, Parser, option_values
from unocclude_app.cli.check import declare_sensitivity
from unocclude_app.cli.terminal import Answer, print_error, print_line, progress_bar, warn_of_loss


def declare(parser: Parser) -> None:
    parser.add_input(several=True)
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
    add("--trim", action="store_true", help="first cut off the ends where nobody is in view")
    add("--label", action="store_true", help="first give unlabelled fragments to their markers")
    parser.add_references()
    add("--fix-suspects", action="store_true", help="first mend what `unocclude check` finds, unless disputed")
    declare_sensitivity(parser)
    add("--denoise", action="store_true", help="also take the jitter out of the measured samples, with ST2C")
    add("--report", metavar="R", type=Path, help="write every fill and open gap to this JSON file, or a page to R.html")
    add("--jobs", metavar="N", type=int, help="cores to use; default: all for one take, and 1 for several")
    add("--skip-done", action="store_true", help="keep what an earlier run made of the same takes with the same flags")
    formats = [file_format.name for file_format in EXPORT_FORMATS]
    add("--format", type=str.lower, choices=formats, help="of the takes in the folder OUT; default: each one's own")
    parser.add_switches("--markers", "--strict", "--overwrite-source", "--json")


def run(arguments: Arguments) -> Answer:
    recipe = _recipe(arguments)
    if arguments.report and arguments.report.suffix.lower() in ALL_SUFFIXES:
        raise FileError(arguments.report, "a report is JSON or HTML, and must not take the place of a take")
    if arguments.jobs is not None and arguments.jobs < 1:
        raise UnoccludeError("--jobs must be 1 or more")
    inputs = _inputs(arguments)
    is_shoot = len(inputs) > 1 or any(path.is_dir() for path in arguments.file)
    folder = _output_folder(arguments, is_shoot)
    names = [file_name(each) for each in inputs]
    outputs = outputs_in(folder, names, FORMATS.get(arguments.format)) if folder else [arguments.output]
    if recipe.markers and (arguments.format or not folder):
        require_markers_fit(outputs[0])  # now, and not after the repairs
    if is_shoot:
        open_references(recipe.references, Progress())  # one that cannot be read would fail every take
    json_report, page = _report_paths(arguments, is_shoot)
    reports = tuple(path for path in (json_report, page) if path)
    tasks = [
        Task(
            source,
            output,
            recipe,
            arguments.settings(Reading),
            recorded=is_shoot or arguments.skip_done,
            skip_done=arguments.skip_done,
            warn=warn_of_loss,
            reports=reports,
        )
        for source, output in zip(inputs, outputs, strict=True)
    ]

    def tell(summary: Summary) -> None:
        if summary.report and not arguments.json:
            _describe(summary)
        if summary.error:
            print_error(summary.error)

    title = "Repairing" if is_shoot else file_name(inputs[0])
    jobs = arguments.jobs or (core_count() if len(tasks) == 1 else 1)
    with progress_bar(title) as progress:
        summaries = run_batch(tasks, jobs, progress, tell, folder=folder, here=len(tasks) == 1)
    return _report(summaries, json_report, page, is_asked_for=page == arguments.report)


def _recipe(arguments: Arguments) -> Recipe:
    method = METHODS[arguments.method]
    return arguments.settings(
        Recipe,
        options=parse_options(method.name, method.options, option_values(arguments.option)),
        max_error=arguments.max_error or (),
        scope=Scope(arguments.everywhere, arguments.max_gap),
        references=tuple(path.absolute() for path in arguments.reference),
    )


def _report_paths(arguments: Arguments, is_shoot: bool) -> tuple[Path | None, Path | None]:
    """Where the JSON report goes, and where the page does."""
    if arguments.report and arguments.report.suffix.lower() in (".html", ".htm"):
        return None, arguments.report
    return arguments.report, arguments.output / DEFAULT_REPORT_NAME if is_shoot else None


def _report(summaries: list[Summary], json_report: Path | None, page: Path | None, *, is_asked_for: bool) -> Answer:
    """Write the reports that are due. A page about nothing is due only if it is asked for."""
    reports = [summary.report for summary in summaries if summary.report]
    failures = [
        {"input": summary.source, "error": summary.error, "gaps": summary.lost_gaps}
        for summary in summaries
        if summary.error
    ]
    answer = {"takes": reports, "failed": failures}
    if json_report:
        write_atomically(json_report, json.dumps(answer, allow_nan=False).encode() + b"\n")
    lines = []
    if page and (reports or is_asked_for):
        write_report(summaries, page)
        lines = [f"Repaired {len(summaries) - len(failures):,} of {counted(len(summaries), 'take')}. Report: {page}"]
    return Answer(answer, lines, exit_code=1 if failures else 0)


def _inputs(arguments: Arguments) -> list[Input]:
    inputs: list[Input] = [take for path in arguments.file for take in (takes_in(path) if path.is_dir() else [path])]
    inputs += [arguments.demo] if arguments.demo else []
    if not inputs:
        raise UnoccludeError("give a FILE or --demo")
    return inputs


def _output_folder(arguments: Arguments, is_shoot: bool) -> Path | None:
    """None if the output is one file."""
    output: Path = arguments.output
    names_a_format = output.suffix.lower() in ALL_SUFFIXES
    if output.is_dir() or (not names_a_format and (arguments.format or is_shoot)):
        return output
    if is_shoot:
        raise FileError(output, "with several takes, the output is a folder")
    require_known(output)
    if arguments.format and format_of(output) is not FORMATS[arguments.format]:
        raise FileError(output, f"its extension is not that of --format {arguments.format}")
    return None


def _describe(summary: Summary) -> None:
    report = summary.report
    unfilled = report["unfilled"]
    line = f"{'Kept' if summary.skipped else 'Wrote'} {summary.output}: filled {counted(len(report['fills']), 'gap')}"
    print_line(f"{line}, {len(unfilled):,} left open" if unfilled else line)
    if report["fixed"]:
        print_line(f"  Mended {counted(len(report['fixed']), 'suspect')}")
    if doubtful := summary.doubtful[summary.left_open :]:
        worst = doubtful[0]
        print_line(f"  {len(doubtful):,} doubtful; least sure: {worst.track} {worst.frame_range}, {worst.verdict}")
    for reason, count in Counter(gap["reason"] for gap in unfilled).most_common():
        hint = " (--everywhere fills there too)" if reason == OUT_OF_VIEW else ""
        print_line(f"  {count:,} open: {reason}{hint}")
    for note in report["warnings"]:
        print_line(f"  Note: {note}")
