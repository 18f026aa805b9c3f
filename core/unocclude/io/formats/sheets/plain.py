"""Tables from no known exporter, with at most a few rows of titles, or with none."""

import re
from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading
from unocclude.io.formats.sheets.delimited import DelimitedText, Line, is_number, means_number
from unocclude.io.formats.sheets.sheet import Sheet, TrackColumns
from unocclude.io.formats.sheets.titles import titled_sheet
from unocclude.io.formats.text.cells import BLANKS, cell_at, raw_cells
from unocclude.io.formats.text.table import Table
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import mean_present, spaced_indices
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import pairwise_distances

_UNIT_CELL = re.compile(r"[(\[]?(|-|#|m?s|sec|[cm]?m|in|px|deg|rad|°|N|V|%)[)\]]?")
_JUDGED_ROWS = 60
_COLUMNS_OF_A_TRACK = {"series": 1, "2d": 2, "3d": 3}
# Set by hand. Columns without titles are 3D markers if this share of them has a rigid partner: one whose distance
# varies by less than this share of both that distance and the marker's own motion.
_SHARE_WITH_PARTNER = 0.6
_RIGID_VARIATION = 0.05


def plain(text: DelimitedText, reading: Reading) -> Sheet:
    first_place = _first_data_line(text.head)
    table = text.table(text.head[first_place].row)
    sample = [table.cells(frame) for frame in spaced_indices(len(table.rows), _JUDGED_ROWS)]
    width = max(map(len, sample))
    require_size(len(table.rows), -(-width // 3), width)
    text_columns = {column for column in range(width) if _is_text([cell_at(row, column) for row in sample])}

    header = text.head[:first_place]
    units = header.pop() if _ends_with_units(header, width) else None
    least_titles = width / 2 if text.separator == "," else (width + 1) / 2
    if header and len(header[-1].cells) >= least_titles:
        titles = header.pop()
        if len(titles.cells) < width:
            raise FormatError(f"line {titles.row + 1} has {counted(len(titles.cells), 'name')} for {width} columns")
        sheet = titled_sheet(table, header[-1] if header else None, titles, units, text_columns)
    else:
        width = max(width, len(raw_cells(table.lines[table.rows[0]], text.separator)) - 1)
        sheet = _untitled_sheet(table, width, text_columns, reading)

    if text_columns:
        count = counted(len(text_columns), "column")
        sheet.warnings.append(f"{count} of text, from column {min(text_columns) + 1}: kept, but not shown.")
    if sheet.frame_column is None and sheet.time_column is None:
        _settle_empty_rows(sheet, reading)
    sheet.missing = "nan" if text.separator == BLANKS or sheet.frame_column is None else ""
    return sheet


def _is_text(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(not means_number(cell) for cell in filled) > len(filled)


def _ends_with_units(header: list[Line], width: int) -> bool:
    return len(header) > 1 and len(header[-2].cells) >= width and all(map(_UNIT_CELL.fullmatch, header[-1].cells))


def _first_data_line(head: list[Line]) -> int:
    """The first line with numbers and with no more words than those further down. A title may hold a number too."""
    numbers = [sum(is_number(cell) for cell in line.cells if cell not in ("", "-")) for line in head]
    words = [sum(not means_number(cell) for cell in line.cells) for line in head]
    with_numbers = [place for place, count in enumerate(numbers) if count]
    if not with_numbers:
        raise FormatError("it holds no rows of numbers")
    usual_words = min(words[place] for place in with_numbers[len(with_numbers) // 2 :])
    first = next(place for place in with_numbers if words[place] <= usual_words)
    while first and numbers[first - 1] > max(2, words[first - 1]) and words[first - 1] <= usual_words + 1:
        first -= 1  # a row of data with a bad cell is reported, not taken for a header
    return 1 if first == 0 and _begins_with_column_numbers(head) else first


def _begins_with_column_numbers(head: list[Line]) -> bool:
    """0, 1, 2 and so on, which pandas writes for columns without names."""
    numbering = [str(column) for column in range(len(head[0].cells))]
    fractions_follow = len(head) > 1 and "." in "".join(head[1].cells)
    return fractions_follow and head[0].cells in (numbering, ["", *numbering[:-1]])


def _untitled_sheet(table: Table, width: int, text_columns: set[int], reading: Reading) -> Sheet:
    columns = [column for column in range(width) if column not in text_columns]
    grouping = reading.columns or ("3d" if _look_like_markers(table, columns) else "series")
    size = _COLUMNS_OF_A_TRACK[grouping]
    if len(columns) % size:
        raise FormatError(f"its {len(columns)} columns do not divide into {grouping.upper()} points")
    stem = "Series" if size == 1 else "Point"
    groups = [tuple(columns[start : start + size]) for start in range(0, len(columns), size)]
    tracks = [TrackColumns(f"{stem} {number}", group) for number, group in enumerate(groups, 1)]
    sheet = Sheet(table, tracks, width, assumed=["columns"])
    if not reading.columns:
        taken_as = "scalar series" if size == 1 else "3D points, since they keep their distances"
        sheet.warnings.append(f"It has no header; its columns are taken as {taken_as}.")
    return sheet


def _look_like_markers(table: Table, columns: list[int]) -> bool:
    """Whether, taken in threes, most points keep their distance from another far better than they keep still."""
    if len(columns) % 3 or not 3 <= len(columns) // 3 <= 500 or len(table.rows) < 10:
        return False
    sample = replace(table, rows=[table.rows[frame] for frame in spaced_indices(len(table.rows) - 1, _JUDGED_ROWS)])
    points = sample.numbers(columns, Progress()).reshape(len(sample.rows), -1, 3)
    points[~(abs(points) < 1e12).all(2)] = np.nan
    distance, variation = pairwise_distances(points)
    np.fill_diagonal(variation, np.inf)
    steadiest_pairs = np.arange(len(variation)), variation.argmin(1)
    motion = np.sqrt(mean_present((points - mean_present(points)) ** 2).sum(1))
    has_partner = variation[steadiest_pairs] < _RIGID_VARIATION * np.fmin(motion, distance[steadiest_pairs])
    return bool(has_partner.mean() > _SHARE_WITH_PARTNER)


def _settle_empty_rows(sheet: Sheet, reading: Reading) -> None:
    """With no frame numbers, an empty row may be layout or a frame on which everything is missing."""
    table = sheet.table
    empty_rows = sorted(set(range(table.rows[0], table.rows[-1])).difference(table.rows))
    if not empty_rows:
        return
    sheet.assumed.append("empty_rows")
    if reading.empty_rows == "missing":
        sheet.table = replace(table, rows=sorted(table.rows + empty_rows))
    elif not reading.empty_rows:
        sheet.warnings.append(
            f"{counted(len(empty_rows), 'empty row')} from line {empty_rows[0] + 1} skipped. "
            "With no frame or time column, they could also be frames on which everything is missing."
        )
