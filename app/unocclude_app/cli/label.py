"""Give unlabelled fragments to their markers, and fill nothing."""

from pathlib import Path

from unocclude.data.errors import UnoccludeError, blamed_on
from unocclude.data.wording import frame_range
from unocclude.labelling import label_take
from unocclude.labelling.results import Labelling, as_json, doubts, summary
from unocclude.workflows.inputs import file_name, with_references
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, Lines, Table

_MOST_ROWS = 15


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="the file to write")
    parser.add_references()
    parser.add_switches("--overwrite-source", "--dry-run", "--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Labelling", to_export=True) as (take, progress):
        take = with_references(take, arguments.reference, progress.part(0, 0.1))
        with blamed_on(file_name(arguments.source), UnoccludeError):
            labelling, _ = label_take(take, progress.part(0.1, 0.9))
        export = arguments.export(labelling.take, progress.part(0.9, 1))
    export = export.with_notes(*take.warnings, *labelling.notes)
    return arguments.write(export, _describe(labelling), **as_json(labelling))


def _describe(labelling: Labelling) -> Lines:
    yield summary(labelling)
    rows = []
    for doubt in doubts(labelling.labels):
        more = f" and {len(doubt.spans) - 1:,} more" if len(doubt.spans) > 1 else ""
        frames = frame_range(labelling.take, doubt.spans[0]) + more
        rows.append((doubt.marker, frames, f"{doubt.sureness:.0%}", doubt.runner_up or "a ghost"))
    if rows:
        yield Table(("Doubtful", "Frames", "Sure", "Or else"), rows[:_MOST_ROWS], numeric=(2,))
    if len(rows) > _MOST_ROWS:
        yield f"and {len(rows) - _MOST_ROWS:,} surer ones; --json lists every label"
