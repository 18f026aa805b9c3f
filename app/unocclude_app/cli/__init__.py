"""The `unocclude` command. Each subcommand is a module with `declare` and `run`; Qt is imported only for the window."""

import argparse
import os
import sys
from collections.abc import Sequence

from unocclude import __version__
from unocclude.errors import UnoccludeError
from unocclude_app.cli import (
    check,
    compare,
    compress,
    convert,
    editor,
    forecast,
    group,
    info,
    methods,
    primitives,
    recognize,
    repair,
    segment,
)
from unocclude_app.cli.terminal import Parser, complain
from unocclude_app.cores import use_one_blas_thread

_MODULES = (info, repair, convert, compare, check, group, segment, recognize, primitives, forecast, compress, methods)
_COMMANDS = {module.__name__.rpartition(".")[2]: module for module in _MODULES}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in _COMMANDS:
        name = words.pop(0)
        command, parser = _COMMANDS[name], Parser(prog=f"unocclude {name}", description=_COMMANDS[name].__doc__)
    else:
        command, parser = editor, _main_parser()
    command.declare(parser)
    use_one_blas_thread()
    try:
        return int(command.run(parser.parse_intermixed_args(words)))
    except UnoccludeError as error:
        complain(str(error))
        return 1
    except MemoryError:
        complain("there is not enough memory for this take")
        return 1
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _main_parser() -> Parser:
    commands = "\n".join(f"  {name:12}{module.__doc__}" for name, module in _COMMANDS.items())
    parser = Parser(
        prog="unocclude",
        description="Repair occlusions in motion capture. Without a command, opens the editor.",
        epilog=f"commands (see unocclude COMMAND --help):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unocclude {__version__}")
    return parser
