"""OptiTrack Motive's CSV: a row of keys and values; rows of type, name, perhaps ID, and quantity; then the axes."""

from unocclude.data.errors import FormatError, counted
from unocclude.data.take import ROTATION_SUFFIX
from unocclude.io.formats.csv.delimited import Cell, DelimitedText, HeaderLine
from unocclude.io.formats.csv.layout import (
    QUATERNION,
    CsvLayout,
    HeaderPlaces,
    TrackColumns,
    Unshown,
    under_names,
)
from unocclude.io.formats.text_tables.cells import loose_number
from unocclude.io.formats.text_tables.clock import ClockColumns

_TYPES = {"marker", "rigid body", "bone"}
_UNIT_WORDS = {"mm": "Millimeters", "cm": "Centimeters", "m": "Meters", "in": "Inches"}


def motive(text: DelimitedText) -> CsvLayout | None:
    keys = text.line_with("format version")  # people delete that row for a spreadsheet
    axes_place = text.find("frame") or 0
    types_place = next((place for place in range(axes_place) if _TYPES & set(text.head[place].lower)), None)
    has_its_rows = types_place is not None and axes_place >= types_place + 3
    if keys is None and not (has_its_rows and "position" in text.head[axes_place - 1].lower):
        return None
    if types_place is None or not has_its_rows:
        raise FormatError("it begins like a Motive file, but lacks its rows of types, names and 'Frame'")
    types, names, *ids, quantities, axes = text.head[types_place : axes_place + 1]

    triples = [triple for triple in under_names(names, axes) if len(triple.values) == 3]
    positions = [triple for triple in triples if _above(triple, quantities) == "position"]
    has_markers = any(_above(triple, types) == "marker" for triple in positions)
    bodies = [triple for triple in positions if _above(triple, types) == "rigid body"]
    shown_types = set(types.lower)
    if has_markers or bodies:
        shown_types = {"rigid body", "marker" if has_markers else "bone"}
    euler_order = text.cell(_value_cell(keys, "rotation type")).upper()
    tracks = []
    unshown = []
    for triple in triples:
        if _above(triple, types) not in shown_types:
            unshown.append(triple)
        elif _above(triple, quantities) == "position":
            tracks.append(triple)
        else:
            tracks.append(_rotation(triple, axes, euler_order))
    rate = _value_cell(keys, "export frame rate", "capture frame rate")
    units = _value_cell(keys, "length units")
    header = HeaderPlaces(
        column_rows=[line.row for line in (types, names, *ids, quantities, axes)],
        id_rows=[line.row for line in ids],
        frame_count=_value_cell(keys, "total exported frames"),
        rate=rate,
        units=[units] if units else [],
        unit_words=_UNIT_WORDS,
    )
    layout = CsvLayout(
        text.table(axes.row + 1),
        tracks,
        width=max(len(types.cells), len(axes.cells)),
        rate=loose_number(text.cell(rate)),
        up="Y",
        assumed=["up"],  # it may have been changed on export, which the file does not record
        clock=ClockColumns(frame=0, time=1, seconds_per_tick=1.0),
        header=header,
        unshown=_unshown(unshown, quantities, axes),
    )
    if solved := len(layout.unshown.positions):
        layout.warnings.append(
            f"Kept, but neither shown nor filled: {counted(solved, 'position')} that Motive computed from its bodies."
        )
    return layout


def _rotation(triple: TrackColumns, axes: HeaderLine, euler_order: str) -> TrackColumns:
    """The rotation of a rigid body or a bone, named after the track of its position."""
    label = triple.label + ROTATION_SUFFIX
    names = [cell._replace(unwritten=ROTATION_SUFFIX) for cell in triple.names]
    if _is_quaternion(triple, axes):
        w_column = triple.values[-1] + 1
        if len(names) > 1:  # the name stands above each column
            names.append(names[-1]._replace(column=w_column))
        return TrackColumns(label, (*triple.values, w_column), tuple(names), rotation=QUATERNION)
    order = euler_order if sorted(euler_order) == ["X", "Y", "Z"] else "XYZ"
    columns = tuple(triple.values["XYZ".index(axis)] for axis in order)
    return TrackColumns(label, columns, tuple(names), rotation=order)


def _is_quaternion(triple: TrackColumns, axes: HeaderLine) -> bool:
    return axes.at(triple.values[-1] + 1).lower() == "w"


def _unshown(triples: list[TrackColumns], quantities: HeaderLine, axes: HeaderLine) -> Unshown:
    unshown = Unshown(lengths=[column for column, quantity in enumerate(quantities.lower) if "error" in quantity])
    for triple in triples:
        if _above(triple, quantities) == "position":
            unshown.positions.append(triple.values)
        elif _is_quaternion(triple, axes):
            unshown.quaternions.append(triple.values)
        else:
            unshown.has_euler_angles = True
    return unshown


def _above(triple: TrackColumns, line: HeaderLine) -> str:
    return line.at(triple.values[0]).lower()


def _value_cell(keys: HeaderLine | None, *wanted: str) -> Cell | None:
    """The cell that follows the first of these keys."""
    return next((Cell(keys.row, keys.lower.index(key) + 1) for key in wanted if keys and key in keys.lower), None)
