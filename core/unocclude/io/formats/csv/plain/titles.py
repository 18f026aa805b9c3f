"""The titles of a plain table's columns, from one row of the header or from several above one another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from unocclude.data.errors import FormatError, counted
from unocclude.io.formats.csv.delimited import Cell, DelimitedText, HeaderLine, is_number, means_number
from unocclude.io.formats.csv.layout import NameCell
from unocclude.io.formats.text_tables.cells import BLANKS, raw_cells
from unocclude.io.formats.text_tables.table import Table

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_UNIT_CELL = re.compile(r"[(\[]?(|-|#|[mµun]?s|m?sec|[cm]?m(/s\^?[2²]?)?|in|px|deg|rad|°|N|V|%|ratio)[)\]]?", re.I)
_JOINT = r"(?: *[_.:\-] *| +)"  # between a point's name and its axis
_POINT_TITLES = (  # tried in this order
    re.compile(rf"(?P<name>.+?){_JOINT}(?P<axis>[xyzw])", re.I),
    re.compile(rf"(?P<axis>[xyzw])(?:{_JOINT}|(?=\d))(?P<name>.+)", re.I),
    re.compile(r"(?P<name>.*)(?P<axis>[xyzw])", re.I),
)
_AXIS_CELL = re.compile(r"([xyzw])\d*", re.I)
_NO_TITLE = re.compile(r"Unnamed: \d+(_level_\d+)?|\.\.\.\d+")  # what pandas and R make of an empty one
_COMMENT_SIGN = re.compile(r"[#%]+\s*")
_LIKE_A_FORMULA = r"(?=['=+\-@])"
_MOST_STACKED_ROWS = 4


def guarded(title: str) -> str:
    """The title with an apostrophe in front if a spreadsheet would take it for a formula. Reading removes that."""
    return re.sub(f"^{_LIKE_A_FORMULA}", "'", title)


@dataclass(frozen=True)
class Title:
    """One column's title. `hip_x [mm]` has the text "hip_x", the point "hip", the axis "x" and the unit "mm"."""

    text: str = ""
    unit: str = ""
    suffix: str = ""  # what follows the text in its cell: the unit with its brackets, unless that has a row of its own
    point: str = ""
    axis: str = ""  # in lower case; only where the same point has an X and a Y
    text_cells: tuple[NameCell, ...] = ()  # where the whole title stands
    point_cells: tuple[NameCell, ...] = ()  # where the point's name stands
    unit_cell: Cell | None = None

    @property
    def whole(self) -> str:
        """The text with its unit."""
        return self.text + (self.suffix or (f" [{self.unit}]" if self.unit else ""))


@dataclass
class Titles:
    of_columns: list[Title]
    rows: list[int] = field(default_factory=list)  # of the header, with a cell above each column
    shifts: dict[int, int] = field(default_factory=dict)  # by row: how far right of its column a cell stands
    doubt: str = ""  # a sentence for the user, if the titles may belong to other columns
    are_from_r: bool = False  # which writes no title above its column of row names


