"""Patching a TRC file, and writing a new one."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from unocclude.data.take import Take
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.io.formats.markers import as_points, off_origin
from unocclude.io.formats.text_tables.cells import quoted
from unocclude.io.formats.text_tables.clock import time_decimals
from unocclude.io.formats.text_tables.editing import TableEditor
from unocclude.io.formats.text_tables.layout import TrackColumns
from unocclude.io.formats.text_tables.table import spelled_rows
from unocclude.io.formats.trc.opensim import HEADER_KEYS, closed
from unocclude.io.formats.trc.reader import columns_of, trc_layout
from unocclude.runtime.progress import Progress


def patch(changes: Changes, progress: Progress) -> Encoded:
    take = changes.take
    layout = trc_layout(changes.source.data, changes.source.reading, progress)
    editor = TableEditor(layout, changes, progress.part(0, 0.1))
    for marker, track in (changes.kept | dict(enumerate(changes.added, len(layout.tracks)))).items():
        editor.set_track(TrackColumns(track.name, columns_of(marker)), track)
    if not changes.keeps_tracks:
        old = layout.tracks
        labels = [changes.renamed.get(origin) or old[origin].label or new.name for origin, new in changes.kept.items()]
        labels += [track.name for track in changes.added]
        titles = [editor.cell(layout.names_row, column) for column in (0, 1)]
        editor.set_row(layout.names_row, [*titles, *_name_cells(labels)])
        if layout.axes_row is not None:
            editor.set_row(layout.axes_row, _axis_cells(len(labels)))
        if count := layout.stated.get("nummarkers"):
            editor.set_cell(count.row, count.column, str(len(labels)))
    if changes.derivation.is_resampled and not layout.rate_cell:
        raise CannotPatch("the source's header has no place for its datarate")
    if not changes.keeps_space and take.units:
        if not (units := layout.stated.get("units")):
            raise CannotPatch("the source's header has no place for its units")
        editor.set_cell(units.row, units.column, take.units)
    close_row = partial(closed, cell_count=columns_of(len(take.tracks))[0])
    return editor.finish(progress.part(0.1, 1), close_row if layout.table.separator == "\t" else None)


def write(take: Take, progress: Progress) -> Encoded:
    markers = as_points(take, "TRC")
    count = len(markers.names)
    decimals = 8 if markers.units == "m" else 5
    rate = f"{take.rate:.9g}"
    values = [rate, rate, take.frames, count, markers.units, rate, take.first_frame, take.frames]  # of HEADER_KEYS
    head = [
        ["PathFileType", "4", "(X/Y/Z)", "".join(filter(str.isprintable, take.name)) + ".trc"],
        list(HEADER_KEYS),
        list(map(str, values)),
        ["Frame#", "Time", *_name_cells([quoted(name, "\t") for name in markers.names])],
        _axis_cells(count),
        [],
    ]
    progress.check()
    frames = np.arange(take.frames)
    points = off_origin(markers.points, 10.0**-decimals).reshape(take.frames, -1)
    progress.check()
    rows = np.column_stack([take.first_frame + frames, take.start_time + frames / take.rate, points])
    formats = ["%d", f"%.{time_decimals(1 / take.rate)}f"] + [f"%.{decimals}f"] * 3 * count
    body = [closed(row, len(formats)) for row in spelled_rows(rows, formats, "\t", "", progress)]
    lines = ["\t".join(row) + "\n" for row in head] + body
    return Encoded("".join(lines).encode(), markers.notes, markers.losses)


def _name_cells(names: Sequence[str]) -> list[str]:
    return [cell for name in names for cell in (name, "", "")]


def _axis_cells(markers: int) -> list[str]:
    return ["", "", *(f"{axis}{number}" for number in range(1, markers + 1) for axis in "XYZ")]
