"""Patching a table in its exporter's layout, and writing a plain new one."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, in_words
from unocclude.data.take import Kind, Take, Track
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.io.formats.markers import as_points, off_origin
from unocclude.io.formats.sheets.delimited import DelimitedText
from unocclude.io.formats.sheets.header_patching import patch_header
from unocclude.io.formats.sheets.reader import sheet_of
from unocclude.io.formats.sheets.sheet import Sheet, TrackColumns
from unocclude.io.formats.sheets.titles import guarded
from unocclude.io.formats.text.cells import loose_number, quoted
from unocclude.io.formats.text.clock import time_decimals
from unocclude.io.formats.text.editing import TableEditor, spelled_rows
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.progress import Progress


def patch(changes: Changes, progress: Progress) -> Encoded:
    text = DelimitedText.of(changes.source.data)
    sheet = sheet_of(text, changes.source.reading, progress.part(0, 0.1))
    editor = TableEditor(sheet.table, changes, sheet.missing)
    added_columns = patch_header(editor, sheet, changes)
    for origin, track in changes.kept.items():
        _write_track(editor, sheet.tracks[origin], track, changes)
    for columns, track in zip(added_columns, changes.added, strict=True):
        _write_track(editor, columns, track, changes)
    editor.set_clock(sheet.frame_column, sheet.time_column, sheet.seconds_per_tick)
    if not changes.keeps_space:
        _convert_unshown(editor, sheet, changes, progress.part(0.1, 0.2))
    if not changes.keeps_frames:
        _trim_sections(editor, sheet, changes)
    data = text.text.encode(editor.finish(progress.part(0.2, 0.9)))
    if not changes.take.has_source_structure:
        _require_readable(data, changes, progress.part(0.9, 1))
    return Encoded(data, tuple(_notes(sheet, changes)), tuple(_losses(sheet, changes)))


def _write_track(editor: TableEditor, columns: TrackColumns, track: Track, changes: Changes) -> None:
    frames = changes.frames_to_write(track)
    values = track.values[frames]
    if track.kind is Kind.MARKER:
        values = off_origin(values, 10.0**-editor.decimals)
    editor.set_numbers(frames, columns.values, values)
    # A computed sample is certain, or it would be read back as a gap. Others keep their score.
    computed = changes.edited_frames(track)
    if columns.likelihood is not None:
        editor.set_numbers(computed, [columns.likelihood], present(track.values[computed])[:, None] * 1.0)
    if columns.residual is not None and track.origin is None:
        editor.set_numbers(computed, [columns.residual], np.zeros((len(computed), 1)))


def _convert_unshown(editor: TableEditor, sheet: Sheet, changes: Changes, progress: Progress) -> None:
    """Rigid bodies and bones are scaled and turned with the markers."""
    scale = changes.derivation.scale
    turn = changes.derivation.turn_matrix
    unshown = sheet.unshown
    conversions: list[tuple[tuple[int, ...], Floats]] = [(columns, scale * turn) for columns in unshown.positions]
    conversions += [(columns, turn) for columns in unshown.quaternions if changes.derivation.is_turned]
    conversions += [((column,), np.array([[scale]])) for column in unshown.lengths if changes.derivation.is_scaled]
    if not conversions:
        return
    table = replace(sheet.table, rows=[sheet.table.rows[frame] for frame in changes.source_frames.tolist()])
    values = table.numbers([column for columns, _ in conversions for column in columns], progress)
    start = 0
    for columns, matrix in conversions:
        converted = values[:, start : start + len(columns)] @ matrix[: len(columns), : len(columns)].T
        editor.set_numbers(np.arange(len(values)), columns, converted)
        start += len(columns)


def _trim_sections(editor: TableEditor, sheet: Sheet, changes: Changes) -> None:
    """Of the file's other tables, such as Nexus' Devices, keep the rows whose frame numbers the take still spans."""
    if not len(changes.positions):
        return
    first_frame = changes.source.take.first_frame
    first = first_frame + np.floor(changes.positions[0])
    last = first_frame + np.ceil(changes.positions[-1])
    for rows in sheet.unshown.sections.values():
        axes_row = next((row for row in rows[:6] if editor.cell(row, 0).lower() == "frame"), rows.stop)
        for row in range(axes_row + 1, rows.stop):
            frame = loose_number(editor.cell(row, 0))
            if frame < first or frame > last:
                editor.lines[row] = ""


def _require_readable(data: bytes, changes: Changes, progress: Progress) -> None:
    """Titles are free text, so a new name could make the table mean something else. Read it back to be sure."""
    take = changes.take
    try:
        sheet = sheet_of(DelimitedText.of(data), changes.source.reading, progress)
    except FormatError:
        raise CannotPatch("the source's layout would no longer be readable") from None
    channels = [len(columns.values) for columns in sheet.tracks]
    if channels != [len(track.axes) for track in take.tracks] or len(sheet.table.rows) != take.frames:
        raise CannotPatch("the source's layout cannot hold these tracks and frames")
    for track, columns in zip(take.tracks, sheet.tracks, strict=True):
        is_new_name = track.origin is None or track.origin in changes.renamed
        if is_new_name and columns.label != track.name:
            raise CannotPatch(f"the source's layout cannot hold the name {track.name!r}")


def _notes(sheet: Sheet, changes: Changes) -> list[str]:
    notes = []
    if changes.derivation.is_scaled and not sheet.header.units:
        notes.append(f"The table does not state its units. They are now {changes.take.units}.")
    if changes.derivation.is_resampled and not sheet.header.rate and sheet.time_column is None:
        notes.append(f"The table does not state its rate. It is now {changes.take.rate:g} Hz.")
    if changes.derivation.is_turned and sheet.up:
        notes.append(f"The table does not state its up axis. It is now {changes.take.up}.")
    if changes.derivation.is_resampled and sheet.other_columns and not sheet.unshown.sections:
        notes.append("Columns that belong to no track take the nearest frame's values.")
    return notes


def _losses(sheet: Sheet, changes: Changes) -> list[str]:
    losses = []
    sections = in_words(list(sheet.unshown.sections)) if sheet.unshown.sections else ""
    if sections and changes.derivation.is_resampled:
        losses.append(f"Only Trajectories is resampled. The frame numbers under {sections} no longer match it.")
    if sections and not changes.keeps_space:
        losses.append(f"Only Trajectories is converted. The units and axes under {sections} stay as they were.")
    if sheet.unshown.has_euler_angles and changes.derivation.is_turned:
        losses.append("The Euler angles of rigid bodies and bones are not turned with the markers.")
    return losses


def write(take: Take, progress: Progress, *, separator: str) -> Encoded:
    """A plain table, whatever the source: frame, time, and a column for each channel."""
    tracks = list(take.tracks)
    losses: tuple[str, ...] = ()
    if take.skeleton:
        joints = as_points(take, "A table")
        paths = joints.points.swapaxes(0, 1)
        tracks = [
            Track.measured(name, Kind.MARKER, "XYZ", path) for name, path in zip(joints.names, paths, strict=True)
        ]
        losses = joints.losses
    unit = f" [{take.units}]" if take.units else ""
    frames = np.arange(take.frames)
    titles = ["frame", "time"]
    blocks: list[Floats] = [np.column_stack([take.first_frame + frames, take.start_time + frames / take.rate])]
    for track in tracks:
        if track.kind is Kind.MARKER:
            titles += [f"{track.name}_{axis.lower()}{unit}" for axis in track.axes]
            blocks.append(off_origin(track.values, 1e-9))
        else:
            titles.append(track.name)
            blocks.append(track.values)
    head = separator.join(quoted(guarded(title), separator) for title in titles) + "\n"
    time_format = f"%.{time_decimals(1 / take.rate)}f" if abs(take.start_time) > 1000 else "%.10g"  # a date, in seconds
    formats = ["%d", time_format] + ["%.10g"] * (len(titles) - 2)
    body = spelled_rows(np.hstack(blocks), formats, separator, "", progress)
    return Encoded("".join([head, *body]).encode(), losses=losses)
