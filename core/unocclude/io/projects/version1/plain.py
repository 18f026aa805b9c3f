"""Tables from no known exporter, as version 1 read them."""

import re
from collections import defaultdict

from unocclude.data.reading import Reading
from unocclude.io.formats.text_tables.cells import cell_at, filled_rows, is_number, means_number, raw_cells
from unocclude.io.formats.text_tables.delimited import DelimitedText, HeaderLine
from unocclude.io.projects.version1.exporters import Columns, Sheet
from unocclude.numerics.arrays import spaced_indices

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_UNIT_CELL = re.compile(r"[(\[]?(|-|#|m?s|sec|[cm]?m|in|px|deg|rad|°|N|V|%)[)\]]?")
_POINT_TITLES = (
    re.compile(r"(?P<name>.+?)[_.:\- ]+(?P<axis>[xyz])", re.I),
    re.compile(r"(?P<axis>[xyz])(?:[_.:\- ]+|(?=\d))(?P<name>.+)", re.I),
    re.compile(r"(?P<name>.*)(?P<axis>[xyz])", re.I),
)
_FRAME_TITLE = re.compile(r"#?\s*(frames?|index|sample)\s*(#|no\.?|_?num(ber)?)?", re.I)
_TIME_TITLE = re.compile(r"t|time(stamps?)?(_m?s)?|seconds", re.I)


def plain(file: DelimitedText, tracks: int, reading: Reading) -> Sheet:
    """The manifest's number of `tracks` tells how columns without titles were grouped."""
    head = [line.cells for line in file.head]
    first = _first_data_line(head)
    rows = filled_rows(file.text.lines, file.head[first].row)
    sample = [file.line(rows[row]).cells for row in spaced_indices(len(rows), 60)]
    width = max(map(len, sample))
    text_columns = set()
    for column in range(width):
        texts = [cell for row in sample if (cell := cell_at(row, column))]
        if 2 * sum(not means_number(cell) for cell in texts) > len(texts):
            text_columns.add(column)

    above = head[:first]
    if len(above) > 1 and len(above[-2]) >= width and all(map(_UNIT_CELL.fullmatch, above[-1])):
        units = [cell_at(above[-1], column).strip("-()[]") for column in range(len(above[-2]))]
        above[-2:] = [[f"{name} [{unit}]" if unit else name for name, unit in zip(above[-2], units, strict=True)]]
    if above and len(above[-1]) >= (width + (file.separator != ",")) / 2:
        sheet = _titled(Sheet(file, rows, []), above, text_columns)
    else:
        width = max(width, len(raw_cells(file.text.lines[rows[0]], file.separator)) - 1)
        columns = [column for column in range(width) if column not in text_columns]
        size = len(columns) // tracks
        sheet = Sheet(file, rows, [tuple(columns[start : start + size]) for start in range(0, len(columns), size)])
        sheet.assumed.append("columns")

    if sheet.frame_column is None and sheet.time_column is None:
        with_empty_rows = list(range(rows[0], rows[-1] + 1))
        if len(with_empty_rows) > len(rows):
            sheet.assumed.append("empty_rows")
        if reading.empty_rows == "missing":
            sheet.rows = with_empty_rows
    return sheet


def _first_data_line(head: list[list[str]]) -> int:
    numbers = [sum(is_number(cell) for cell in row if cell not in ("", "-")) for row in head]
    words = [sum(not means_number(cell) for cell in row) for row in head]
    with_numbers = [place for place, count in enumerate(numbers) if count]
    usual = min(words[place] for place in with_numbers[len(with_numbers) // 2 :])
    first = next(place for place in with_numbers if words[place] <= usual)
    while first and numbers[first - 1] > max(2, words[first - 1]) and words[first - 1] <= usual + 1:
        first -= 1
    numbering = [str(column) for column in range(len(head[first]))]
    fractions_follow = len(head) > 1 and "." in "".join(head[1])
    return 1 if first == 0 and fractions_follow and head[0] in (numbering, ["", *numbering[:-1]]) else first


def _titled(sheet: Sheet, above: list[list[str]], text_columns: set[int]) -> Sheet:
    titles = above[-1]
    line = HeaderLine(0, titles)
    stacked = line.axis_columns if len(above) > 1 and line.lower.count("x") > 1 else []
    names: dict[int, str] = {}
    for column in sorted(set(range(len(titles))).difference(text_columns, *stacked)):
        match = _NAME_AND_UNIT.fullmatch(titles[column])
        name, unit = match.groups() if match and not match[2].isdigit() else (titles[column], "")
        name = re.sub(r"^'(?=['=+\-@])", "", name)
        if sheet.frame_column is None and (_FRAME_TITLE.fullmatch(name) or (column == 0 and not name)):
            sheet.frame_column = column
        elif sheet.time_column is None and _TIME_TITLE.fullmatch(name):
            sheet.time_column = column
            sheet.seconds_per_tick = 0.001 if unit == "ms" or name.lower().endswith("_ms") else 1.0
        else:
            names[column] = name
            sheet.units = sheet.units or unit
    points = stacked + _points(names)
    dimensions = max(map(len, points), default=0)
    points = [columns for columns in points if len(columns) == dimensions]
    series = [(column,) for column in set(names).difference(*points)]
    sheet.tracks = sorted([*points, *series])
    return sheet


def _points(names: dict[int, str]) -> list[Columns]:
    points: list[Columns] = []
    for pattern in _POINT_TITLES:
        by_name: dict[str, list[dict[str, int]]] = defaultdict(lambda: [{}])
        for column in sorted(set(names).difference(*points)):
            if match := pattern.fullmatch(names[column]):
                repeats = by_name[match["name"].casefold()]
                if match["axis"].lower() in repeats[-1]:
                    repeats.append({})
                repeats[-1][match["axis"].lower()] = column
        whole = [columns for repeats in by_name.values() for columns in repeats if "x" in columns and "y" in columns]
        points += [tuple(columns[axis] for axis in "xyz" if axis in columns) for columns in whole]
    return points
