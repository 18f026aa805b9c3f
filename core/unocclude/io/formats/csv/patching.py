"""Patching a table in its exporter's layout."""

from collections import Counter

import numpy as np

from unocclude.data.errors import FormatError, in_words
from unocclude.data.take import Kind, Track
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.csv.delimited import DelimitedText
from unocclude.io.formats.csv.header_patching import patch_counts, patch_tracks
from unocclude.io.formats.csv.layout import CsvLayout, TrackColumns
from unocclude.io.formats.csv.reader import csv_layout
from unocclude.io.formats.csv.rotations import in_form
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.io.formats.markers import off_origin
from unocclude.io.formats.text_tables.cells import loose_number
from unocclude.io.formats.text_tables.editing import TableEditor
from unocclude.io.formats.text_tables.grid import RowGrid
from unocclude.numerics.arrays import Floats, present
from unocclude.runtime.progress import Progress

_LEAST_ROTATION_DECIMALS = 4  # a body that stands still may have whole numbers only


def patch(changes: Changes, progress: Progress) -> Encoded:
    reading = changes.source.reading
    text = DelimitedText.of(changes.source.data, reading.decimal)
    layout, grid = csv_layout(text, reading, progress.part(0, 0.1))
    editor = TableEditor(layout.table, changes, layout.missing, grid)
    editor.title_shifts = layout.header.shifts
    editor.measured_columns = {*layout.scores, *(column for track in layout.tracks for column in track.all)}
    added_columns = patch_tracks(editor, layout, changes)
    kept_columns = [layout.tracks[origin] for origin in changes.kept]
    for columns, track in zip([*kept_columns, *added_columns], [*changes.kept.values(), *changes.added], strict=True):
        if columns.rotation:
            _write_rotation(editor, layout, grid, columns, track, changes)
        else:
            _write_track(editor, columns, track, changes)
    if not changes.keeps_space:
        _convert_unshown(editor, layout, grid, changes, progress.part(0.1, 0.2))
    if not changes.keeps_frames:
        _trim_sections(editor, layout, changes)
    patch_counts(editor, layout, changes, added_columns)
    data = text.text.encode(editor.finish(progress.part(0.2, 0.9), index_column=layout.index_column))
    if not changes.take.has_source_structure:
        _require_readable(data, layout, changes, progress.part(0.9, 1))
    return Encoded(data, (*editor.notes, *_notes(layout, changes)), tuple(_losses(layout, changes)))


def _write_track(editor: TableEditor, columns: TrackColumns, track: Track, changes: Changes) -> None:
    frames = changes.frames_to_write(track)
    values = track.values[frames]
    if track.kind is Kind.MARKER:
        values = off_origin(values, 10.0**-editor.decimals)
    group = columns.cells[0][0]
    if len(set(columns.groups)) > 1:
        for channel, (own_group, column) in enumerate(columns.cells):
            editor.set_samples(frames, [column], values[:, channel, None], group=own_group)
    else:
        editor.set_samples(frames, columns.values, values, group=group)
    # A computed sample is certain, or DeepLabCut's threshold would make it a gap again. Others keep their score.
    computed = changes.edited_frames(track)
    if columns.likelihood is not None:
        editor.set_numbers(computed, [columns.likelihood], present(track.values[computed])[:, None] * 1.0)
    if columns.residual is not None and track.origin is None:
        editor.set_numbers(computed, [columns.residual], np.zeros((len(computed), 1)))


def _write_rotation(
    editor: TableEditor, layout: CsvLayout, grid: RowGrid, columns: TrackColumns, track: Track, changes: Changes
) -> None:
    all_change = changes.derivation.is_turned or changes.derivation.is_resampled  # new units change no rotation
    frames = np.arange(changes.take.frames) if all_change else changes.edited_frames(track)
    if len(frames):
        group = columns.cells[0][0]
        recorded = grid.spread(layout.table.numbers(columns.values, Progress()), group)[changes.source_frames]
        recorded[:, :3] = recorded[:, :3] @ changes.derivation.turn_matrix.T
        recorded = np.pad(recorded, ((0, changes.added_frames), (0, 0)), constant_values=np.nan)
        values = in_form(track, columns.rotation, recorded)[frames]
        decimals = max(layout.table.decimals_in(*columns.values), _LEAST_ROTATION_DECIMALS)
        editor.set_samples(frames, columns.values, values, decimals, group)


