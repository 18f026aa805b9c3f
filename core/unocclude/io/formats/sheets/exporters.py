"""The headers of Motive, Nexus, Qualisys and DeepLabCut. Each function gives None for another exporter's file."""

import math
import re
from collections import defaultdict

from unocclude.data.errors import FormatError, counted
from unocclude.io.formats.sheets.sheet import (
    Columns,
    DelimitedText,
    Sheet,
    after,
    at,
    is_number,
    means_number,
    rate_in,
    under_names,
)
from unocclude.io.formats.table import filled_rows, loose_number

_MODEL_OUTPUT = ("deg", "n", "n.mm", "nmm", "w")


def motive(grid: DelimitedText) -> Sheet | None:
    """One row of keys and values; rows of type, name and perhaps ID; the quantity; and Frame, Time, X, Y, Z."""
    if (first := grid.find("format version")) is None:
        return None
    last = grid.find("frame")
    kinds = {"marker", "rigid body", "bone"}
    typed = [index for index in range(first, last or 0) if kinds & {cell.lower() for cell in grid.head[index][1]}]
    if last is None or not typed or last < typed[0] + 3:
        raise FormatError("it begins like a Motive file, but lacks its rows of types, names and 'Frame'")
    keys, (_, types), (_, names) = grid.head[first][1], *grid.head[typed[0] : typed[0] + 2]
    quantities, (row, axes) = grid.head[last - 1][1], grid.head[last]
    placed = [found for found in under_names(names, axes) if at(quantities, found.values[0]).lower() == "position"]
    tracks = [found for found in placed if at(types, found.values[0]).lower() == "marker"] or placed
    sheet = Sheet(
        grid.table(row + 1), tracks, len(types), units=after(keys, "length units"), frame_column=0, time_column=1
    )
    sheet.rate = loose_number(after(keys, "export frame rate", "capture frame rate"))
    sheet.declared_frames, sheet.width = loose_number(after(keys, "total exported frames")), max(len(types), len(axes))
    sheet.up, sheet.assumed = "Y", ["up"]  # unless it was changed on export, which the file does not record
    if solved := len(placed) - len(tracks):
        sheet.warnings.append(f"{counted(solved, 'solved position')} of rigid bodies and bones: kept, but not shown.")
    return sheet


def nexus(grid: DelimitedText) -> Sheet | None:
    """Sections, of which Trajectories has a rate, names, axes and units above its rows."""
    lines, titled = grid.text.lines, re.compile(r'\W*trajectories[\s",;|]*$', re.I)
    if grid.find("frame", "sub frame") is None:
        return None
    title = next((row for row, line in enumerate(lines) if titled.match(line)), None)
    if title is None:
        raise FormatError("it is a Nexus file without a Trajectories section; export it again with trajectories")
    rows = filled_rows(lines, title + 1)
    named = next((index for index, row in enumerate(rows[:10]) if grid.cells(row)[0].lower() == "frame"), 0)
    if not 2 <= named < len(rows) - 1:
        raise FormatError(f"line {title + 1}: Trajectories lacks its rows of rate, names, 'Frame' and units")
    rows = rows[named - 2 :]
    rate, names, axes, units = map(grid.cells, rows[:4])
    worded = (row for row in rows[4:] if lines[row].lstrip('" ')[:1].isalpha())
    stop = next((row for row in worded if len(grid.cells(row)) == 1), None)  # the next section's title
    tracks = [found for found in under_names(names, axes) if at(units, found.values[0]).lower() not in _MODEL_OUTPUT]
    unit = at(units, tracks[0].values[0]) if tracks else ""
    return Sheet(grid.table(rows[3] + 1, stop), tracks, len(axes), rate_in(rate[0], rows[0]), unit, frame_column=0)


def qualisys(grid: DelimitedText) -> Sheet | None:
    """Lines of a key and its values; perhaps a row of column titles; then X, Y, Z (and a residual) for each marker."""
    if (named := grid.find("marker_names")) is None:
        return None
    first = next(
        (
            index
            for index, (_, found) in enumerate(grid.head)
            if index > named and 2 * sum(map(means_number, found)) > len(found)
        ),
        None,
    )
    if first is None:
        raise FormatError("it holds no frames")
    keys = {found[0].lower(): (row, found[1:]) for row, found in grid.head[:first]}
    names, titles = grid.head[named][1][1:], [cell.lower() for cell in grid.head[first - 1][1]]
    table = grid.table(grid.head[first][0])
    width = max(len(table.cells(frame)) for frame in range(min(len(table.rows), 50)))
    starts = [column for column, title in enumerate(titles) if title.endswith(" x")]
    if len(starts) != len(names):
        each = next((each for each in (3, 4) if width - each * len(names) in (0, 1, 2)), None)
        if each is None:
            raise FormatError(f"line {table.rows[0] + 1} has {width} values, which does not fit {len(names)} markers")
        starts = list(range(width - each * len(names), width, each))
    tracks = [Columns(name, (start, start + 1, start + 2)) for name, start in zip(names, starts, strict=True)]
    sheet = Sheet(
        table,
        tracks,
        max(width, len(titles)),
        units="mm",
        missing="0",
        frame_column=0 if starts and starts[0] else None,
    )
    if "frequency" in keys:
        sheet.rate = rate_in(at(keys["frequency"][1], 0), keys["frequency"][0])
    sheet.declared_frames = loose_number(at(keys["no_of_frames"][1], 0)) if "no_of_frames" in keys else math.nan
    return sheet


def deeplabcut(grid: DelimitedText) -> Sheet | None:
    """Rows of scorer, perhaps individuals, body parts, and x, y, likelihood."""
    parts, coords, who = grid.find("bodyparts"), grid.find("coords"), grid.find("individuals")
    if coords is None:
        return None
    if parts is None:
        raise FormatError("it has DeepLabCut's row 'coords', but not its row 'bodyparts'")
    row, kinds = grid.head[coords]
    columns: dict[str, dict[str, int]] = defaultdict(dict)
    for column, kind in enumerate(kinds[1:], 1):
        owner = "" if who is None else at(grid.head[who][1], column) + ":"
        columns[owner + at(grid.head[parts][1], column)][kind.lower()] = column
    tracks = [
        Columns(name, tuple(own[axis] for axis in "xyz" if axis in own), own.get("likelihood"))
        for name, own in columns.items()
        if "x" in own and "y" in own
    ]
    table, flat = grid.table(row + 1), all(len(track.values) == 2 for track in tracks)
    numbered = bool(table.rows) and is_number(table.cells(0)[0])
    return Sheet(table, tracks, len(kinds), math.nan, "px" * flat, "-Y" * flat, 0 if numbered else None)
