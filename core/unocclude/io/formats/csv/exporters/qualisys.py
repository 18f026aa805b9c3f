"""Qualisys' TSV: lines of a key and its values; perhaps column titles; then X, Y, Z and perhaps a residual."""

from unocclude.data.errors import FormatError
from unocclude.io.formats.csv.delimited import Cell, DelimitedText, HeaderLine, means_number
from unocclude.io.formats.csv.layout import CsvLayout, HeaderPlaces, NameCell, TrackColumns, rate_in
from unocclude.io.formats.text_tables.cells import cell_at
from unocclude.io.formats.text_tables.clock import ClockColumns
from unocclude.io.formats.text_tables.table import Table

_ROWS_FOR_WIDTH = 50


def qualisys(text: DelimitedText) -> CsvLayout | None:
    names_place = text.find("marker_names")
    if names_place is None:
        return None
    below = range(names_place + 1, len(text.head))
    first_place = next((place for place in below if _is_mostly_numbers(text.head[place])), None)
    if first_place is None:
        raise FormatError("it holds no frames")
    keys = {line.lower[0]: line for line in text.head[:first_place]}
    names = text.head[names_place]
    titles = text.head[first_place - 1]
    table = text.table(text.head[first_place].row)
    width = max(len(table.cells(frame)) for frame in range(min(len(table.rows), _ROWS_FOR_WIDTH)))

    labels = names.cells[1:]
    titled = titles is not names and sum(title.endswith(" x") for title in titles.lower) == len(labels)
    markers = _from_titles(labels, titles) if titled else _from_width(labels, table, width)
    header = HeaderPlaces(
        column_rows=[titles.row] if titled else [],
        names_list=names.row,
        other_lists=[keys["trajectory_types"].row] if "trajectory_types" in keys else [],
        frame_count=_value_cell(keys.get("no_of_frames")),
        marker_count=_value_cell(keys.get("no_of_markers")),
        rate=_value_cell(keys.get("frequency")),
        unit_words={},  # it has no place for a unit, and is always in millimetres
    )
    layout = CsvLayout(table, markers, max(width, len(titles.cells)), units="mm", missing="0", header=header)
    leading_columns = markers[0].values[0] if markers else 0
    layout.clock = ClockColumns(0 if leading_columns else None, 1 if leading_columns > 1 else None, 1.0)
    if "frequency" in keys and not cell_at(keys["frequency"].lower, 1).startswith("ext"):  # else the times tell
        layout.rate = rate_in(keys["frequency"], 1)
    return layout


def _from_titles(labels: list[str], titles: HeaderLine) -> list[TrackColumns]:
    """Titles are such as "Hip X" and "Hip Residual"."""
    words = titles.lower
    starts = [column for column, title in enumerate(words) if title.endswith(" x")]
    markers = []
    for label, start in zip(labels, starts, strict=True):
        residual = start + 3 if cell_at(words, start + 3).endswith("residual") else None
        names = [
            NameCell(titles.row, column, after=" " + titles.at(column).rpartition(" ")[2])
            for column in range(start, start + (4 if residual else 3))
        ]
        markers.append(TrackColumns(label, (start, start + 1, start + 2), tuple(names), residual=residual))
    return markers


def _from_width(labels: list[str], table: Table, width: int) -> list[TrackColumns]:
    """Each marker has three or four columns, after up to two of frame and time."""
    columns_each = next((count for count in (3, 4) if width - count * len(labels) in (0, 1, 2)), None)
    if columns_each is None:
        raise FormatError(f"line {table.rows[0] + 1} has {width} values, which does not fit {len(labels)} markers")
    starts = range(width - columns_each * len(labels), width, columns_each)
    return [
        TrackColumns(label, (start, start + 1, start + 2), residual=start + 3 if columns_each == 4 else None)
        for label, start in zip(labels, starts, strict=True)
    ]


def _is_mostly_numbers(line: HeaderLine) -> bool:
    return 2 * sum(map(means_number, line.cells)) > len(line.cells)


def _value_cell(line: HeaderLine | None) -> Cell | None:
    return Cell(line.row, 1) if line else None
