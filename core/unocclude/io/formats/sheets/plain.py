"""Tables with at most a row or two of names: points such as `hip_x, hip_y, hip_z`, and scalar series."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading
from unocclude.io.formats.sheets.sheet import Columns, DelimitedText, Sheet, at, is_number, means_number, under_names
from unocclude.io.formats.table import BLANKS, Table, raw_cells
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import mean_present, spaced
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import pairwise_distances

_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_UNIT_CELL = re.compile(r"[(\[]?(|-|#|m?s|sec|[cm]?m|in|px|deg|rad|°|N|V|%)[)\]]?")
_AXIS = (
    re.compile(r"(?P<name>.+?)[_.:\- ]+(?P<axis>[xyz])", re.I),
    re.compile(r"(?P<axis>[xyz])(?:[_.:\- ]+|(?=\d))(?P<name>.+)", re.I),
    re.compile(r"(?P<name>.*)(?P<axis>[xyz])", re.I),
)
_FRAME, _TIME = (
    re.compile(r"#?\s*(frames?|index|sample)\s*(#|no\.?|_?num(ber)?)?", re.I),
    re.compile(r"t|time(stamps?)?(_m?s)?|seconds", re.I),
)


def plain(grid: DelimitedText, reading: Reading) -> Sheet:
    first = _first_data(grid)
    table = grid.table(grid.head[first][0])
    sample = [table.cells(frame) for frame in spaced(len(table.rows), 60)]
    width = max(map(len, sample))
    require_size(len(table.rows), -(-width // 3), width)
    worded = {column for column in range(width) if _is_text([at(row, column) for row in sample])}
    above = [found for _, found in grid.head[:first]]
    if len(above) > 1 and len(above[-2]) >= width and all(_UNIT_CELL.fullmatch(cell) for cell in above[-1]):
        units = [at(above[-1], column).strip("-()[]") for column in range(len(above[-2]))]
        above[-2:] = [[f"{name} [{unit}]" if unit else name for name, unit in zip(above[-2], units, strict=True)]]
    if above and len(above[-1]) >= width / 2 + (grid.separator != ",") / 2:
        if len(above[-1]) < width:
            raise FormatError(
                f"line {grid.head[first - 1][0] + 1} has {counted(len(above[-1]), 'name')} for {width} columns"
            )
        sheet = _named(table, above, worded)
    else:
        width = max(width, len(raw_cells(table.lines[table.rows[0]], grid.separator)) - 1)
        sheet = _unnamed(table, [column for column in range(width) if column not in worded], width, reading)
    if worded:
        sheet.warnings.append(
            f"{counted(len(worded), 'column')} of text, from column {min(worded) + 1}: kept, but not shown."
        )
    if sheet.frame_column is None and sheet.time_column is None:
        _settle_empty_rows(sheet, reading)
    sheet.missing = "nan" if grid.separator == BLANKS or sheet.frame_column is None else ""
    return sheet


def _is_text(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(not means_number(cell) for cell in filled) > len(filled)


def _first_data(grid: DelimitedText) -> int:
    """The first line with about as many numbers as those further down. A title may hold a number too."""
    counts = [sum(is_number(cell) for cell in found if cell not in ("", "-")) for _, found in grid.head]
    words = [sum(not means_number(cell) for cell in found) for _, found in grid.head]
    if not any(counts):
        raise FormatError("it holds no rows of numbers")
    lower = [index for index, count in enumerate(counts) if count][sum(map(bool, counts)) // 2 :]
    usual = min(words[index] for index in lower)
    first = next(index for index, count in enumerate(counts) if count and words[index] <= usual)
    while first and counts[first - 1] > max(2, words[first - 1]) and words[first - 1] <= usual + 1:
        first -= 1  # a row of data with a bad cell is reported, not taken for a header
    numbering = [str(column) for column in range(len(grid.head[first][1]))]
    fractional = len(grid.head) > 1 and "." in "".join(grid.head[1][1])
    if first == 0 and fractional and grid.head[0][1] in (numbering, ["", *numbering[:-1]]):
        return first + 1  # the header that pandas writes for columns without names
    return first


def _named(table: Table, above: list[list[str]], worded: set[int]) -> Sheet:
    titles, sheet = above[-1], Sheet(table, [], len(above[-1]))
    stacked = under_names(above[-2], titles) if len(above) > 1 and [t.lower() for t in titles].count("x") > 1 else []
    left: dict[int, str] = {}
    for column, title in enumerate(titles):
        name, unit = match.groups() if (match := _UNIT.fullmatch(title)) and not match[2].isdigit() else (title, "")
        name = re.sub(r"^'(?=['=+\-@])", "", name)  # the guard against spreadsheet formulas
        if column in worded or any(column in found.values for found in stacked):
            continue
        if sheet.frame_column is None and (_FRAME.fullmatch(name) or (column == 0 and not name)):
            sheet.frame_column = column
        elif sheet.time_column is None and _TIME.fullmatch(name):
            sheet.time_column = column
            sheet.seconds_per_tick = 0.001 if unit == "ms" or name.lower().endswith("_ms") else 1.0
        else:
            left[column] = name
            sheet.units = sheet.units or unit
    markers = stacked + _grouped(left)
    size = max((len(found.values) for found in markers), default=0)
    markers = [found for found in markers if len(found.values) == size]
    used = {column for found in markers for column in found.values}
    series = [
        Columns(re.sub(r"^'(?=['=+\-@])", "", titles[column]), (column,)) for column in left if column not in used
    ]
    sheet.tracks = sorted(markers + series, key=lambda found: found.values[0])
    return sheet


def _grouped(names: dict[int, str]) -> list[Columns]:
    found: list[Columns] = []
    for pattern in _AXIS:
        used = {column for marker in found for column in marker.values}
        groups: dict[str, list[dict[str, int]]] = defaultdict(lambda: [{}])
        labels: dict[str, str] = {}
        for column, title in names.items():
            if column not in used and (match := pattern.fullmatch(title)):
                key, axis = match["name"].casefold(), match["axis"].lower()
                labels.setdefault(key, match["name"] or "point")
                if axis in groups[key][-1]:  # a repeated name is another marker
                    groups[key].append({})
                groups[key][-1][axis] = column
        whole = ((key, own) for key, repeats in groups.items() for own in repeats if "x" in own and "y" in own)
        found += [Columns(labels[key], tuple(own[axis] for axis in "xyz" if axis in own)) for key, own in whole]
    return found


def _unnamed(table: Table, columns: list[int], width: int, reading: Reading) -> Sheet:
    grouping = reading.columns or ("3d" if _look_like_markers(table, columns) else "series")
    size = {"series": 1, "2d": 2, "3d": 3}[grouping]
    if len(columns) % size:
        raise FormatError(f"its {len(columns)} columns do not divide into {grouping.upper()} points")
    stem = "Series" if size == 1 else "Point"
    tracks = [
        Columns(f"{stem} {at // size + 1}", tuple(columns[at : at + size])) for at in range(0, len(columns), size)
    ]
    sheet = Sheet(table, tracks, width, assumed=["columns"])
    if not reading.columns:
        what = "scalar series" if size == 1 else "3D points, since they keep their distances"
        sheet.warnings.append(f"It has no header; its columns are taken as {what}.")
    return sheet


def _look_like_markers(table: Table, columns: list[int]) -> bool:
    """Whether, taken in threes, most points keep their distance from another far better than they keep still."""
    if len(columns) % 3 or not 9 <= len(columns) <= 1500 or len(table.rows) < 10:
        return False
    some = replace(table, rows=[table.rows[frame] for frame in spaced(len(table.rows) - 1, 60)])
    points = some.numbers(columns, Progress()).reshape(len(some.rows), -1, 3)
    points[~(abs(points) < 1e12).all(2)] = np.nan
    mean, wobble = pairwise_distances(points)
    np.fill_diagonal(wobble, np.inf)
    rows, best = np.arange(len(wobble)), wobble.argmin(1)
    motion = np.sqrt(mean_present((points - mean_present(points)) ** 2).sum(1))
    return bool((wobble[rows, best] < 0.05 * np.fmin(motion, mean[rows, best])).mean() > 0.6)


def _settle_empty_rows(sheet: Sheet, reading: Reading) -> None:
    """With no frame numbers, an empty row may be layout or a frame on which everything is missing."""
    table = sheet.table
    between = sorted(set(range(table.rows[0], table.rows[-1])).difference(table.rows))
    if reading.empty_rows == "missing":
        sheet.table = replace(table, rows=sorted(table.rows + between))
    if between:
        sheet.assumed.append("empty_rows")
    if between and not reading.empty_rows:
        sheet.warnings.append(
            f"{counted(len(between), 'empty row')} from line {between[0] + 1} skipped. "
            "With no frame or time column, they could also be frames on which everything is missing."
        )
