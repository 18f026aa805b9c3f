"""Patching a table in its own layout: its samples, and the names and units in its header."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, in_words
from unocclude.data.take import Track
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.csv.plain.titles import guarded
from unocclude.io.formats.csv.reader import csv_layout
from unocclude.io.formats.csv.rotations import in_form
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.io.formats.text_tables.cells import loose_number
from unocclude.io.formats.text_tables.clock import Clock
from unocclude.io.formats.text_tables.editing import TableEditor
from unocclude.io.formats.text_tables.layout import IN_ITS_ROWS, QUATERNION, Layout, TrackColumns
from unocclude.io.formats.text_tables.row_plan import Numbers
from unocclude.numerics.arrays import Ints, present
from unocclude.runtime.progress import Progress

_LEAST_ROTATION_DECIMALS = 4  # a body that stands still may have whole numbers only
_UNIT_IN_CELL = re.compile(r"(?<=[(\[])[^()\[\]]*(?=[)\]]$)|^[^()\[\]]*$")  # between the last brackets, or all of it


def patch(changes: Changes, progress: Progress) -> Encoded:
    layout = csv_layout(changes.source.data, changes.source.reading, progress.part(0, 0.07))
    editor = _CsvEditor(layout, changes, progress.part(0.07, 0.1))
    for track in changes.added:
        editor.make_room(track)
    for number, name in changes.renamed.items():
        editor.write_name(number, name)
    added = dict(enumerate(changes.added, len(layout.tracks)))
    for number, track in added.items():
        editor.write_name(number, track.name)
    for number, track in (changes.kept | added).items():
        editor.write_track(editor.tracks[number], track)
    if not changes.keeps_space:
        editor.convert_unshown(progress.part(0.1, 0.2))
    if not changes.keeps_frames and len(changes.positions):
        editor.trim_sections()
    if changes.derivation.is_scaled:
        editor.write_units()
    patched = editor.finish(progress.part(0.2, 0.9))
    if not changes.take.has_source_structure:
        _require_readable(patched.data, layout, changes, progress.part(0.9, 1))
    return Encoded(patched.data, (*patched.notes, *_notes(layout, changes)), tuple(_losses(layout, changes)))


class _CsvEditor(TableEditor):
    def __init__(self, layout: Layout, changes: Changes, progress: Progress) -> None:
        super().__init__(layout, changes, progress)
        self.tracks = list(layout.tracks)  # and then those that are added

    def make_room(self, track: Track) -> None:
        """Give an added track rows like the last point's, or columns under a copy of the header of a track like it."""
        layout = self.layout
        last = self.tracks[-1]
        if layout.groups:
            if len(layout.tracks) != len(layout.groups.names):
                raise CannotPatch("a row of the source is not one point's")
            self.tracks.append(replace(last, groups=(len(self.tracks),) * len(last.values)))
            return
        alike = [each for each in layout.tracks if len(each.values) == len(track.axes) and not each.rotation]
        if not alike:
            raise CannotPatch(f"the source has no track like {track.name}")
        like = alike[-1]
        first = last.all[-1] + 1 if len(self.tracks) > len(layout.tracks) else layout.width
        moved: dict[int | None, int] = {old: new for new, old in enumerate(like.all, first)}
        for row in layout.column_rows:
            for old in like.all:
                self.set_cell(row, moved[old], "" if row in layout.id_rows else self.cell(row, old))
        for row in layout.list_rows[1:]:
            self.set_cell(row, 1 + len(self.tracks), self.cell(row, len(self.tracks)))
        values, others = (tuple(moved[column] for column in columns) for columns in (like.values, like.others))
        names = tuple(cell._replace(column=moved[cell.column]) for cell in like.names if cell.column in moved)
        self.tracks.append(TrackColumns(track.name, values, names, others, moved.get(like.score)))

    def write_name(self, number: int, name: str) -> None:
        columns = self.tracks[number]
        if self.layout.list_rows:
            self.set_cell(self.layout.list_rows[0], 1 + number, name)
        elif not columns.names:
            raise CannotPatch("the source has no place for names")
        subject, _, marker = name.partition(":")
        for cell in columns.names:
            part = {"": name, "subject": subject, "marker": marker}[cell.side]
            text = cell.before + part.removeprefix(cell.omitted).removesuffix(cell.unwritten) + cell.after
            if cell.row == IN_ITS_ROWS:
                for group in set(columns.groups):
                    self.set_group_cell(group, cell.column, text)
            else:
                self.set_cell(cell.row, cell.column, guarded(text))

    def write_units(self) -> None:
        layout = self.layout
        if layout.unit_words is not None and not layout.unit_cells:
            raise CannotPatch("the source has no place for a unit of length")
        word = layout.unit_words[self.changes.take.units] if layout.unit_words else self.changes.take.units
        places = [(cell.row, cell.column) for cell in layout.unit_cells]
        unit_rows = {row for row, _ in places} & set(layout.column_rows)
        added = [] if layout.groups else self.tracks[len(layout.tracks) :]
        places += [(row, column) for row in unit_rows for columns in added for column in columns.values]
        for row, column in places:
            self.set_cell(row, column, _UNIT_IN_CELL.sub(word, self.cell(row, column), count=1))

    def write_track(self, columns: TrackColumns, track: Track) -> None:
        edited = self.changes.edited_frames(track)
        derivation = self.changes.derivation
        if not columns.rotation:
            self.set_track(columns, track)
        elif derivation.is_turned or derivation.is_resampled:  # new units change no rotation
            self._write_rotation(columns, track, np.arange(self.changes.take.frames))
        elif len(edited):
            self._write_rotation(columns, track, edited)
        # A computed sample is certain, or DeepLabCut's threshold would make it a gap again. Others keep their score.
        if self.layout.has_likelihoods and columns.others:
            self.set_numbers(edited, columns.others, present(track.values[edited])[:, None] * 1.0)
        if self.layout.has_residuals and columns.others and track.origin is None:
            self.set_numbers(edited, columns.others, np.zeros((len(edited), 1)))

    def _write_rotation(self, columns: TrackColumns, track: Track, frames: Ints) -> None:
        table = self.layout.table
        changes = self.changes
        group = columns.groups[0]
        recorded = self.clock.spread(table.numbers(columns.values, Progress()), group)[changes.source_frames]
        recorded[:, :3] = recorded[:, :3] @ changes.derivation.turn_matrix.T
        recorded = np.pad(recorded, ((0, changes.added_frames), (0, 0)), constant_values=np.nan)
        values = in_form(track, columns.rotation, recorded)[frames]
        decimals = max(table.notation.decimals_in(*columns.values), _LEAST_ROTATION_DECIMALS)
        self.set_samples(Numbers(frames, columns.values, values, decimals, group))

    def convert_unshown(self, progress: Progress) -> None:
        """Bones and solved markers are scaled and turned with the tracks."""
        derivation = self.changes.derivation
        conversions = []
        for track in self.layout.unshown:
            if track.is_point:
                conversions.append((track.values, derivation.scale * derivation.turn_matrix))
            elif track.rotation == QUATERNION and derivation.is_turned:
                conversions.append((track.values[:3], derivation.turn_matrix))  # W needs no turning
            elif not track.rotation and derivation.is_scaled:
                conversions.append((track.values, np.array([[derivation.scale]])))
        if wanted := [column for columns, _ in conversions for column in columns]:
            values = self.clock.spread(self.layout.table.numbers(wanted, progress))[self.changes.source_frames]
            for columns, matrix in conversions:
                own, values = np.hsplit(values, [len(columns)])
                self.set_numbers(np.arange(len(own)), columns, own @ matrix.T)

    def trim_sections(self) -> None:
        """Of the file's other tables, such as Nexus' Devices, keep the rows whose frames the take still spans."""
        first = self.changes.source.take.first_frame + np.floor(self.changes.positions[0])
        last = self.changes.source.take.first_frame + np.ceil(self.changes.positions[-1])
        for rows in self.layout.sections.values():
            axes_row = next((row for row in rows[:6] if self.cell(row, 0).lower() == "frame"), rows.stop)
            for row in range(axes_row + 1, rows.stop):
                frame = loose_number(self.cell(row, 0))
                if frame < first or frame > last:
                    self.lines[row] = ""


