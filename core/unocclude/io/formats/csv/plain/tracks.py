"""Tables whose columns are known by their titles or their numbers, and not by an exporter's fixed header.

Each column gets a role: guessed, and then as the user states. The roles make the clock and the tracks.
"""

from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.errors import FormatError, counted, in_words, listed
from unocclude.data.reading import Reading
from unocclude.io.formats.csv.delimited import DelimitedText, first_data_place, means_number
from unocclude.io.formats.csv.layout import QUATERNION, CsvLayout, HeaderPlaces, NameCell, TrackColumns
from unocclude.io.formats.csv.plain.long_tables import find_groups, tracks_of_groups
from unocclude.io.formats.csv.plain.roles import (
    axis_groups,
    guessed_roles,
    is_index,
    only_number_the_columns,
    seconds_per_tick,
    users_roles,
    words,
)
from unocclude.io.formats.csv.plain.titles import Title, Titles, read_titles
from unocclude.io.formats.csv.plain.untitled import LEAST_CLOCK_ROWS, is_count, is_evenly_rising, untitled_roles
from unocclude.io.formats.markers import unit_symbol
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, number, raw_cells
from unocclude.io.formats.text_tables.clock import ClockColumns
from unocclude.io.formats.text_tables.grid import clock_values
from unocclude.io.formats.text_tables.table import Table, whole_rows
from unocclude.io.formats.text_tables.time_stamps import is_stamp
from unocclude.io.limits import require_proportion, require_size
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.progress import Progress

_JUDGED_ROWS = 60


@dataclass
class Columns:
    """A plain table's columns, before it is checked that their roles make a take."""

    table: Table
    titles: Titles
    roles: list[str]
    stated: dict[int, str]  # those of the roles that are the user's
    is_titled: bool
    text_columns: set[int]
    first_rows: Floats  # (rows, columns), with NaN for text
    warnings: list[str]

    def with_role(self, *roles: str) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]


