"""Vicon Nexus' CSV: sections, of which Trajectories has a rate, names, axes and units above its rows."""

import re
from itertools import pairwise

from unocclude.data.errors import FormatError
from unocclude.io.formats.csv.delimited import Cell, DelimitedText
from unocclude.io.formats.csv.layout import CsvLayout, HeaderPlaces, Unshown, rate_in, under_names
from unocclude.io.formats.text_tables.cells import filled_rows
from unocclude.io.formats.text_tables.clock import ClockColumns

_TITLE = re.compile(r'\W*trajectories[\s",;|]*$', re.I)
_OTHER_SECTIONS = [["devices"], ["events"], ["joints"], ["model outputs"], ["segments"], ["objects"]]
_MODEL_OUTPUT_UNITS = ("deg", "n", "n.mm", "nmm", "w")


def nexus(text: DelimitedText) -> CsvLayout | None:
    if text.find("frame", "sub frame") is None:
        return None
    lines = text.text.lines
    title = next((row for row, line in enumerate(lines) if _TITLE.match(line)), None)
    if title is None and not any(line.lower in _OTHER_SECTIONS for line in text.head):
        return None  # only its table, which is a plain one
    if title is None:
        raise FormatError("it is a Nexus file without a Trajectories section; export it again with trajectories")
    rows = filled_rows(lines, title + 1)
    axes_place = next((place for place, row in enumerate(rows[:10]) if text.line(row).lower[0] == "frame"), 0)
    if not 2 <= axes_place < len(rows) - 1:
        raise FormatError(f"line {title + 1}: Trajectories lacks its rows of rate, names, 'Frame' and units")
    rate, names, axes, units = map(text.line, rows[axes_place - 2 : axes_place + 2])

    titles = [
        row for row, line in enumerate(lines) if line.lstrip('" ')[:1].isalpha() and len(text.line(row).cells) == 1
    ]
    stop = next((row for row in titles if row > units.row), None)
    sections = {
        text.line(start).cells[0]: range(start, end)
        for start, end in pairwise([*titles, len(lines)])
        if not title <= start <= units.row and filled_rows(lines, start + 1, end)
    }
    markers = [
        triple for triple in under_names(names, axes) if units.at(triple.values[0]).lower() not in _MODEL_OUTPUT_UNITS
    ]
    header = HeaderPlaces(
        column_rows=[names.row, axes.row, units.row],
        rate=Cell(rate.row, 0),
        units=[Cell(units.row, column) for marker in markers for column in marker.values],
    )
    return CsvLayout(
        text.table(units.row + 1, stop),
        markers,
        width=len(axes.cells),
        rate=rate_in(rate, 0),
        clock=ClockColumns(frame=0),
        header=header,
        unshown=Unshown(sections=sections),
    )