def _require_readable(data: bytes, before: Layout, changes: Changes, progress: Progress) -> None:
    """Titles are free text, so a new name could make the table mean something else. Read it back to be sure."""
    take = changes.take
    reading = changes.source.reading
    if reading.roles and (changes.added or changes.deleted) and not before.groups:
        raise CannotPatch("the roles that were stated for the source's columns would no longer fit them")
    try:
        layout = csv_layout(data, reading, progress.part(0, 0.7))
        frames = Clock(layout, progress.part(0.7, 1)).frames
    except FormatError:
        raise CannotPatch("the source's layout would no longer be readable") from None
    channels = [3 if columns.rotation else len(columns.values) for columns in layout.tracks]
    if sorted(channels) != sorted(len(track.axes) for track in take.tracks) or frames != take.frames:
        raise CannotPatch("the source's layout cannot hold these tracks and frames")
    if before.column_rows or before.list_rows or before.groups:
        labels = [changes.renamed.get(origin, before.tracks[origin].label) for origin in changes.kept]
        labels += [track.name for track in changes.added]
        for lost in Counter(labels) - Counter(columns.label for columns in layout.tracks):
            raise CannotPatch(f"the source's layout cannot hold the name {lost!r}")


def _notes(layout: Layout, changes: Changes) -> list[str]:
    notes = []
    if changes.derivation.is_scaled and not layout.unit_cells:
        notes.append(f"The table does not state its units. They are now {changes.take.units}.")
    if changes.derivation.is_resampled and not layout.rate_cell and layout.clock.time is None:
        notes.append(f"The table does not state its rate. It is now {changes.take.rate:g} Hz.")
    if changes.derivation.is_turned and layout.up:
        notes.append(f"The table does not state its up axis. It is now {changes.take.up}.")
    if changes.derivation.is_resampled and layout.other_columns and not layout.sections:
        notes.append("Columns that belong to no track take the nearest frame's values.")
    return notes


def _losses(layout: Layout, changes: Changes) -> list[str]:
    losses = []
    sections = in_words(list(layout.sections)) if layout.sections else ""
    if sections and changes.derivation.is_resampled:
        losses.append(f"Only Trajectories is resampled. The frame numbers under {sections} no longer match it.")
    if sections and not changes.keeps_space:
        losses.append(f"Only Trajectories is converted. The units and axes under {sections} stay as they were.")
    if changes.derivation.is_turned and any(track.rotation not in ("", QUATERNION) for track in layout.unshown):
        losses.append("The Euler angles that are not shown are not turned with the points.")
    return losses
