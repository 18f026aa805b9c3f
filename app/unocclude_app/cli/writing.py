"""Writing a command's output, after saying what it will lack."""

import argparse
from pathlib import Path

from unocclude.runtime.progress import Progress
from unocclude.workflows.export import Export
from unocclude_app.cli.arguments import protect_inputs
from unocclude_app.cli.terminal import print_error, print_json, print_line


def warn_of_loss(output: Path, loss: str) -> None:
    """On standard error, so that it is seen even when a program reads the JSON."""
    print_error(f"warning: {output}: {loss}")


def write_and_report(export: Export, arguments: argparse.Namespace, **figures: object) -> None:
    """`figures` are further keys for the JSON."""
    output = arguments.output
    protect_inputs(arguments, export.files)
    for loss in export.warnings:
        warn_of_loss(output, loss)
    if not arguments.dry_run:
        export.write(Progress())
    if arguments.json:
        print_json({"output": str(output), **figures, "warnings": export.remarks, "losses": export.losses})
        return
    print_line(f"Would write {output}" if arguments.dry_run else f"Wrote {output}")
    for note in export.notes:
        print_line(f"Note: {note}")
