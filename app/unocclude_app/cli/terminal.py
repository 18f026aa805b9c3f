"""What the commands print. Names from files pass through as plain text, never as markup or control codes."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from unocclude.runtime.progress import Progress
from unocclude_app.cli.streams import encodable, is_terminal, write_error, write_output

_USAGE_ERROR = 2  # the exit status that argparse uses
_PIPED_TABLE_WIDTH = 200  # characters; wide, so that rows are not wrapped for a program that reads them


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. It takes no abbreviated flags, which a new flag could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        print_error(f"{message} (see {self.prog} --help)")
        self.exit(_USAGE_ERROR)

    def _print_message(self, message: str, file: object = None) -> None:
        """The help and the version pass through here. argparse itself would hide a failure to print them."""
        write_output(message)


def printable(text: str) -> str:
    r"""The text with spaces for control characters.

    >>> printable("LKNE\x1b[2J")
    'LKNE [2J'
    """
    return "".join(character if character.isprintable() else " " for character in text)


def print_line(text: str = "") -> None:
    """Print one line on standard output."""
    write_output(f"{printable(text)}\n")


def print_error(text: str) -> None:
    """Print one line on standard error, after the program's name."""
    write_error(f"unocclude: {printable(text)}\n")


def print_json(answer: object) -> None:
    """Print strict JSON on one line. NaN and infinity raise ValueError.

    >>> print_json({"gaps": 2, "error": None})
    {"gaps": 2, "error": null}
    """
    write_output(f"{json.dumps(answer, allow_nan=False)}\n")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, numeric: Sequence[int] = ()) -> None:
    """Print a table. The columns whose indices are in `numeric` are aligned to the right."""
    # Imported here, so that a command that prints no table starts sooner.
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(encodable(printable(cell), sys.stdout)) for cell in row))
    console = Console(width=None if is_terminal(sys.stdout) else _PIPED_TABLE_WIDTH)
    if is_terminal(sys.stdout):  # where rich knows best how to style the headings
        console.print(table)
        return
    write_output("".join(segment.text for segment in console.render(table)))


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yields a `Progress` that is shown as a bar on standard error, if that is a terminal."""
    if not is_terminal(sys.stderr):
        yield Progress()
        return
    from rich.console import Console
    from rich.progress import Progress as RichProgress
    from rich.progress import TextColumn

    # rich's own first column would read the description as markup.
    _, *other_columns = RichProgress.get_default_columns()
    description_column = TextColumn("{task.description}", markup=False)
    with RichProgress(description_column, *other_columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(title), total=1)

        def report(fraction: float) -> None:
            bar.update(task, completed=fraction, description=printable(f"{title} {progress.words}"))

        progress: Progress = Progress(report)
        yield progress


def print_written(output: Path, notes: Sequence[str], figures: Mapping[str, object], *, as_json: bool) -> None:
    """Report that a file was written. The `figures` appear only in JSON.

    >>> print_written(Path("walk.c3d"), ["It is lossy."], {"ratio": 12}, as_json=False)
    Wrote walk.c3d
    Note: It is lossy.
    """
    if as_json:
        print_json({"output": str(output), **figures, "warnings": notes})
        return
    print_line(f"Wrote {output}")
    for note in notes:
        print_line(f"Note: {note}")
