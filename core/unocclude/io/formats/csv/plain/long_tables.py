"""Tables with several rows for a frame, one for each point or animal: which rows go together, and their tracks."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.csv.plain.roles import PERFORMER, words
from unocclude.io.formats.csv.plain.titles import Title
from unocclude.io.formats.text_tables.layout import IN_ITS_ROWS, NameCell, RowGroups, TrackColumns
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats, Ints
from unocclude.runtime.progress import Progress

# All are set by hand.
_MANY_REPEATS = 0.25  # of the rows. If fewer repeat a frame, and nothing names them, that is a fault of the clock
_STILL_REPEATING = 0.9  # of the repeats. A column that leaves fewer is a name
_MOST_CANDIDATES = 8  # columns that are tried as names

_GENERIC_POINT = ("", "point", "point 1", "coord", "coords", "pos", "position", "loc", "location", "img loc")


def find_groups(
    table: Table, order: Floats, named: list[int], candidates: list[int], progress: Progress, *, by_order: bool
) -> RowGroups | None:
    """The rows of each point or animal. None for a table with one row for a frame.

    `order` (rows,) is each row's frame number or time. The columns that are `named` tell the rows of
    one frame apart; where they do not, the `candidates` are tried, and then `by_order` their order in the frame.
    """
    known = order[~np.isnan(order)]
    repeats = len(known) - len(np.unique(known))
    if not named and repeats <= _MANY_REPEATS * len(order):
        return None

    candidates = candidates[:_MOST_CANDIDATES] if repeats else []
    columns = [*named, *candidates]
    cells = dict(zip(columns, zip(*table.texts(columns, progress), strict=True), strict=True)) if columns else {}
    distinct = {column: len(set(texts)) for column, texts in cells.items()}
    telling = [column for column in named if distinct[column] - 1 < len(order) / 2 or repeats]
    if not repeats and all(distinct[column] == 1 for column in telling):
        return None

    moments = np.unique(order, return_inverse=True)[1]

    def repeats_with(*columns: int) -> int:
        """How many rows have the frame and these cells of an earlier one."""
        return len(order) - len(set(zip(moments.tolist(), *(cells[column] for column in columns), strict=True)))

    unexplained = repeats_with(*telling)
    for column in sorted(candidates, key=distinct.__getitem__):
        left = repeats_with(*telling, column)
        if left < _STILL_REPEATING * unexplained and distinct[column] - 1 < len(order) / 2:
            telling.append(column)
            unexplained = left
    varying = [column for column in telling if distinct[column] > 1]
    if not varying and not (by_order and np.count_nonzero(np.diff(order) == 0) >= repeats):
        return None
    if np.isnan(order).any():
        line = table.rows[int(np.isnan(order).argmax())] + 1
        raise FormatError(f"line {line} has no frame or time, and the table has several rows for each frame")

    # A performer's name is no part of the tracks' if the table has only one.
    telling = sorted(varying or telling)
    names = list(zip(*(cells[column] for column in telling), strict=True)) or [()] * len(order)
    groups = _groups(names, tuple(telling), moments)
    return groups if telling or len(groups.names) > 1 else None


def groups_without_clock(table: Table, named: list[int], progress: Progress) -> RowGroups | None:
    """A name's first row is its first frame, and so on."""
    names = table.texts(named, progress)
    moments = occurrences(numbered(names))
    return _groups(names, tuple(named), moments) if 0 < moments.max() < len(names) - 1 else None


def _groups(names: list[tuple[str, ...]], columns: tuple[int, ...], moments: Ints) -> RowGroups:
    """A name that is in one frame twice begins a second group."""
    codes = numbered(names)
    repeats = occurrences(codes * (moments.max() + 1) + moments)
    of_rows = numbered(zip(codes.tolist(), repeats.tolist(), strict=True))
    first_rows = np.unique(of_rows, return_index=True)[1]
    require_size(len(names), len(first_rows), 1)
    return RowGroups(of_rows, columns, [names[row] for row in first_rows.tolist()], moments)


