"""Open the editor."""

from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import Reading
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.display import display_problem
from unocclude_app.cli.terminal import Answer


def declare(parser: Parser) -> None:
    parser.add_input()


def run(arguments: Arguments) -> Answer:
    first = arguments.source if arguments.file or arguments.demo else None
    if problem := display_problem():
        raise UnoccludeError(problem)
    try:
        from unocclude_app.shell.application import run_editor
    except ImportError as error:
        raise UnoccludeError(f"Qt cannot be loaded: {error}. Install that library, or reinstall PySide6") from error
    return Answer(exit_code=run_editor(first, arguments.settings(Reading)))