def first_data_place(head: list[HeaderLine]) -> int:
    """The place in `head` of the first line with numbers, and no more words than those below.

    A title may hold a number too.
    """
    numbers = [sum(is_number(cell) for cell in line.cells if cell not in ("", "-")) for line in head]
    words = [sum(not means_number(cell) for cell in line.cells) for line in head]
    with_numbers = [place for place, count in enumerate(numbers) if count]
    if not with_numbers:
        raise FormatError("it holds no rows of numbers")
    later = with_numbers[len(with_numbers) // 2 :]
    usual_words = min(words[place] for place in later)
    first = next(place for place in with_numbers if words[place] <= usual_words)
    last_row = head[later[-1]].cells
    counter = next(column for column, cell in enumerate(last_row) if cell and is_number(cell))

    def is_data(place: int) -> bool:
        """A row with a bad cell is reported, not taken for a header. A row of a point may be all but empty."""
        is_like_numbers = numbers[place] > max(2, words[place]) and words[place] <= usual_words + 1
        has_counter = head[place].at(counter).isdecimal()
        return is_like_numbers or (usual_words > 0 and has_counter and len(head[place].cells) > usual_words)

    while first and is_data(first - 1):
        first -= 1
    return first + 1 if _numbers_the_columns(head, first) else first


def _numbers_the_columns(head: list[HeaderLine], place: int) -> bool:
    """0, 1, 2 and so on, which pandas writes for columns without names, perhaps after that of its index."""
    titles = head[place].cells
    numbering = [str(column) for column in range(len(titles))]
    fractions_follow = len(head) > place + 1 and "." in "".join(head[place + 1].cells)
    is_after_index = not is_number(titles[0]) or not titles[0]
    return (
        place == 0 and fractions_follow and (titles == numbering or (is_after_index and titles[1:] == numbering[:-1]))
    )


def read_titles(text: DelimitedText, header: Sequence[HeaderLine], table: Table, width: int) -> Titles | None:
    """The titles of a table's `width` columns, from the lines above it. None if those hold no titles."""
    header = list(header)
    units = header.pop() if _ends_with_units(header, width) else None
    index_names = header.pop() if _ends_with_index_names(text, header, width) else None
    if not header:
        return None
    titles = _stacked(header) or _in_one_row(text, header[-1], table, width)
    if titles is None:
        return None
    titles.of_columns += [Title()] * (width - len(titles.of_columns))
    if index_names:
        titles.rows.append(index_names.row)
        for column, name in enumerate(index_names.cells[: len(titles.of_columns)]):
            if name:
                titles.of_columns[column] = _title(name, index_names.row, column)
    if units:
        titles.rows.append(units.row)
        for column, cell in enumerate(units.cells[: len(titles.of_columns)]):
            if unit := cell.strip("-()[]"):
                title = titles.of_columns[column]
                whole = title.text + title.suffix
                titles.of_columns[column] = replace(
                    title, text=whole, unit=unit, suffix="", unit_cell=Cell(units.row, column)
                )
    return titles


def _ends_with_units(header: list[HeaderLine], width: int) -> bool:
    return len(header) > 1 and 2 * len(header[-2].cells) > width and all(map(_UNIT_CELL.fullmatch, header[-1].cells))


def _ends_with_index_names(text: DelimitedText, header: list[HeaderLine], width: int) -> bool:
    """Under several rows of titles, pandas names the index in a row of its own, which is otherwise empty."""
    if len(header) < 3 or 2 * len(header[-2].cells) <= width:
        return False
    last = header[-1]
    return 2 * sum(map(bool, last.cells)) < width <= len(raw_cells(text.text.lines[last.row], text.separator))


def _title(cell: str, row: int, column: int, before: str = "") -> Title:
    cell = "" if _NO_TITLE.fullmatch(cell) else re.sub(f"^'{_LIKE_A_FORMULA}", "", cell)
    cells = (NameCell(row, column, before),)
    match = _NAME_AND_UNIT.fullmatch(cell)
    if not match or match[2].isdigit():
        return Title(cell, text_cells=cells)
    return Title(match[1], match[2], cell[match.end(1) :], text_cells=cells, unit_cell=Cell(row, column))


# One row of titles.


def _in_one_row(text: DelimitedText, line: HeaderLine, table: Table, width: int) -> Titles | None:
    cells = list(line.cells)
    shift = 0
    before = ""
    if sign := _COMMENT_SIGN.match(cells[0]):  # as numpy writes a header
        if sign[0] != cells[0]:
            before = sign[0]
            cells[0] = cells[0][sign.end() :]
        elif len(cells) > width or (text.separator == BLANKS and len(cells) != width):
            del cells[0]
            shift = 1
        if len(cells) < width and len(words := re.split(r"[\s,;]+", " ".join(cells).strip())) == width:
            unplaced = [replace(_title(word, 0, 0), text_cells=(), unit_cell=None) for word in words]
            return Titles(_with_points(unplaced))  # their separator is not the table's, so none can be changed

    if len(cells) < (width / 2 if text.separator == "," else (width + 1) / 2):
        return None
    doubt = ""
    if len(cells) == width - 1 and _has_row_names(table, cells):  # as R writes a table
        cells.insert(0, "")
        shift -= 1
        if not table.lines[table.rows[0]].lstrip().startswith('"'):
            doubt = f"Line {line.row + 1} has one name too few; the first column is assumed to number the rows."
    elif len(cells) == width - 1 and width > 3:
        doubt = f"Line {line.row + 1} has one name too few; the last column is assumed to have none."
    elif len(cells) < width:
        raise FormatError(f"line {line.row + 1} has {counted(len(cells), 'name')} for {width} columns")
    titles = [_title(cell, line.row, column, before if column == 0 else "") for column, cell in enumerate(cells)]
    return Titles(_with_points(titles), [line.row], {line.row: shift}, doubt, are_from_r=shift < 0)


def _has_row_names(table: Table, titles: list[str]) -> bool:
    """Whether the first column names each row, and the first title is not its own."""
    first, second = map(table.sampled_column, (0, 1))
    if len(set(first)) < len(first):
        return False
    if table.lines[table.rows[0]].lstrip().startswith('"'):
        return True
    is_title_of_first = titles[0].lower().startswith(("frame", "index")) and not all(map(str.isdigit, second))
    return all(map(str.isdigit, first)) and not is_title_of_first


def _with_points(titles: list[Title]) -> list[Title]:
    """Titles such as `hip_x`, `x_hip`, `X1` and `hipX` get their point and axis."""
    titles = list(titles)
    for pattern in _POINT_TITLES:
        matches = {
            column: match
            for column, title in enumerate(titles)
            if not title.axis and (match := pattern.fullmatch(title.text))
        }
        found = {(match["name"].casefold(), match["axis"].lower()) for match in matches.values()}
        for column, match in matches.items():
            if {(match["name"].casefold(), axis) for axis in "xy"} <= found:
                titles[column] = _as_point(titles[column], match)
    return titles


def _as_point(title: Title, match: re.Match[str]) -> Title:
    before = title.text[: match.start("name")]
    after = title.text[match.end("name") :] + title.suffix
    if before == match["axis"]:  # as in X1: only a number can follow the axis directly
        before += "_"
    cells = tuple(cell._replace(before=cell.before + before, after=after) for cell in title.text_cells)
    return replace(title, point=match["name"], axis=match["axis"].lower(), point_cells=cells)


# A row of axes, and rows of names above or below it.


def _stacked(header: list[HeaderLine]) -> Titles | None:
    nearest = range(len(header) - 1, max(-1, len(header) - 1 - _MOST_STACKED_ROWS), -1)
    place = next((place for place in nearest if _is_row_of_axes(header[place])), None)
    if place is None:
        return None
    axes = header[place]
    x_columns = [column for column, cell in enumerate(axes.cells) if _axis(cell) == "x"]
    if not all(_names_points(line, x_columns) for line in header[place + 1 :]):
        return None
    first = place
    while first > nearest[-1] and _names_points(header[first - 1], x_columns):
        first -= 1
    lines = [line for line in header[first:] if line is not axes]
    if not lines:
        return None

    varying = [line for line in lines if len({line.cells[column] for column in x_columns}) > 1] or lines[-1:]
    titles: list[Title] = []
    for column in range(max(len(line.cells) for line in header[first:])):
        titles.append(_stacked_title(column, axes, varying, titles[-1] if titles else Title()))
    if not titles[0].axis and titles[0].point:  # the names of the rows themselves, such as "marker" and "axis"
        titles[0] = _title(axes.at(0), axes.row, 0) if _is_clock_word(axes) else Title()
    return Titles(titles, [line.row for line in header[first:]])


def _axis(cell: str) -> str:
    match = _AXIS_CELL.fullmatch(_title(cell, 0, 0).text)
    return match[1].lower() if match else ""


def _is_row_of_axes(line: HeaderLine) -> bool:
    axes = [_axis(cell) for cell in line.cells if cell]
    return "x" in axes and "y" in axes and 5 * sum(map(bool, axes)) >= 2 * len(axes)


def _names_points(line: HeaderLine, x_columns: list[int]) -> bool:
    """A title of the whole table may stand above a single X. A point's name there has nothing else before it."""
    first = x_columns[0]
    if not all(line.at(column) for column in x_columns):
        return False
    is_alone = first > 0 and not line.cells[first - 1]
    return len(x_columns) > 1 or is_alone or line.at(first + 1) == line.cells[first]


def _is_clock_word(axes: HeaderLine) -> bool:
    return axes.lower[0].startswith(("frame", "time"))


def _stacked_title(column: int, axes: HeaderLine, names: list[HeaderLine], left: Title) -> Title:
    """A point's name may stand above its X alone, and then holds for the title `left` of the next column too."""
    title = _title(axes.at(column), axes.row, column)
    axis = _axis(title.text)
    words = [word for line in names if (word := _title(line.at(column), 0, 0).text)]
    if not words:
        return replace(title, point=left.point, axis=axis) if axis else title
    if not title.text:
        own_line = next(line for line in names if line.at(column))
        return _title(own_line.cells[column], own_line.row, column)

    cells: tuple[NameCell, ...] = ()
    if len(names) == 1:
        words = [names[0].cells[column]]
        cells = (NameCell(names[0].row, column),)
    elif len(names) == len(words) == 2:
        cells = (NameCell(names[0].row, column, side="subject"), NameCell(names[1].row, column, side="marker"))
    point = ":".join(words)
    return replace(title, text=f"{point} {title.text}", point=point, axis=axis, text_cells=(), point_cells=cells)
