"""Captury's CSV: when it was recorded, the count of frames, and rows of names, axes and units."""

from unocclude.data.errors import FormatError, counted
from unocclude.io.formats.csv.delimited import Cell, DelimitedText
from unocclude.io.formats.csv.layout import CsvLayout, HeaderPlaces, Unshown, under_names
from unocclude.io.formats.markers import unit_symbol
from unocclude.io.formats.text_tables.clock import ClockColumns


def captury(text: DelimitedText) -> CsvLayout | None:
    axes_place = text.find("frame", "sub frame", "annotations")
    if axes_place is None:
        return None
    if not 0 < axes_place < len(text.head) - 1:
        raise FormatError("it begins like a Captury file, but lacks its row of names or of units")
    names, axes, units = text.head[axes_place - 1 : axes_place + 2]
    triples = under_names(names, axes)
    joints = [triple for triple in triples if unit_symbol(units.at(triple.values[0]))]
    count = text.line_with("frames")
    table = text.table(units.row + 1)
    layout = CsvLayout(
        table,
        joints,
        width=max(map(len, [axes.cells, units.cells, *table.sampled_rows])),  # its last columns have no titles
        clock=ClockColumns(frame=0),
        header=HeaderPlaces(
            column_rows=[names.row, axes.row, units.row],
            frame_count=count and Cell(count.row, 1),
            units=[Cell(units.row, column) for joint in joints for column in joint.values],
        ),
        unshown=Unshown(has_euler_angles=len(joints) < len(triples)),
    )
    if angles := len(triples) - len(joints):
        layout.warnings.append(f"The angles of {counted(angles, 'joint')}: kept, but neither shown nor filled.")
    return layout
