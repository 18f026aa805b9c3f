"""What the commands print. Names from files pass through as plain text, never as markup or control codes."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from unocclude.numerics.progress import Progress

_USAGE_ERROR = 2  # the exit status that argparse uses
_PIPED_TABLE_WIDTH = 200  # characters; wide, so that rows are not wrapped for a program that reads them


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. It takes no abbreviated flags, which a new flag could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        print_error(f"{message} (see {self.prog} --help)")
        self.exit(_USAGE_ERROR)


def printable(text: str) -> str:
    r"""The text with spaces for control characters, and "?" for those that standard output cannot encode.

    >>> printable("LKNE\x1b[2J")
    'LKNE [2J'
    """
    encoding = sys.stdout.encoding or "utf-8"
    without_controls = "".join(character if character.isprintable() else " " for character in text)
    return without_controls.encode(encoding, "replace").decode(encoding)


def print_line(text: str = "") -> None:
    """Print one line on standard output."""
    print(printable(text))


def print_error(text: str) -> None:
    """Print one line on standard error, after the program's name."""
    print(f"unocclude: {printable(text)}", file=sys.stderr)


def print_json(answer: object) -> None:
    """Print strict JSON on one line. NaN and infinity raise ValueError.

    >>> print_json({"gaps": 2, "error": None})
    {"gaps": 2, "error": null}
    """
    print(json.dumps(answer, allow_nan=False))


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
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _PIPED_TABLE_WIDTH).print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yields a `Progress` that is shown as a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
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
