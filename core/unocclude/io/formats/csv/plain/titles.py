"""The titles of a plain table's columns, from one row of the header or from several above one another."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from unocclude.data.errors import FormatError, counted
from unocclude.io.formats.text_tables.cells import BLANKS, is_number, means_number, raw_cells
from unocclude.io.formats.text_tables.delimited import Cell, HeaderLine
from unocclude.io.formats.text_tables.layout import NameCell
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


class Titles:
    """The titles of a table's `width` columns, from the lines above it. They are empty unless they `are_found`."""

    def __init__(self, header: list[HeaderLine], table: Table, width: int) -> None:
        self._table = table
        self._width = width
        self.rows: list[int] = []  # of the header, with a cell above each column
        self.shifts: dict[int, int] = {}  # by row: how far right of its column a cell stands
        self.doubt = ""  # a sentence for the user, if the titles may belong to other columns
        self.are_from_r = False  # which writes no title above its column of row names
        header = list(header)
        units = header.pop() if self._ends_with_units(header) else None
        index_names = header.pop() if self._ends_with_index_names(header) else None
        titles = (self._stacked(header) or self._in_one_row(header[-1])) if header else []
        self.are_found = bool(titles)
        self.of_columns = titles + [Title()] * (width - len(titles))
        if not titles:  # the first row may end in empty cells
            self.of_columns += [Title()] * (len(raw_cells(table.line(0), table.separator)) - 1 - width)
            return
        if index_names:
            self.rows.append(index_names.row)
            for column, name in enumerate(index_names.cells[: len(self.of_columns)]):
                if name:
                    self.of_columns[column] = _title(name, index_names.row, column)
        if units:
            self.rows.append(units.row)
            for column, title in enumerate(self.of_columns):
                if unit := units.at(column).strip("-()[]"):
                    whole = replace(title, text=title.text + title.suffix, suffix="")
                    self.of_columns[column] = replace(whole, unit=unit, unit_cell=units.cell(column))

    def _ends_with_units(self, header: list[HeaderLine]) -> bool:
        is_under_titles = len(header) > 1 and 2 * len(header[-2].cells) > self._width
        return is_under_titles and all(map(_UNIT_CELL.fullmatch, header[-1].cells))

    def _ends_with_index_names(self, header: list[HeaderLine]) -> bool:
        """Under several rows of titles, pandas names the index in a row of its own, which is otherwise empty."""
        if len(header) < 3 or 2 * len(header[-2].cells) <= self._width:
            return False
        with_empty_cells = raw_cells(self._table.text.lines[header[-1].row], self._table.separator)
        return 2 * sum(map(bool, header[-1].cells)) < self._width <= len(with_empty_cells)

    def _in_one_row(self, line: HeaderLine) -> list[Title]:
        table = self._table
        width = self._width
        cells = list(line.cells)
        shift = 0
        before = ""
        if sign := _COMMENT_SIGN.match(cells[0]):  # as numpy writes a header
            if sign[0] != cells[0]:
                before = sign[0]
                cells[0] = cells[0][sign.end() :]
            elif len(cells) > width or (table.separator == BLANKS and len(cells) != width):
                del cells[0]
                shift = 1
            if len(cells) < width and len(words := re.split(r"[\s,;]+", " ".join(cells).strip())) == width:
                unplaced = [replace(_title(word, 0, 0), text_cells=(), unit_cell=None) for word in words]
                return _with_points(unplaced)  # their separator is not the table's, so none can be changed

        if len(cells) < (width / 2 if table.separator == "," else (width + 1) / 2):
            return []
        is_quoted = table.line(0).lstrip().startswith('"')
        lacks_one = f"Line {line.row + 1} has one name too few"
        if len(cells) == width - 1 and self._has_row_names(cells[0], is_quoted):  # as R writes a table
            cells.insert(0, "")
            shift -= 1
            self.are_from_r = shift < 0
            self.doubt = "" if is_quoted else f"{lacks_one}; the first column is assumed to number the rows."
        elif len(cells) == width - 1 and width > 3:
            self.doubt = f"{lacks_one}; the last column is assumed to have none."
        elif len(cells) < width:
            raise FormatError(f"line {line.row + 1} has {counted(len(cells), 'name')} for {width} columns")
        self.rows = [line.row]
        self.shifts = {line.row: shift}
        titles = [_title(cell, line.row, column, "" if column else before) for column, cell in enumerate(cells)]
        return _with_points(titles)

    def _has_row_names(self, first_title: str, is_quoted: bool) -> bool:
        """Whether the first column names each row, and the first title is not its own."""
        first, second = map(self._table.sampled_column, (0, 1))
        is_title_of_first = first_title.lower().startswith(("frame", "index")) and not all(map(str.isdigit, second))
        return len(set(first)) == len(first) and (is_quoted or (all(map(str.isdigit, first)) and not is_title_of_first))

    def _stacked(self, header: list[HeaderLine]) -> list[Title]:
        """From a row of axes, and rows of names above or below it."""
        header = header[-_MOST_STACKED_ROWS:]
        axes = next(filter(_is_row_of_axes, reversed(header)), None)
        if axes is None:
            return []
        x_columns = [column for column, cell in enumerate(axes.cells) if _axis(cell) == "x"]
        lines = list(takewhile(lambda line: line is axes or _names_points(line, x_columns), reversed(header)))[::-1]
        names = [line for line in lines if line is not axes]
        if axes not in lines or not names:
            return []
        varying = [line for line in names if len({line.cells[column] for column in x_columns}) > 1] or names[-1:]
        titles: list[Title] = []
        for column in range(max(len(line.cells) for line in lines)):
            titles.append(_stacked_title(column, axes, varying, titles[-1] if titles else Title()))
        if not titles[0].axis and titles[0].point:  # the names of the rows themselves, such as "marker" and "axis"
            titles[0] = _title(axes.at(0), axes.row, 0) if axes.lower[0].startswith(("frame", "time")) else Title()
        self.rows = [line.row for line in lines]
        return titles


def _title(cell: str, row: int, column: int, before: str = "") -> Title:
    cell = "" if _NO_TITLE.fullmatch(cell) else re.sub(f"^'{_LIKE_A_FORMULA}", "", cell)
    cells = (NameCell(row, column, before),)
    match = _NAME_AND_UNIT.fullmatch(cell)
    if not match or match[2].isdigit():
        return Title(cell, text_cells=cells)
    return Title(match[1], match[2], cell[match.end(1) :], text_cells=cells, unit_cell=Cell(row, column))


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
