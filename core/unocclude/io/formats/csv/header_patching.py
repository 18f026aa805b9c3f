"""Keeping a table's header true when its tracks, frames or units change."""

import re
from dataclasses import replace

from unocclude.data.take import Track
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.csv.delimited import Cell
from unocclude.io.formats.csv.layout import IN_ITS_ROWS, CsvLayout, TrackColumns
from unocclude.io.formats.csv.plain.titles import guarded
from unocclude.io.formats.format import CannotPatch
from unocclude.io.formats.text_tables.editing import TableEditor

_UNIT_IN_CELL = re.compile(r"(?<=[(\[])[^()\[\]]*(?=[)\]]$)|^[^()\[\]]*$")  # between the last brackets, or all of it


def patch_tracks(editor: TableEditor, layout: CsvLayout, changes: Changes) -> list[TrackColumns]:
    """Make room for the added tracks, after all others, and write new names. Returns the added tracks' columns."""
    header = layout.header
    added: list[TrackColumns] = []
    for track in changes.added:
        first_column = added[-1].all[-1] + 1 if added else layout.width
        added.append(_add_rows(editor, layout) if layout.groups else _add_columns(editor, layout, track, first_column))
    for origin, name in changes.renamed.items():
        _write_name(editor, layout, origin, layout.tracks[origin], name)
    for number, (track, columns) in enumerate(zip(changes.added, added, strict=True), len(layout.tracks)):
        _write_name(editor, layout, number, columns, track.name)
        for row in header.other_lists:
            editor.set_cell(row, 1 + number, editor.cell(row, number))
    if layout.groups:
        kept_groups = {group for origin in changes.kept for group in layout.tracks[origin].groups}
        for origin in changes.deleted:
            for group in set(layout.tracks[origin].groups) - kept_groups:
                editor.drop_group(group)
    return added


def patch_counts(editor: TableEditor, layout: CsvLayout, changes: Changes, added: list[TrackColumns]) -> None:
    """Write the units, the counts and the rate, and drop deleted tracks' columns. Set all samples first."""
    header = layout.header
    take = changes.take
    if changes.derivation.is_scaled:
        _write_units(editor, layout, [] if layout.groups else added, take.units)
    if header.frame_count and editor.row_count is not None:
        editor.set_cell(*header.frame_count, str(editor.row_count))
    if header.marker_count and (changes.added or changes.deleted):
        editor.set_cell(*header.marker_count, str(len(take.tracks)))
    if header.rate and changes.derivation.is_resampled:
        editor.set_cell(*header.rate, f"{take.rate:.9g}")
    if changes.deleted:
        _drop_columns(editor, layout, changes)


def _add_rows(editor: TableEditor, layout: CsvLayout) -> TrackColumns:
    """Add a point to a table that has a row for each point and frame."""
    assert layout.groups
    like = layout.tracks[-1]
    if len(layout.tracks) != len(layout.groups.names):
        raise CannotPatch("a row of the source is not one point's")
    return replace(like, groups=(editor.add_group(),) * len(like.values))


def _add_columns(editor: TableEditor, layout: CsvLayout, track: Track, first_column: int) -> TrackColumns:
    """New columns, under a copy of the header of a track that is like this one."""
    alike = (columns for columns in layout.tracks[::-1] if len(columns.values) == len(track.axes))
    like = next((columns for columns in alike if not columns.rotation), None)
    if like is None:
        raise CannotPatch(f"the source has no track like {track.name}")
    new_column: dict[int | None, int] = {old: first_column + offset for offset, old in enumerate(like.all)}
    for row in layout.header.column_rows:
        for old in like.all:
            editor.set_cell(row, new_column[old], "" if row in layout.header.id_rows else editor.cell(row, old))
    return replace(
        like,
        values=tuple(new_column[column] for column in like.values),
        names=tuple(cell._replace(column=new_column[cell.column]) for cell in like.names if cell.column in new_column),
        likelihood=new_column.get(like.likelihood),
        score=new_column.get(like.score),
        others=tuple(new_column[column] for column in like.others),
        residual=new_column.get(like.residual),
    )


def _write_name(editor: TableEditor, layout: CsvLayout, number: int, columns: TrackColumns, name: str) -> None:
    if layout.header.names_list is not None:
        editor.set_cell(layout.header.names_list, 1 + number, name)
    elif not columns.names:
        raise CannotPatch("the source has no place for names")
    subject, _, marker = name.partition(":")
    for cell in columns.names:
        part = {"": name, "subject": subject, "marker": marker}[cell.side]
        text = cell.before + part.removeprefix(cell.omitted).removesuffix(cell.unwritten) + cell.after
        if cell.row == IN_ITS_ROWS:
            for group in set(columns.groups):
                editor.set_group_cell(group, cell.column, text)
        else:
            editor.set_cell(cell.row, cell.column, guarded(text))


def _write_units(editor: TableEditor, layout: CsvLayout, added: list[TrackColumns], units: str) -> None:
    header = layout.header
    if header.unit_words is not None and not header.units:
        raise CannotPatch("the source has no place for a unit of length")
    word = header.unit_words[units] if header.unit_words else units
    unit_rows = {cell.row for cell in header.units} & set(header.column_rows)
    copied = [Cell(row, column) for row in unit_rows for columns in added for column in columns.values]
    for row, column in header.units + copied:
        editor.set_cell(row, column, _UNIT_IN_CELL.sub(word, editor.cell(row, column), count=1))


def _drop_columns(editor: TableEditor, layout: CsvLayout, changes: Changes) -> None:
    header = layout.header
    origins = changes.deleted
    columns = {column for origin in origins for column in layout.tracks[origin].all}
    columns -= {column for origin in changes.kept for column in layout.tracks[origin].all}
    editor.drop_columns(columns)
    for row in header.column_rows:
        editor.drop_cells(row, columns)
    for list_row in (header.names_list, *header.other_lists):
        if list_row is not None:
            editor.drop_cells(list_row, {1 + origin for origin in origins})