def _convert_unshown(
    editor: TableEditor, layout: CsvLayout, grid: RowGrid, changes: Changes, progress: Progress
) -> None:
    """Bones and solved markers are scaled and turned with the tracks."""
    scale = changes.derivation.scale
    turn = changes.derivation.turn_matrix
    unshown = layout.unshown
    conversions: list[tuple[tuple[int, ...], Floats]] = [(columns, scale * turn) for columns in unshown.positions]
    conversions += [(columns, turn) for columns in unshown.quaternions if changes.derivation.is_turned]
    conversions += [((column,), np.array([[scale]])) for column in unshown.lengths if changes.derivation.is_scaled]
    if not conversions:
        return
    by_row = layout.table.numbers([column for columns, _ in conversions for column in columns], progress)
    values = grid.spread(by_row)[changes.source_frames]
    start = 0
    for columns, matrix in conversions:
        converted = values[:, start : start + len(columns)] @ matrix[: len(columns), : len(columns)].T
        editor.set_numbers(np.arange(len(values)), columns, converted)
        start += len(columns)


def _trim_sections(editor: TableEditor, layout: CsvLayout, changes: Changes) -> None:
    """Of the file's other tables, such as Nexus' Devices, keep the rows whose frame numbers the take still spans."""
    if not len(changes.positions):
        return
    first_frame = changes.source.take.first_frame
    first = first_frame + np.floor(changes.positions[0])
    last = first_frame + np.ceil(changes.positions[-1])
    for rows in layout.unshown.sections.values():
        axes_row = next((row for row in rows[:6] if editor.cell(row, 0).lower() == "frame"), rows.stop)
        for row in range(axes_row + 1, rows.stop):
            frame = loose_number(editor.cell(row, 0))
            if frame < first or frame > last:
                editor.lines[row] = ""


def _require_readable(data: bytes, before: CsvLayout, changes: Changes, progress: Progress) -> None:
    """Titles are free text, so a new name could make the table mean something else. Read it back to be sure."""
    take = changes.take
    reading = changes.source.reading
    if reading.roles and (changes.added or changes.deleted) and not before.groups:
        raise CannotPatch("the roles that were stated for the source's columns would no longer fit them")
    try:
        layout, grid = csv_layout(DelimitedText.of(data, reading.decimal), reading, progress)
    except FormatError:
        raise CannotPatch("the source's layout would no longer be readable") from None
    channels = [3 if columns.rotation else len(columns.values) for columns in layout.tracks]
    if sorted(channels) != sorted(len(track.axes) for track in take.tracks) or grid.frames != take.frames:
        raise CannotPatch("the source's layout cannot hold these tracks and frames")
    if before.header.column_rows or before.header.names_list is not None or before.groups:
        labels = [changes.renamed.get(origin, before.tracks[origin].label) for origin in changes.kept]
        labels += [track.name for track in changes.added]
        for lost in Counter(labels) - Counter(columns.label for columns in layout.tracks):
            raise CannotPatch(f"the source's layout cannot hold the name {lost!r}")


def _notes(layout: CsvLayout, changes: Changes) -> list[str]:
    notes = []
    if changes.derivation.is_scaled and not layout.header.units:
        notes.append(f"The table does not state its units. They are now {changes.take.units}.")
    if changes.derivation.is_resampled and not layout.header.rate and layout.clock.time is None:
        notes.append(f"The table does not state its rate. It is now {changes.take.rate:g} Hz.")
    if changes.derivation.is_turned and layout.up:
        notes.append(f"The table does not state its up axis. It is now {changes.take.up}.")
    if changes.derivation.is_resampled and layout.other_columns and not layout.unshown.sections:
        notes.append("Columns that belong to no track take the nearest frame's values.")
    return notes


def _losses(layout: CsvLayout, changes: Changes) -> list[str]:
    losses = []
    sections = in_words(list(layout.unshown.sections)) if layout.unshown.sections else ""
    if sections and changes.derivation.is_resampled:
        losses.append(f"Only Trajectories is resampled. The frame numbers under {sections} no longer match it.")
    if sections and not changes.keeps_space:
        losses.append(f"Only Trajectories is converted. The units and axes under {sections} stay as they were.")
    if layout.unshown.has_euler_angles and changes.derivation.is_turned:
        losses.append("The Euler angles that are not shown are not turned with the points.")
    return losses