def read_columns(text: DelimitedText, reading: Reading) -> Columns:
    first_place = first_data_place(text.head)
    warnings: list[str] = []
    table = whole_rows(text.table(text.head[first_place].row), np.nan, warnings)
    require_size(len(table.rows), 1, 1)
    sample = [table.cells(index) for index in spaced_indices(len(table.rows), _JUDGED_ROWS)]
    width = max(map(len, sample))
    require_size(len(table.rows), -(-width // 3), 1)
    require_proportion(len(table.rows), width, sum(map(len, table.lines)))
    text_columns = {column for column in range(width) if _is_text([cell_at(row, column) for row in sample])}

    titles = read_titles(text, text.head[:first_place], table, width)
    width = (
        len(titles.of_columns) if titles else max(width, len(raw_cells(table.lines[table.rows[0]], text.separator)) - 1)
    )
    numbers = _loose_numbers(sample, width, table)
    first_rows = _loose_numbers([table.cells(index) for index in range(len(sample))], width, table)
    found = titles or Titles([Title()] * width)
    if titles and only_number_the_columns(titles.of_columns):
        found.of_columns = [replace(title, point="", axis="", point_cells=()) for title in titles.of_columns]
        titles = None
    if titles:
        roles = guessed_roles(titles.of_columns, numbers, text_columns)
    else:
        roles = untitled_roles(first_rows, numbers, text_columns, reading.columns)
    if "time" not in roles and (stamps := [column for column in text_columns if _has_stamps(table, column)]):
        roles[min(stamps)] = "time"
    if titles and (clock := _unknown_clock(roles, first_rows)):
        roles[0] = clock
        titles.doubt = f"Its first column, {titles.of_columns[0].text!r}, is assumed to hold the {clock}s."
    stated = users_roles(reading.roles, found.of_columns)
    for column, role in stated.items():
        if role in ("frame", "time"):  # of which there is only one
            roles = ["other" if each == role else each for each in roles]
        roles[column] = role
    return Columns(table, found, roles, stated, titles is not None, text_columns, first_rows, warnings)


def plain(columns: Columns, reading: Reading, progress: Progress) -> CsvLayout:
    """What is found out about the columns on the way is noted in their roles."""
    titles = columns.titles.of_columns
    header = HeaderPlaces(column_rows=columns.titles.rows, shifts=columns.titles.shifts)
    layout = CsvLayout(columns.table, [], len(titles), header=header, warnings=columns.warnings)
    _find_groups(layout, columns, progress)
    _find_clock(layout, columns)
    if layout.groups and columns.with_role("x"):  # what else a point's row holds tells of the point
        for column in set(columns.with_role("series")) - set(columns.stated):
            columns.roles[column] = "other"
    layout.tracks = _tracks(columns)
    _find_units(layout, titles)
    if layout.groups:
        layout.tracks = tracks_of_groups(layout.tracks, layout.groups, titles) if layout.tracks else []

    if layout.clock.frame is None and layout.clock.time is None and not layout.groups:
        _settle_empty_rows(layout, reading)
    layout.missing = _word_for_missing(layout, columns)
    layout.scores = columns.with_role("score")
    if {"frame idx", "instance score"} <= {words(title.text) for title in titles}:  # SLEAP, which works in an image
        layout.is_from_video = True
        layout.units = "px"
        layout.up = "-Y"
    _tell(layout, columns, reading)
    return layout


def _has_stamps(table: Table, column: int) -> bool:
    """Whether it holds times as text, which are not all the same."""
    cells = {cell_at(row, column) for row in table.sampled_rows} - {""}
    return len(cells) > 1 and all(map(is_stamp, cells))


def _clock_columns(columns: Columns) -> ClockColumns:
    frame, time = (next(iter(columns.with_role(role)), None) for role in ("frame", "time"))
    if time is None:
        return ClockColumns(frame)
    if _has_stamps(columns.table, time):
        return ClockColumns(frame, time, 1.0, has_stamps=True)
    return ClockColumns(frame, time, seconds_per_tick(columns.titles.of_columns[time]))


def _unknown_clock(roles: list[str], first_rows: Floats) -> str:
    """The role of a first column that rises like a clock beside points, under a title that we do not know."""
    if roles[0] != "series" or "x" not in roles or {"frame", "time"} & set(roles) or len(first_rows) < LEAST_CLOCK_ROWS:
        return ""
    return "frame" if is_count(first_rows[:, 0]) else "time" if is_evenly_rising(first_rows[:, 0]) else ""


def _is_text(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(not means_number(cell) for cell in filled) > len(filled)


def _loose_numbers(rows: list[list[str]], width: int, table: Table) -> Floats:
    """(rows, width), with NaN for all that is no finite number."""
    values = np.full((len(rows), width), np.nan)
    notation = table.notation
    for row, row_values in zip(rows, values, strict=True):
        for column, cell in enumerate(row[:width]):
            try:
                row_values[column] = number(notation.ungrouped(cell), notation.decimal)
            except ValueError:
                continue
    return np.where(np.isfinite(values), values, np.nan)


def _find_groups(layout: CsvLayout, columns: Columns, progress: Progress) -> None:
    table = layout.table
    titles = columns.titles.of_columns
    clock = columns.with_role("frame") or columns.with_role("time")
    free = [column for column in columns.with_role("other", "series") if column not in columns.stated]
    sub_frames = [column for column in free if words(titles[column].text) in ("sub frame", "subframe")]
    if any(np.nan_to_num(columns.first_rows[:, column]).any() for column in sub_frames):
        columns.roles[:] = ["other" if role == "frame" else role for role in columns.roles]  # each row is a moment
        return

    named = columns.with_role("name")
    texts = [column for column in free if column in columns.text_columns]
    if not clock and not named and len(columns.with_role("x")) == 1:
        named = [column for column in texts if _changes_on_most_rows(table, column)][:1]
    counts = [column for column in free if (columns.first_rows[:, column] % 1 == 0).all()]
    by_order = bool(columns.with_role("frame"))
    in_order = _clock_columns(columns)._replace(time=None) if by_order else _clock_columns(columns)
    order = clock_values(table, in_order, progress.part(0, 0.3))[0 if by_order else 1] if clock else None
    groups = find_groups(table, order, named, [*texts, *counts], progress.part(0.3, 1), may_go_by_order=by_order)
    if groups and not groups.columns and len(groups.names) == 1:
        groups = None
    for column in named:
        columns.roles[column] = "other"
    for column in groups.columns if groups else ():
        columns.roles[column] = "name"
    layout.groups = groups


def _changes_on_most_rows(table: Table, column: int) -> bool:
    cells = np.array([cell_at(table.cells(index), column) for index in range(min(len(table.rows), _JUDGED_ROWS))])
    return len(cells) > 1 and bool(np.mean(cells[1:] != cells[:-1]) > 0.5)


def _find_clock(layout: CsvLayout, columns: Columns) -> None:
    """An index, as of pandas or R, stands in for frame numbers or times where the table has neither."""
    titles = columns.titles.of_columns
    indices = [
        column
        for column in columns.with_role("other")
        if column < 2 and columns.is_titled and is_index(titles[column]) and column not in columns.stated
    ]
    if indices and not layout.groups and not columns.with_role("frame", "time"):
        values = columns.first_rows[:, indices[-1]]
        if (values % 1 == 0).all() and (np.diff(values) > 0).all():
            columns.roles[indices.pop()] = "frame"
        elif is_evenly_rising(values):
            columns.roles[indices.pop()] = "time"
    elif not columns.with_role("frame") and not set(times := columns.with_role("time")) & set(columns.stated):
        is_bare = times and seconds_per_tick(titles[times[0]]) is None
        if is_bare and columns.with_role("x") and is_count(columns.first_rows[:, times[0]]):
            columns.roles[times[0]] = "frame"  # points are not filmed once a second
    layout.index_column = next((column for column in indices if (columns.first_rows[:, column] % 1 == 0).all()), None)
    layout.clock = _clock_columns(columns)


def _tracks(columns: Columns) -> list[TrackColumns]:
    """Of one row, in the order of their columns."""
    titles = columns.titles.of_columns
    tracks = []
    for count, column in enumerate(columns.with_role("series"), 1):
        tracks.append(TrackColumns(titles[column].whole or f"Series {count}", (column,), titles[column].text_cells))

    groups = axis_groups(titles, {column: columns.roles[column] for column in columns.with_role(*"xyzw")})
    has_one_point = sum("w" not in by_axis for by_axis in groups) == 1
    beside = _columns_beside_points(columns, has_one_point)
    points = 0
    for by_axis in sorted(groups, key=lambda by_axis: min(by_axis.values())):
        axes = "".join(axis for axis in "xyzw" if axis in by_axis)
        values = tuple(by_axis[axis] for axis in axes)
        if axes not in ("xy", "xyz", "xyzw"):
            raise FormatError(f"column {values[0] + 1} is part of a point that has only {in_words(axes.upper())}")
        title = titles[values[0]]
        names = tuple(cell for column in values for cell in titles[column].point_cells)
        if axes == "xyzw":
            label = title.point or f"Point {points + 1} rotation"
            tracks.append(TrackColumns(label, values, names, rotation=QUATERNION))
            continue
        points += 1
        label = title.point or ("point" if title.axis else f"Point {points}")
        others = beside.get("" if has_one_point else words(title.point), [])
        score = next((column for column in others if columns.roles[column] == "score"), None)
        names += tuple(cell for column in others for cell in _name_cells_beside(titles[column], title.point))
        tracks.append(TrackColumns(label, values, names, score=score, others=tuple(others)))
    return sorted(tracks, key=lambda track: track.values[0])


def _columns_beside_points(columns: Columns, has_one_point: bool) -> dict[str, list[int]]:
    """Those such as `hip_score`, by the words of their point's name. A lone point's bare `score` is under ""."""
    beside: dict[str, list[int]] = {}
    points = {words(columns.titles.of_columns[column].point) for column in columns.with_role("x")}
    for column in columns.with_role("score", "other"):
        point = words(columns.titles.of_columns[column].text).rpartition(" ")[0]
        if (point and point in points) or (has_one_point and not point and columns.roles[column] == "score"):
            beside.setdefault("" if has_one_point else point, []).append(column)
    return beside


def _name_cells_beside(title: Title, point: str) -> tuple[NameCell, ...]:
    if title.point_cells or not point or not title.text.startswith(point):
        return title.point_cells
    return tuple(cell._replace(after=title.text[len(point) :] + title.suffix) for cell in title.text_cells)


def _find_units(layout: CsvLayout, titles: list[Title]) -> None:
    points = [track for track in layout.tracks if track.is_point]
    of_points = [titles[column] for point in points for column in point.values]
    layout.header.units = [title.unit_cell for title in of_points if title.unit_cell]
    units = list(dict.fromkeys(unit_symbol(title.unit) or title.unit for title in of_points if title.unit))
    layout.units = units[0] if units else ""
    if len(units) > 1:
        layout.warnings.append(f"Its points are in {in_words(units)}; {units[0]} assumed for all.")


def _word_for_missing(layout: CsvLayout, columns: Columns) -> str:
    if -1 in columns.titles.shifts.values():  # R's
        return "NA"
    return "nan" if layout.table.separator == BLANKS or layout.clock[:2] == (None, None) else ""


def _tell(layout: CsvLayout, columns: Columns, reading: Reading) -> None:
    """Warn of each guess that the user has not settled, and name what is not shown."""
    titles = columns.titles.of_columns
    doubts = [columns.titles.doubt] if columns.titles.doubt else []
    if not columns.is_titled:
        layout.assumed.append("columns")
        doubts += (
            [] if reading.columns else [f"It has no header of names; its columns are taken as {_in_words(layout)}."]
        )
    if groups := layout.groups:
        first_of = {name: place for place, name in reversed(list(enumerate(groups.names)))}
        second = next((place for place, name in enumerate(groups.names) if first_of[name] != place), None)
        if second is not None:
            line = layout.table.rows[int((groups.of_rows == second).argmax())] + 1
            doubts.append(f"Line {line} repeats a frame and a name. Such rows are told apart by their order alone.")
        if layout.clock[:2] == (None, None) and len(set(np.bincount(groups.of_rows).tolist())) > 1:
            doubts.append("It has no frame numbers, and some points have fewer rows; those are assumed to end early.")
    if doubts and reading.roles is None:
        layout.assumed.append("roles")
        layout.warnings += doubts

    of_no_track = layout.other_columns - set(columns.stated)
    unshown = [
        titles[column].text or f"column {column + 1}"
        for column in columns.with_role("other")
        if column in of_no_track and _holds_anything(layout.table, column)
    ]
    if unshown:
        layout.warnings.append(f"Kept, but neither shown nor filled: {listed(unshown, 4)}.")


def _holds_anything(table: Table, column: int) -> bool:
    return any(cell_at(row, column).strip("0") for row in table.sampled_rows)


def _in_words(layout: CsvLayout) -> str:
    parts = [name for name, column in zip(("frame numbers", "times"), layout.clock, strict=False) if column is not None]
    parts += ["names"] if layout.groups and layout.groups.columns else []
    kinds = {1: "scalar series", 2: "2D points", 3: "3D points", 4: "rotations"}
    return in_words([*parts, *dict.fromkeys(kinds[len(track.values)] for track in layout.tracks)] or ["nothing"])


def _settle_empty_rows(layout: CsvLayout, reading: Reading) -> None:
    """With no frame numbers, an empty row may be layout or a frame on which everything is missing."""
    table = layout.table
    empty_rows = sorted(set(range(table.rows[0], table.rows[-1])).difference(table.rows))
    if not empty_rows:
        return
    layout.assumed.append("empty_rows")
    if reading.empty_rows == "missing":
        layout.table = replace(table, rows=sorted(table.rows + empty_rows))
    elif not reading.empty_rows:
        layout.warnings.append(
            f"{counted(len(empty_rows), 'empty row')} from line {empty_rows[0] + 1} skipped. "
            "With no frame or time column, they could also be frames on which everything is missing."
        )
