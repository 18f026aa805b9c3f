"""The `unocclude` command. Each subcommand is a module with `declare` and `run`; Qt is imported only for the window."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from unocclude import __version__
from unocclude.data.errors import UnoccludeError
from unocclude_app.cli.blas import use_one_blas_thread
from unocclude_app.cli.terminal import Parser, print_error

# The exit codes that a shell gives for SIGINT and SIGPIPE.
_INTERRUPTED = 130
_BROKEN_PIPE = 141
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
    "primitives",
    "forecast",
    "compress",
    "methods",
)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in _COMMANDS:
        name = words.pop(0)
        command = _module(name)
        parser = Parser(prog=f"unocclude {name}", description=command.__doc__)
    else:
        command = _module("editor")
        parser = _main_parser()
    command.declare(parser)
    use_one_blas_thread()
    try:
        return int(command.run(parser.parse_intermixed_args(words)))
    except UnoccludeError as error:
        print_error(str(error))
        return 1
    except MemoryError:
        print_error("there is not enough memory for this take")
        return 1
    except KeyboardInterrupt:
        print_error("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE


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
