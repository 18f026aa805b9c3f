"""What the commands print. Names from files pass through as plain text, never as markup or control codes."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from unocclude.numerics.progress import Progress


class Parser(argparse.ArgumentParser):
    """Complains in one line, and takes no abbreviations, which a new flag could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see {self.prog} --help)")
        self.exit(2)


def plain(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return "".join(c if c.isprintable() else " " for c in text).encode(encoding, "replace").decode(encoding)


def say(text: str = "") -> None:
    print(plain(text))


def complain(text: str) -> None:
    print(f"unocclude: {plain(text)}", file=sys.stderr)


def print_json(answer: object) -> None:
    print(json.dumps(answer, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, numeric: Sequence[int] = ()) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on standard error while it is a terminal; otherwise nothing is shown."""
    if not sys.stderr.isatty():
        yield Progress()
        return
    from rich import console, progress

    columns = (progress.TextColumn("{task.description}", markup=False), *progress.Progress.get_default_columns()[1:])
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(plain(title), total=1)
        shown: Progress = Progress(
            lambda done: bar.update(task, completed=done, description=plain(f"{title} {shown.words}"))
        )
        yield shown


def print_written(output: Path, notes: Sequence[str], figures: Mapping[str, object], *, as_json: bool) -> None:
    if as_json:
        print_json({"output": str(output), **figures, "warnings": notes})
        return
    say(f"Wrote {output}")
    for note in notes:
        say(f"Note: {note}")
