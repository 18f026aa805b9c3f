"""What the titles of a plain table's columns mean: points such as `hip_x, hip_y, hip_z`, series, frames and times."""

import re
from collections import defaultdict
from typing import NamedTuple

from unocclude.io.formats.sheets.delimited import Line
from unocclude.io.formats.sheets.sheet import Cell, Header, NameCell, Sheet, TrackColumns, under_names
from unocclude.io.formats.text.cells import cell_at
from unocclude.io.formats.text.table import Table

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_JOINT = r"(?: *[_.:\-] *| +)"  # between a point's name and its axis
_POINT_TITLES = (  # tried in this order
    re.compile(rf"(?P<name>.+?){_JOINT}(?P<axis>[xyz])", re.I),
    re.compile(rf"(?P<axis>[xyz])(?:{_JOINT}|(?=\d))(?P<name>.+)", re.I),
    re.compile(r"(?P<name>.*)(?P<axis>[xyz])", re.I),
)
_FRAME_TITLE = re.compile(r"#?\s*(frames?|index|sample)\s*(#|no\.?|_?num(ber)?)?", re.I)
_TIME_TITLE = re.compile(r"t|time(stamps?)?(_m?s)?|seconds", re.I)
_LIKE_A_FORMULA = r"(?=['=+\-@])"


def guarded(title: str) -> str:
    """With an apostrophe in front if a spreadsheet would take it for a formula. Reading removes that again."""
    return re.sub(f"^{_LIKE_A_FORMULA}", "'", title)


class _Title(NamedTuple):
    column: int
    name: str
    unit: str
    suffix: str  # what follows the name in its cell: the unit with its brackets, unless that has a row of its own

    @classmethod
    def of(cls, column: int, cell: str, unit_below: str) -> "_Title":
        cell = re.sub(f"^'{_LIKE_A_FORMULA}", "", cell)
        match = _NAME_AND_UNIT.fullmatch(cell)
        if unit_below or not match or match[2].isdigit():
            return cls(column, cell, unit_below, "")
        return cls(column, match[1], match[2], cell[match.end(1) :])


def titled_sheet(table: Table, above: Line | None, titles: Line, units: Line | None, text_columns: set[int]) -> Sheet:
    """From the line of titles, the line `above` it, which may name the points, and perhaps a line of `units` below."""
    header = Header(column_rows=[line.row for line in (titles, units) if line])
    sheet = Sheet(table, [], len(titles.cells), header=header)
    stacked = under_names(above, titles) if above and titles.lower.count("x") > 1 else []
    if above and stacked:
        header.column_rows.append(above.row)
    taken = text_columns | {column for point in stacked for column in point.values}

    unclaimed: dict[int, _Title] = {}
    for column, cell in enumerate(titles.cells):
        title = _Title.of(column, cell, cell_at(units.cells, column).strip("-()[]") if units else "")
        if column not in taken and not _claim_for_clock(sheet, title):
            unclaimed[column] = title
            sheet.units = sheet.units or title.unit

    points = stacked + _points(titles.row, list(unclaimed.values()))
    dimensions = max((len(point.values) for point in points), default=0)
    points = [point for point in points if len(point.values) == dimensions]
    point_columns = {column for point in points for column in point.values}
    series = [_series(titles.row, title) for column, title in unclaimed.items() if column not in point_columns]
    sheet.tracks = sorted(points + series, key=lambda track: track.values[0])
    for column in sorted(point_columns):
        if column in unclaimed and unclaimed[column].suffix:
            header.units.append(Cell(titles.row, column))
        elif units and cell_at(units.cells, column):
            header.units.append(Cell(units.row, column))
    return sheet


def _claim_for_clock(sheet: Sheet, title: _Title) -> bool:
    """Make it the sheet's column of frame numbers or of times, if it is the first that is titled so."""
    if sheet.frame_column is None and (_FRAME_TITLE.fullmatch(title.name) or (title.column == 0 and not title.name)):
        sheet.frame_column = title.column
    elif sheet.time_column is None and _TIME_TITLE.fullmatch(title.name):
        sheet.time_column = title.column
        sheet.seconds_per_tick = 0.001 if title.unit == "ms" or title.name.lower().endswith("_ms") else 1.0
    else:
        return False
    return True


def _series(row: int, title: _Title) -> TrackColumns:
    """Its unit is part of its name."""
    suffix = title.suffix or (f" [{title.unit}]" if title.unit else "")
    return TrackColumns(title.name + suffix, (title.column,), (NameCell(row, title.column),))


def _points(row: int, titles: list[_Title]) -> list[TrackColumns]:
    points: list[TrackColumns] = []
    for pattern in _POINT_TITLES:
        used = {column for point in points for column in point.values}
        labels: dict[str, str] = {}
        cells_by_name: dict[str, list[dict[str, NameCell]]] = defaultdict(lambda: [{}])  # each point's, by axis
        for title in titles:
            if title.column not in used and (match := pattern.fullmatch(title.name)):
                key = match["name"].casefold()
                axis = match["axis"].lower()
                labels.setdefault(key, match["name"] or "point")
                if axis in cells_by_name[key][-1]:  # a repeated name is another point
                    cells_by_name[key].append({})
                cells_by_name[key][-1][axis] = _name_cell(row, title, match)
        for key, repeats in cells_by_name.items():
            for by_axis in repeats:
                if "x" in by_axis and "y" in by_axis:
                    names = tuple(by_axis[axis] for axis in "xyz" if axis in by_axis)
                    points.append(TrackColumns(labels[key], tuple(cell.column for cell in names), names))
    return points


def _name_cell(row: int, title: _Title, match: re.Match[str]) -> NameCell:
    before = title.name[: match.start("name")]
    after = title.name[match.end("name") :]
    if before == match["axis"]:  # as in X1: only a number can follow the axis directly
        before += "_"
    return NameCell(row, title.column, before, after + title.suffix)
