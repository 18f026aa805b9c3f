"""Tables with the fixed header of one program. Each program's function gives None for another's file."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import is_rate
from unocclude.data.take import ROTATION_SUFFIX
from unocclude.io.formats.markers import unit_symbol
from unocclude.io.formats.text_tables.cells import filled_rows, is_number, loose_number, means_number
from unocclude.io.formats.text_tables.delimited import Cell, DelimitedText, HeaderLine
from unocclude.io.formats.text_tables.layout import QUATERNION, ClockColumns, Layout, NameCell, TrackColumns

_MOTIVE_TYPES = {"marker", "rigid body", "bone"}
_MOTIVE_UNITS = {"mm": "Millimeters", "cm": "Centimeters", "m": "Meters", "in": "Inches"}
_NEXUS_TITLE = re.compile(r'\W*trajectories[\s",;|]*$', re.I)
_NEXUS_OTHER_SECTIONS = [["devices"], ["events"], ["joints"], ["model outputs"], ["segments"], ["objects"]]
_NEXUS_MODEL_UNITS = ("deg", "n", "n.mm", "nmm", "w")
_QUALISYS_ROWS_FOR_WIDTH = 50


def exporters_layout(text: DelimitedText) -> Layout | None:
    """The layout of a file with the fixed header of an exporter; None for a plain table."""
    return _motive(text) or _captury(text) or _nexus(text) or _qualisys(text) or _deeplabcut(text)


def _motive(text: DelimitedText) -> Layout | None:
    """OptiTrack Motive: a row of keys and values; rows of type, name, perhaps ID, and quantity; then the axes."""
    keys = text.line_with("format version")  # people delete that row for a spreadsheet
    axes_place = text.find("frame") or 0
    types_place = next((place for place in range(axes_place) if _MOTIVE_TYPES & set(text.head[place].lower)), None)
    header = [] if types_place is None else text.head[types_place : axes_place + 1]
    if keys is None and not (len(header) >= 4 and "position" in header[-2].lower):
        return None
    if len(header) < 4:
        raise FormatError("it begins like a Motive file, but lacks its rows of types, names and 'Frame'")
    types, names, *ids, quantities, axes = header
    stated = {key: keys.cell(keys.lower.index(key) + 1) for key in keys.lower} if keys else {}
    layout = Layout(
        text.table(axes.row + 1),
        width=max(len(types.cells), len(axes.cells)),
        clock=ClockColumns(frame=0, time=1, seconds_per_tick=1.0),
        up="Y",
        assumed=["up"],  # it may have been changed on export, which the file does not record
        column_rows=[line.row for line in header],
        id_rows=[line.row for line in ids],
        frame_count=stated.get("total exported frames"),
        rate_cell=stated.get("export frame rate") or stated.get("capture frame rate"),
        unit_cells=[stated["length units"]] if "length units" in stated else [],
        unit_words=_MOTIVE_UNITS,
    )

    triples = [triple for triple in _under_names(names, axes) if len(triple.values) == 3]
    placed_types = {_above(triple, types) for triple in triples if _above(triple, quantities) == "position"}
    shown_types = set(types.lower)
    if placed_types & {"marker", "rigid body"}:
        shown_types = {"rigid body", "marker" if "marker" in placed_types else "bone"}
    euler_order = stated["rotation type"].text.upper() if "rotation type" in stated else ""
    for triple in triples:
        track = triple if _above(triple, quantities) == "position" else _motive_rotation(triple, axes, euler_order)
        (layout.tracks if _above(triple, types) in shown_types else layout.unshown).append(track)
    layout.unshown += (TrackColumns("", (column,)) for column, word in enumerate(quantities.lower) if "error" in word)
    if solved := sum(track.is_point for track in layout.unshown):
        layout.warn(
            f"Kept, but neither shown nor filled: {counted(solved, 'position')} that Motive computed from its bodies."
        )
    return layout


def _motive_rotation(triple: TrackColumns, axes: HeaderLine, euler_order: str) -> TrackColumns:
    """The rotation of a rigid body or a bone, named after the track of its position."""
    label = triple.label + ROTATION_SUFFIX
    names = [cell._replace(unwritten=ROTATION_SUFFIX) for cell in triple.names]
    w_column = triple.values[-1] + 1
    if axes.at(w_column).lower() == "w":
        if len(names) > 1:  # the name stands above each column
            names.append(names[-1]._replace(column=w_column))
        return TrackColumns(label, (*triple.values, w_column), tuple(names), rotation=QUATERNION)
    order = euler_order if sorted(euler_order) == ["X", "Y", "Z"] else "XYZ"
    columns = tuple(triple.values["XYZ".index(axis)] for axis in order)
    return TrackColumns(label, columns, tuple(names), rotation=order)


def _captury(text: DelimitedText) -> Layout | None:
    """Captury: when it was recorded, the count of frames, and rows of names, axes and units."""
    axes_place = text.find("frame", "sub frame", "annotations")
    if axes_place is None:
        return None
    if not 0 < axes_place < len(text.head) - 1:
        raise FormatError("it begins like a Captury file, but lacks its row of names or of units")
    names, axes, units = text.head[axes_place - 1 : axes_place + 2]
    triples = _under_names(names, axes)
    joints = [triple for triple in triples if unit_symbol(_above(triple, units))]
    angles = [replace(triple, rotation="XYZ") for triple in triples if not unit_symbol(_above(triple, units))]
    count = text.line_with("frames")
    table = text.table(units.row + 1)
    if angles:
        table.warnings.append(f"The angles of {counted(len(angles), 'joint')}: kept, but neither shown nor filled.")
    return Layout(
        table,
        joints,
        width=max(map(len, [axes.cells, units.cells, *table.sampled_rows])),  # its last columns have no titles
        clock=ClockColumns(frame=0),
        unshown=angles,
        column_rows=[names.row, axes.row, units.row],
        frame_count=count and count.cell(1),
        unit_cells=[units.cell(column) for joint in joints for column in joint.values],
    )


def _nexus(text: DelimitedText) -> Layout | None:
    """Vicon Nexus: sections, of which Trajectories has a rate, names, axes and units above its rows."""
    if text.find("frame", "sub frame") is None:
        return None
    lines = text.text.lines
    title = next((row for row, line in enumerate(lines) if _NEXUS_TITLE.match(line)), None)
    if title is None and not any(line.lower in _NEXUS_OTHER_SECTIONS for line in text.head):
        return None  # only its table, which is a plain one
    if title is None:
        raise FormatError("it is a Nexus file without a Trajectories section; export it again with trajectories")
    rows = filled_rows(lines, title + 1)
    axes_place = next((place for place, row in enumerate(rows[:10]) if text.line(row).lower[0] == "frame"), 0)
    if not 2 <= axes_place < len(rows) - 1:
        raise FormatError(f"line {title + 1}: Trajectories lacks its rows of rate, names, 'Frame' and units")
    rate, names, axes, units = map(text.line, rows[axes_place - 2 : axes_place + 2])

    worded = (row for row, line in enumerate(lines) if line.lstrip('" ')[:1].isalpha())
    titles = [row for row in worded if len(text.line(row).cells) == 1]
    markers = [triple for triple in _under_names(names, axes) if _above(triple, units) not in _NEXUS_MODEL_UNITS]
    return Layout(
        text.table(units.row + 1, stop=next((row for row in titles if row > units.row), None)),
        markers,
        width=len(axes.cells),
        clock=ClockColumns(frame=0),
        sections={
            text.line(start).cells[0]: range(start, end)
            for start, end in pairwise([*titles, len(lines)])
            if not title <= start <= units.row and filled_rows(lines, start + 1, end)
        },
        column_rows=[names.row, axes.row, units.row],
        rate_cell=_with_rate(rate.cell(0)),
        unit_cells=[units.cell(column) for marker in markers for column in marker.values],
    )


def _qualisys(text: DelimitedText) -> Layout | None:
    """Qualisys: lines of a key and its values; perhaps column titles; then X, Y, Z and perhaps a residual."""
    names_place = text.find("marker_names")
    if names_place is None:
        return None
    below = enumerate(text.head[names_place + 1 :], names_place + 1)
    first = next((place for place, line in below if 2 * sum(map(means_number, line.cells)) > len(line.cells)), None)
    if first is None:
        raise FormatError("it holds no frames")
    stated = {line.lower[0]: line.cell(1) for line in text.head[:first]}
    names = text.head[names_place]
    titles = text.head[first - 1]
    table = text.table(text.head[first].row)
    width = max(len(table.cells(frame)) for frame in range(min(len(table.rows), _QUALISYS_ROWS_FOR_WIDTH)))

    labels = names.cells[1:]
    starts = [column for column, title in enumerate(titles.lower) if title.endswith(" x")]
    if is_titled := titles is not names and len(starts) == len(labels):  # such as "Hip X" and "Hip Residual"
        spans = [range(start, start + 3 + titles.at(start + 3).lower().endswith("residual")) for start in starts]
    elif each := next((count for count in (3, 4) if width - count * len(labels) in (0, 1, 2)), None):
        spans = [range(start, start + each) for start in range(width - each * len(labels), width, each)]
    else:
        raise FormatError(f"line {table.rows[0] + 1} has {width} values, which does not fit {len(labels)} markers")
    markers = []
    for label, span in zip(labels, spans, strict=True):
        cells = (NameCell(titles.row, column, after=" " + titles.at(column).rpartition(" ")[2]) for column in span)
        markers.append(TrackColumns(label, tuple(span[:3]), tuple(cells) if is_titled else (), tuple(span[3:])))
    leading_columns = spans[0].start if spans else 0  # up to two, of frame and time
    rate = stated.get("frequency")
    return Layout(
        table,
        markers,
        width=max(width, len(titles.cells)),
        clock=ClockColumns(0 if leading_columns else None, 1 if leading_columns > 1 else None, 1.0),
        missing="0",
        units="mm",
        has_residuals=True,
        column_rows=[titles.row] if is_titled else [],
        list_rows=[names.row, stated["trajectory_types"].row] if "trajectory_types" in stated else [names.row],
        frame_count=stated.get("no_of_frames"),
        marker_count=stated.get("no_of_markers"),
        rate_cell=_with_rate(rate) if rate and not rate.text.lower().startswith("ext") else rate,  # else the times tell
        unit_words={},  # it has no place for a unit, and is always in millimetres
    )


def _deeplabcut(text: DelimitedText) -> Layout | None:
    """DeepLabCut: rows of scorer, perhaps individuals, body parts, and x, y, likelihood."""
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
            score = columns.get("likelihood")
            points.append(TrackColumns(label, values, tuple(names), (score,) if score else (), score))

    table = text.table(coords.row + 1)
    is_in_image = all(len(point.values) == 2 for point in points)
    return Layout(
        table,
        points,
        width=len(coords.cells),
        clock=ClockColumns(frame=0 if table.rows and is_number(table.cells(0)[0]) else None),
        units="px" if is_in_image else "",
        up="-Y" if is_in_image else "",
        is_from_video=True,
        has_likelihoods=any(point.score for point in points),
        column_rows=[line.row for line in (scorer, individuals, parts, coords) if line],
    )


def _under_names(names: HeaderLine, axes: HeaderLine) -> list[TrackColumns]:
    """Markers whose X, Y and perhaps Z stand side by side, with the name above the X, or above each."""
    markers = []
    for columns in axes.axis_columns:
        label = names.at(columns[0])
        named = tuple(NameCell(names.row, column) for column in columns if names.at(column) == label)
        markers.append(TrackColumns(label, columns, named))
    return markers


def _above(triple: TrackColumns, line: HeaderLine) -> str:
    return line.at(triple.values[0]).lower()


def _with_rate(cell: Cell) -> Cell:
    """Raises unless the cell holds a frame rate."""
    if not is_rate(loose_number(cell.text)):
        raise FormatError(f"line {cell.row + 1}: {cell.text[:30]!r} is no frame rate")
    return cell
