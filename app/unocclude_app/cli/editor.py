"""Open the editor."""

import argparse

from unocclude.data.errors import UnoccludeError
from unocclude_app.cli.arguments import declare_input, named_input, reading
from unocclude_app.cli.display import display_problem


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)


def run(arguments: argparse.Namespace) -> int:
    first = named_input(arguments) if arguments.file or arguments.demo else None
    if problem := display_problem():
        raise UnoccludeError(problem)
    try:
        from unocclude_app.shell.application import run_editor
    except ImportError as error:
        raise UnoccludeError(f"Qt cannot be loaded: {error}. Install that library, or reinstall PySide6") from error
    return run_editor(first, reading(arguments))
