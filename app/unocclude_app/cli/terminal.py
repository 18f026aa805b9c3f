"""What the commands print. Names from files pass through as plain text, never as markup or control codes."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from unocclude.runtime.progress import Progress
from unocclude_app.cli.streams import encodable, is_terminal, write_error, write_output

_PIPED_TABLE_WIDTH = 200  # characters; wide, so that rows are not wrapped for a program that reads them


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Iterable[Sequence[str]]
    numeric: Sequence[int] = ()  # the columns that are aligned to the right


Lines = Iterable[str | Table]


class Answer(NamedTuple):
    """What a command returns: the same result for a program, which asks for it with --json, and for a person."""

    json: object = None
    text: Lines = ()
    exit_code: int = 0


def as_notes(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}" for note in notes if note]


def printable(text: str) -> str:
    r"""The text with spaces for control characters.

    >>> printable("LKNE\x1b[2J")
    'LKNE [2J'
    """
    return "".join(character if character.isprintable() else " " for character in text)


def print_line(text: str) -> None:
    """Print one line on standard output."""
    write_output(f"{printable(text)}\n")


def print_error(text: str) -> None:
    """Print one line on standard error, after the program's name."""
    write_error(f"unocclude: {printable(text)}\n")


def warn_of_loss(output: Path, loss: str) -> None:
    """On standard error, so that it is seen even when a program reads the JSON."""
    print_error(f"warning: {output}: {loss}")


def print_answer(answer: Answer, *, as_json: bool) -> None:
    """JSON is strict, and on one line: NaN and infinity raise ValueError."""
    if as_json:
        write_output(f"{json.dumps(answer.json, allow_nan=False)}\n")
        return
    for line in answer.text:
        if isinstance(line, Table):
            _print_table(*line)
        else:
            print_line(line)


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int]) -> None:
    # Imported here, so that a command that prints no table starts sooner.
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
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
