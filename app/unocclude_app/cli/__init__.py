"""The `unocclude` command. Each subcommand is a module with `declare` and `run`; Qt is imported only for the window.

All else of ours is imported inside `main`, which answers Ctrl+C from its first line on.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress

_INTERRUPTED = 130  # the exit code that a shell gives for SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line of this process, or these arguments inside another program."""
    try:
        from unocclude_app.cli.interrupts import interrupts_at_safe_points

        with interrupts_at_safe_points():
            from unocclude_app.cli.commands import run_command

            return run_command(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        with suppress(OSError, AttributeError):  # standard error may be full, or missing
            sys.stderr.write("unocclude: interrupted\n")
        return _INTERRUPTED
