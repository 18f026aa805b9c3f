"""OptiTrack Motive's CSV: a row of keys and values; rows of type, name, perhaps ID, and quantity; then the axes."""

from unocclude.data.errors import FormatError, counted
from unocclude.io.formats.sheets.delimited import DelimitedText, Line
from unocclude.io.formats.sheets.sheet import Cell, Header, Sheet, TrackColumns, Unshown, under_names
from unocclude.io.formats.text.cells import cell_at, loose_number

_TYPES = {"marker", "rigid body", "bone"}
_UNIT_WORDS = {"mm": "Millimeters", "cm": "Centimeters", "m": "Meters", "in": "Inches"}


def motive(text: DelimitedText) -> Sheet | None:
    """None for another exporter's file."""
    keys_place = text.find("format version")
    if keys_place is None:
        return None
    axes_place = text.find("frame") or 0
    types_place = next((place for place in range(keys_place, axes_place) if _TYPES & set(text.head[place].lower)), None)
    if types_place is None or axes_place < types_place + 3:
        raise FormatError("it begins like a Motive file, but lacks its rows of types, names and 'Frame'")
    keys = text.head[keys_place]
    types, names, *ids, quantities, axes = text.head[types_place : axes_place + 1]

    triples = under_names(names, axes)
    positions = [triple for triple in triples if _above(triple, quantities) == "position"]
    markers = [triple for triple in positions if _above(triple, types) == "marker"] or positions
    rate = _value_cell(keys, "export frame rate", "capture frame rate")
    units = _value_cell(keys, "length units")
    frame_count = _value_cell(keys, "total exported frames")
    header = Header(
        column_rows=[line.row for line in (types, names, *ids, quantities, axes)],
        id_rows=[line.row for line in ids],
        frame_count=frame_count,
        rate=rate,
        units=[units] if units else [],
        unit_words=_UNIT_WORDS,
    )
    sheet = Sheet(
        text.table(axes.row + 1),
        markers,
        width=max(len(types.cells), len(axes.cells)),
        rate=loose_number(_text_of(rate, keys)),
        units=_text_of(units, keys),
        up="Y",
        assumed=["up"],  # it may have been changed on export, which the file does not record
        frame_column=0,
        time_column=1,
        declared_frames=loose_number(_text_of(frame_count, keys)),
        header=header,
        unshown=_unshown([triple for triple in triples if triple not in markers], quantities, axes),
    )
    if solved := len(sheet.unshown.positions):
        sheet.warnings.append(f"{counted(solved, 'solved position')} of rigid bodies and bones: kept, but not shown.")
    return sheet


def _unshown(triples: list[TrackColumns], quantities: Line, axes: Line) -> Unshown:
    unshown = Unshown(lengths=[column for column, quantity in enumerate(quantities.lower) if "error" in quantity])
    for triple in triples:
        if _above(triple, quantities) == "position":
            unshown.positions.append(triple.values)
        elif cell_at(axes.cells, triple.values[-1] + 1).lower() == "w":
            unshown.quaternions.append(triple.values)
        else:
            unshown.has_euler_angles = True
    return unshown


def _above(triple: TrackColumns, line: Line) -> str:
    return cell_at(line.cells, triple.values[0]).lower()


def _value_cell(keys: Line, *wanted: str) -> Cell | None:
    """The cell that follows the first of these keys."""
    return next((Cell(keys.row, keys.lower.index(key) + 1) for key in wanted if key in keys.lower), None)


def _text_of(cell: Cell | None, line: Line) -> str:
    return cell_at(line.cells, cell.column) if cell else ""
