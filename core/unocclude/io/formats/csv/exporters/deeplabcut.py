"""DeepLabCut's CSV: rows of scorer, perhaps individuals, body parts, and x, y, likelihood."""

from collections import defaultdict

from unocclude.data.errors import FormatError
from unocclude.io.formats.csv.delimited import DelimitedText, is_number
from unocclude.io.formats.csv.layout import CsvLayout, HeaderPlaces, NameCell, TrackColumns
from unocclude.io.formats.text_tables.clock import ClockColumns


def deeplabcut(text: DelimitedText) -> CsvLayout | None:
    scorer, individuals, parts, coords = map(text.line_with, ("scorer", "individuals", "bodyparts", "coords"))
    if coords is None:
        return None
    if parts is None:
        raise FormatError("it has DeepLabCut's row 'coords', but not its row 'bodyparts'")
    columns_by_point: dict[str, dict[str, int]] = defaultdict(dict)
    for column, quantity in enumerate(coords.lower[1:], 1):
        prefix = individuals.at(column) + ":" if individuals else ""
        columns_by_point[prefix + parts.at(column)][quantity] = column

    points = []
    for label, columns in columns_by_point.items():
        if "x" in columns and "y" in columns:
            values = tuple(columns[axis] for axis in "xyz" if axis in columns)
            names = [NameCell(parts.row, column, side="marker" if individuals else "") for column in columns.values()]
            if individuals:
                names += [NameCell(individuals.row, column, side="subject") for column in columns.values()]
            points.append(TrackColumns(label, values, tuple(names), columns.get("likelihood")))

    table = text.table(coords.row + 1)
    header = HeaderPlaces(column_rows=[line.row for line in (scorer, individuals, parts, coords) if line])
    layout = CsvLayout(table, points, len(coords.cells), is_from_video=True, header=header)
    if all(len(point.values) == 2 for point in points):  # in an image
        layout.units = "px"
        layout.up = "-Y"
    if table.rows and is_number(table.cells(0)[0]):
        layout.clock = ClockColumns(frame=0)
    return layout
