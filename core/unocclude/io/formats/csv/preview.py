"""A plain table's first rows with the role of each column, for the user to check and correct."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from unocclude.data.edits.settings import with_settings
from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.formats import trc
from unocclude.io.formats.csv.delimited import DelimitedText
from unocclude.io.formats.csv.exporters import exporters_layout
from unocclude.io.formats.csv.plain.columns import read_columns, settled
from unocclude.io.formats.csv.reader import read
from unocclude.io.formats.text_tables.notation import DECIMAL_SIGNS
from unocclude.runtime.progress import Progress

_SHOWN_ROWS = 18


@dataclass(frozen=True)
class TablePreview:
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
        columns = read_columns(text, reading)
    except FormatError:
        return None
    take = None
    problem = ""
    try:
        columns = settled(columns, progress.part(0, 0.2))
        take = with_settings(read(data, reading, progress.part(0.2, 1)), reading)
    except FormatError as error:
        problem = str(error)
    table = columns.table
    return TablePreview(
        data=data,
        reading=reading,
        titles=[title.whole for title in columns.titles.of_columns],
        roles=list(columns.roles),
        rows=[table.cells(index) for index in range(min(len(table.rows), _SHOWN_ROWS))],
        decimal=next(word for word, sign in DECIMAL_SIGNS.items() if sign == table.notation.decimal),
        take=take,
        problem=problem,
    )


def roles_text(roles: Sequence[str]) -> str:
    """These roles of a table's columns, as `Reading.roles` and `--roles` state them.

    >>> roles_text(["frame", "x", "y", "x", "y", "other", "other"])
    '1=frame,2-5=xy,6-7=other'
    """
    runs: list[str] = []  # each column's role, or the run of axes that it is part of
    while len(runs) < len(roles):
        ahead = roles[len(runs) :]
        run = next((run for run in ("xyzw", "xyz", "xy") if list(ahead[: len(run)]) == list(run)), None)
        runs += [run] * len(run) if run else [ahead[0]]
    entries = []
    first = 1
    for run, its_columns in groupby(runs):
        last = first + len(list(its_columns)) - 1
        entries.append(f"{first}={run}" if first == last else f"{first}-{last}={run}")
        first = last + 1
    return ",".join(entries)