def numbered(keys: Iterable[Hashable]) -> Ints:
    """A number for each key, from 0 in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def occurrences(codes: Ints) -> Ints:
    """For each code, how many like it came before."""
    order = np.argsort(codes, kind="stable")
    ascending = codes[order]
    counts = np.empty(len(codes), np.int64)
    counts[order] = np.arange(len(codes)) - np.searchsorted(ascending, ascending)
    return counts


def tracks_of_groups(of_a_row: list[TrackColumns], groups: RowGroups, titles: Sequence[Title]) -> list[TrackColumns]:
    """Every group has the tracks of a row. They are named `Performer:Point`, as far as the table tells."""
    require_size(1, len(of_a_row) * len(groups.names), 1)
    for place, names in enumerate(zip(*groups.names, strict=True)):
        if len(of_a_row[0].values) == 1 and {"x", "y"} <= set(map(str.lower, names)):
            return _from_rows_of_axes(of_a_row[0], groups, titles, axis_place=place)
    points = [track for track in of_a_row if track.is_point] or of_a_row
    has_only_one = len(points) == 1 and (len(points[0].values) == 1 or words(points[0].label) in _GENERIC_POINT)
    tracks = []
    for group, cells in enumerate(groups.names):
        label, name_cells = _label(dict(zip(groups.columns, cells, strict=True)), titles)
        for track in of_a_row:
            if label and has_only_one:
                own = label if track is points[0] else f"{label} {track.label}"
                track = replace(track, label=own, names=name_cells if track is points[0] else ())
            elif label and len(groups.names) > 1:
                sides = [cell._replace(side="marker") for cell in track.names]
                sides += [cell._replace(side="subject") for cell in name_cells if len(groups.columns) == 1]
                track = replace(track, label=f"{label.replace(':', '_')}:{track.label}", names=tuple(sides))
            tracks.append(replace(track, groups=(group,) * len(track.values)))
    return tracks


def _label(cells: dict[int, str], titles: Sequence[Title]) -> tuple[str, tuple[NameCell, ...]]:
    """A group's name from its cells by column, and the cells that a new name goes into."""
    of_performer = {column: cell for column, cell in cells.items() if PERFORMER.fullmatch(words(titles[column].text))}
    of_point = {column: cell for column, cell in cells.items() if column not in of_performer}
    if not of_point:
        of_point, of_performer = of_performer, {}
    if not of_point:
        return "", ()
    performer = "_".join(filter(None, of_performer.values()))
    *prefixes, last = of_point.values()
    prefix = "".join(f"{each}_" for each in prefixes if each)
    places = [NameCell(IN_ITS_ROWS, max(of_point), side="marker" if performer else "", omitted=prefix)]
    if performer and len(of_performer) == 1:
        places.append(NameCell(IN_ITS_ROWS, min(of_performer), side="subject"))
    return (f"{performer}:" if performer else "") + prefix + last, tuple(places)


def _from_rows_of_axes(
    value: TrackColumns, groups: RowGroups, titles: Sequence[Title], axis_place: int
) -> list[TrackColumns]:
    """For a table with a row for each coordinate. Rows of anything else, such as a likelihood, pass through."""
    by_point: dict[tuple[tuple[int, str], ...], dict[str, int]] = defaultdict(dict)
    for group, name in enumerate(groups.names):
        cells = list(zip(groups.columns, name, strict=True))
        _, axis = cells.pop(axis_place)
        if by_point[tuple(cells)].setdefault(axis.lower(), group) != group:
            raise FormatError(f"it has two rows for {' '.join(name)} in one frame")
    tracks = []
    for point, by_axis in by_point.items():
        own_groups = tuple(by_axis[axis] for axis in "xyz" if axis in by_axis)
        label, name_cells = _label(dict(point), titles)
        if own_groups:
            tracks.append(TrackColumns(label or "point", value.values * len(own_groups), name_cells, groups=own_groups))
    return tracks
