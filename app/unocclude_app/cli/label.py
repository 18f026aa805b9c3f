"""Give unlabelled fragments to their markers, and fill nothing."""

import argparse
from pathlib import Path

from unocclude.data.errors import FileError, UnoccludeError
from unocclude.data.wording import frame_range
from unocclude.io.files import require_known
from unocclude.labelling import label_take
from unocclude.labelling.results import Labelling, as_json, doubts, summary
from unocclude.workflows.export import prepare_export
from unocclude.workflows.inputs import file_name, with_references
from unocclude_app.cli.arguments import (
    declare_input,
    declare_json,
    declare_output_safety,
    declare_references,
    input_take,
    named_input,
    protect_inputs,
)
from unocclude_app.cli.terminal import print_line, print_table, progress_bar
from unocclude_app.cli.writing import write_and_report

_MOST_ROWS = 15


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="the file to write")
    declare_references(parser)
    declare_output_safety(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    require_known(output)
    protect_inputs(arguments, [output])
    with progress_bar("Labelling") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        take = with_references(take, arguments.reference, progress.part(0.1, 0.2))
        try:
            labelling, _ = label_take(take, progress.part(0.2, 0.9))
        except UnoccludeError as error:
            raise FileError(file_name(named_input(arguments)), error) from error
        overwrite = arguments.overwrite_source
        export = prepare_export(labelling.take, output, progress.part(0.9, 1), overwrite_source=overwrite)
    write_and_report(export.with_notes(*take.warnings, *labelling.notes), arguments, **as_json(labelling))
    if not arguments.json:
        _describe(labelling)
    return 0


def _describe(labelling: Labelling) -> None:
    print_line(summary(labelling))
    rows = []
    for doubt in doubts(labelling.labels):
        more = f" and {len(doubt.spans) - 1:,} more" if len(doubt.spans) > 1 else ""
        frames = frame_range(labelling.take, doubt.spans[0]) + more
        rows.append((doubt.marker, frames, f"{doubt.sureness:.0%}", doubt.runner_up or "a ghost"))
    if rows:
        print_table(("Doubtful", "Frames", "Sure", "Or else"), rows[:_MOST_ROWS], numeric=(2,))
    if len(rows) > _MOST_ROWS:
        print_line(f"and {len(rows) - _MOST_ROWS:,} surer ones; --json lists every label")
