"""Tables whose columns the user checks and corrects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from unocclude.data.edits.settings import with_settings
from unocclude.data.errors import FileError, FormatError, counted, in_words, listed
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take
from unocclude.io.files import format_of, read_bytes
from unocclude.io.formats import trc
from unocclude.io.formats.csv import TABLES
from unocclude.io.formats.csv.exporters import exporters_layout
from unocclude.io.formats.csv.plain.columns import Columns
from unocclude.io.formats.csv.reader import read
from unocclude.io.formats.text_tables.delimited import DelimitedText
from unocclude.io.formats.text_tables.notation import DECIMAL_SIGNS
from unocclude.runtime.progress import Progress

_NOUNS = {Kind.MARKER: "point", Kind.ROTATION: "rotation", Kind.SERIES: "series"}
_SHOWN_ROWS = 18


@dataclass(frozen=True)
class TablePreview:
    """A plain table's first rows with the role of each column."""

    data: bytes = field(repr=False)  # the file's
    reading: Reading  # that it is read with
    titles: list[str]  # of each column; empty where it has none
    roles: list[str]  # of each column: one of `reading.ROLES`
    rows: list[list[str]]  # the first ones' cells
    decimal: str  # one of `reading.DECIMALS`
    take: Take | None  # what the file opens as with these roles
    problem: str = ""  # or why it does not


def preview_table(data: bytes, reading: Reading, progress: Progress) -> TablePreview | None:
    """A preview of a plain table. None for any other file, since an exporter's header settles its columns."""
    try:
        text = DelimitedText.of(data, reading.decimal)
        if trc.is_trc(data) or exporters_layout(text):
            return None
        columns = Columns(text, reading)
    except FormatError:
        return None
    take = None
    problem = ""
    try:
        columns.settle(progress.part(0, 0.2))
        take = with_settings(read(data, reading, progress.part(0.2, 1)), reading)
    except FormatError as error:
        problem = str(error)
    table = columns.table
    titles = [title.whole for title in columns.titles]
    rows = [table.cells(index) for index in range(min(len(table.rows), _SHOWN_ROWS))]
    decimal = next(word for word, sign in DECIMAL_SIGNS.items() if sign == table.notation.decimal)
    return TablePreview(data, reading, titles, columns.roles, rows, decimal, take, problem)


def roles_text(roles: Sequence[str]) -> str:
    """These roles of a table's columns, as `Reading.roles` and `--roles` state them.

    >>> roles_text(["frame", "x", "y", "x", "y", "other", "other"])
    '1=frame,2-5=xy,6-7=other'
    """
    runs = re.findall(r"x y(?: z(?: w)?)?|\w+", " ".join(roles))  # each column's role, or a run of axes
    entries = []
    last = 0
    for run, repeats in groupby(runs):
        first, last = last + 1, last + len(run.split()) * len(list(repeats))
        entries.append((f"{first}=" if first == last else f"{first}-{last}=") + run.replace(" ", ""))
    return ",".join(entries)


def is_from_table(take: Take) -> bool:
    return take.source is not None and take.source.format in (table.name for table in TABLES)


def has_doubtful_columns(take: Take) -> bool:
    """Whether reading its table took a guess that the user has not settled."""
    return not {"roles", "decimal"}.isdisjoint(take.assumed)


def preview_file(path: Path, reading: Reading, progress: Progress) -> TablePreview | None:
    """A preview of a table whose columns' roles are the user's to state. None for any other file."""
    try:
        return preview_table(read_bytes(path), reading, progress) if format_of(path) in TABLES else None
    except FileError:
        return None


def outcome(take: Take) -> str:
    """What a table opens as, in a sentence."""
    kinds = []
    for kind, noun in _NOUNS.items():
        if names := [take.tracks[index].name for index in take.of_kind(kind)]:
            count = f"{len(names):,} series" if kind is Kind.SERIES else counted(len(names), noun)
            kinds.append(f"{count} ({listed(names, 3)})")
    rate = f"{take.rate:g} Hz" + (" (assumed)" if "rate" in take.assumed else "")
    gaps = counted(len(take.gaps()), "gap")
    return f"It opens as {in_words(kinds)}, over {counted(take.frames, 'frame')} at {rate}, with {gaps}."
