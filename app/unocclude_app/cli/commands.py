"""Choosing the subcommand, running it, and turning its failure into one line and an exit code."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from unocclude import __version__
from unocclude.data.errors import FileError, UnoccludeError
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.blas import use_one_blas_thread
from unocclude_app.cli.terminal import Answer, print_answer, print_error
from unocclude_app.cli.wildcards import expand_wildcards

_BROKEN_PIPE = 141  # the exit code that a shell gives for SIGPIPE
_COMMANDS = (
    "info",
    "repair",
    "label",
    "convert",
    "compare",
    "check",
    "group",
    "segment",
    "recognize",
    "similar",
    "primitives",
    "forecast",
    "compress",
    "methods",
)


def run_command(words: Sequence[str]) -> int:
    """Returns the exit code."""
    try:
        return _parse_and_run(words)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return _BROKEN_PIPE
    except UnoccludeError as error:
        print_error(str(error))
    except OSError as error:  # as from merely looking at a path whose name is too long
        print_error(str(FileError(error.filename, error) if error.filename else error))
    except MemoryError:
        print_error("there is not enough memory for this take")
    return 1


def _parse_and_run(words: Sequence[str]) -> int:
    if words and words[0] in _COMMANDS:
        name, *words = words
        command = _module(name)
        parser = Parser(prog=f"unocclude {name}", description=command.__doc__)
    else:
        command = _module("editor")
        parser = _main_parser()
    command.declare(parser)
    use_one_blas_thread()
    arguments = parser.parse_intermixed_args(words, Arguments(json=False))
    expand_wildcards(arguments)
    answer: Answer = command.run(arguments)
    print_answer(answer, as_json=arguments.json)
    return answer.exit_code


def _module(name: str) -> ModuleType:
    """Only the command that is run is imported, so that it starts sooner."""
    return import_module(f"unocclude_app.cli.{name}")


def _main_parser() -> Parser:
    commands = "\n".join(f"  {name:12}{_module(name).__doc__}" for name in _COMMANDS)
    parser = Parser(
        prog="unocclude",
        description="Repair occlusions in motion capture. Without a command, opens the editor.",
        epilog=f"commands (see unocclude COMMAND --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unocclude {__version__}")
    return parser
