"""From a plain table's columns to its tracks, and what the user should hear about them."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted, in_words, listed
from unocclude.data.reading import Reading
from unocclude.io.formats.csv.plain.columns import Columns
from unocclude.io.formats.csv.plain.long_tables import numbered, occurrences, tracks_of_groups
from unocclude.io.formats.csv.plain.roles import axis_groups, words
from unocclude.io.formats.csv.plain.titles import Title
from unocclude.io.formats.markers import unit_symbol
from unocclude.io.formats.text_tables.cells import BLANKS
from unocclude.io.formats.text_tables.layout import QUATERNION, Layout, NameCell, TrackColumns
from unocclude.runtime.progress import Progress


def plain_layout(columns: Columns, reading: Reading, progress: Progress) -> Layout:
    columns.settle(progress)
    titles = columns.titles
    tracks = _tracks(columns)
    layout = Layout(
        columns.table,
        tracks_of_groups(tracks, columns.groups, titles) if columns.groups and tracks else tracks,
        width=len(titles),
        clock=columns.clock,
        index_column=columns.index,
        groups=columns.groups,
        never_repeated=columns.with_role("score"),
        missing=_word_for_missing(columns),
        column_rows=columns.header.rows,
        shifts=columns.header.shifts,
    )
    _find_units(layout, [titles[column] for track in tracks if track.is_point for column in track.values])
    if layout.clock.are_absent and not layout.groups:
        _settle_empty_rows(layout, reading)
    if {"frame idx", "instance score"} <= {words(title.text) for title in titles}:  # SLEAP, which works in an image
        layout.is_from_video = True
        layout.units = "px"
        layout.up = "-Y"
    _warn(layout, columns, reading)
    return layout


def _tracks(columns: Columns) -> list[TrackColumns]:
    """The tracks that one row holds, in the order of their columns."""
    titles = columns.titles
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
    """Columns such as `hip_score`, by the words of their point's name. A lone point's are under ""."""
    beside: dict[str, list[int]] = {}
    points = {words(columns.titles[column].point) for column in columns.with_role("x")}
    for column in columns.with_role("score", "other"):
        point = words(columns.titles[column].text).rpartition(" ")[0]
        if (point and point in points) or (has_one_point and not point and columns.roles[column] == "score"):
            beside.setdefault("" if has_one_point else point, []).append(column)
    return beside


def _name_cells_beside(title: Title, point: str) -> tuple[NameCell, ...]:
    if title.point_cells or not point or not title.text.startswith(point):
        return title.point_cells
    return tuple(cell._replace(after=title.text[len(point) :] + title.suffix) for cell in title.text_cells)


def _find_units(layout: Layout, of_points: list[Title]) -> None:
    layout.unit_cells = [title.unit_cell for title in of_points if title.unit_cell]
    units = list(dict.fromkeys(unit_symbol(title.unit) or title.unit for title in of_points if title.unit))
    layout.units = units[0] if units else ""
    if len(units) > 1:
        layout.warn(f"Its points are in {in_words(units)}; {units[0]} assumed for all.")


def _word_for_missing(columns: Columns) -> str:
    """An empty cell will not do between blanks, nor where a row of empty cells would pass for no row."""
    if columns.header.are_from_r:
        return "NA"
    return "nan" if columns.table.separator == BLANKS or columns.clock.are_absent else ""


def _warn(layout: Layout, columns: Columns, reading: Reading) -> None:
    """Warn of each guess that the user has not settled, and of the columns that are not shown."""
    doubts = [columns.header.doubt] if columns.header.doubt else []
    if not columns.is_titled:
        layout.assumed.append("columns")
        if not reading.columns:
            doubts.append(f"It has no header of names; its columns are taken as {_in_words(layout)}.")
    if groups := layout.groups:
        namesakes = np.flatnonzero(occurrences(numbered(groups.names)))
        if len(namesakes):
            line = layout.table.rows[int((groups.of_rows == namesakes[0]).argmax())] + 1
            doubts.append(f"Line {line} repeats a frame and a name. Such rows are told apart by their order alone.")
        if layout.clock.are_absent and np.ptp(np.bincount(groups.of_rows)):
            doubts.append("It has no frame numbers, and some points have fewer rows; those are assumed to end early.")
    if doubts and reading.roles is None:
        layout.assumed.append("roles")
        layout.table.warnings.extend(doubts)

    of_no_track = layout.other_columns.intersection(columns.with_role("other")) - set(columns.stated)
    if unshown := sorted(filter(layout.table.holds_anything, of_no_track)):
        names = [columns.titles[column].text or f"column {column + 1}" for column in unshown]
        layout.warn(f"Kept, but neither shown nor filled: {listed(names, 4)}.")


def _in_words(layout: Layout) -> str:
    parts = [name for name, column in zip(("frame numbers", "times"), layout.clock, strict=False) if column is not None]
    parts += ["names"] if layout.groups and layout.groups.columns else []
    kinds = {1: "scalar series", 2: "2D points", 3: "3D points", 4: "rotations"}
    return in_words([*parts, *dict.fromkeys(kinds[len(track.values)] for track in layout.tracks)] or ["nothing"])


def _settle_empty_rows(layout: Layout, reading: Reading) -> None:
    """With no frame numbers, an empty row may be layout or a frame on which everything is missing."""
    table = layout.table
    empty_rows = sorted(set(range(table.rows[0], table.rows[-1])).difference(table.rows))
    if not empty_rows:
        return
    layout.assumed.append("empty_rows")
    if reading.empty_rows == "missing":
        layout.table = replace(table, rows=sorted(table.rows + empty_rows))
    elif not reading.empty_rows:
        layout.warn(
            f"{counted(len(empty_rows), 'empty row')} from line {empty_rows[0] + 1} skipped. "
            "With no frame or time column, they could also be frames on which everything is missing."
        )
