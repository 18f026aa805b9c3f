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
from unocclude.io.formats.text_tables.spelling import spelled_rows
from unocclude.io.formats.trc.layout import FRAME_COLUMN, TIME_COLUMN, TrcLayout, columns_of
from unocclude.io.formats.trc.opensim import HEADER_KEYS, closed
from unocclude.runtime.progress import Progress


def patch(changes: Changes, progress: Progress) -> Encoded:
    layout = TrcLayout.of(changes.source.data, changes.source.reading, progress.part(0, 0.1))
    editor = TableEditor(layout.table, changes, missing="", grid=layout.grid)
    editor.measured_columns = set(range(columns_of(len(layout.labels)).start))
    markers = {**changes.kept, **dict(enumerate(changes.added, len(layout.labels)))}
    for marker, track in markers.items():
        frames = changes.frames_to_write(track)
        editor.set_samples(frames, columns_of(marker), off_origin(track.values[frames], 10.0**-editor.decimals))
    editor.drop_columns(column for marker in changes.deleted for column in columns_of(marker))
    _patch_header(editor, layout, changes)
    close_row = partial(closed, cell_count=columns_of(len(changes.take.tracks)).start)
    lines = editor.finish(progress.part(0.1, 1), closed=close_row if layout.table.separator == "\t" else None)
    return Encoded(layout.text.encode(lines), tuple(editor.notes))


def _patch_header(editor: TableEditor, layout: TrcLayout, changes: Changes) -> None:
    take = changes.take
    header = layout.header
    values = {}
    if editor.row_count is not None and "numframes" in header.keys:
        values["numframes"] = str(editor.row_count)
    if changes.derivation.is_resampled:
        values["datarate"] = f"{take.rate:.9g}"
    if not changes.keeps_space and take.units:
        values["units"] = take.units
    if not changes.keeps_tracks:
        if "nummarkers" in header.keys:
            values["nummarkers"] = str(len(take.tracks))
        labels = [changes.renamed.get(origin) or layout.labels[origin] or t.name for origin, t in changes.kept.items()]
        labels += [track.name for track in changes.added]
        titles = [editor.cell(layout.names_row, column) for column in (FRAME_COLUMN, TIME_COLUMN)]
        editor.set_row(layout.names_row, [*titles, *_name_cells(labels)])
        if layout.axes_row is not None:
            editor.set_row(layout.axes_row, _axis_cells(len(labels)))
    for key, value in values.items():
        if key not in header.keys:
            raise CannotPatch(f"the source's header has no place for its {key}")
        editor.set_cell(header.values_row, header.keys.index(key), value)


def write(take: Take, progress: Progress) -> Encoded:
    markers = as_points(take, "TRC")
    count = len(markers.names)
    decimals = 8 if markers.units == "m" else 5
    rate = f"{take.rate:.9g}"
    header = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": str(take.frames),
        "NumMarkers": str(count),
        "Units": markers.units,
        "OrigDataRate": rate,
        "OrigDataStartFrame": str(take.first_frame),
        "OrigNumFrames": str(take.frames),
    }
    head = [
        ["PathFileType", "4", "(X/Y/Z)", "".join(filter(str.isprintable, take.name)) + ".trc"],
        list(HEADER_KEYS),
        [header[key] for key in HEADER_KEYS],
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
