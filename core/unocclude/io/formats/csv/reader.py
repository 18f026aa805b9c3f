"""From a table's bytes to a take."""

import math
from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import USUAL_LIKELIHOOD, Reading, is_rate
from unocclude.data.take import Kind, Source, Take, Track, unique_names
from unocclude.io.formats.csv.delimited import DelimitedText
from unocclude.io.formats.csv.exporters import exporters_layout
from unocclude.io.formats.csv.layout import CsvLayout, TrackColumns
from unocclude.io.formats.csv.plain.columns import read_columns, settled
from unocclude.io.formats.csv.plain.tracks import plain_layout
from unocclude.io.formats.csv.rotations import rotation_track
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.sentinels import FULL_TURN, Sentinels
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cell_count, loose_number
from unocclude.io.formats.text_tables.clock import SLOWEST_MOTION_RATE
from unocclude.io.formats.text_tables.grid import RowGrid
from unocclude.io.formats.text_tables.table import require_filled, warn_of_count, warn_of_notation, whole_rows
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_ASSUMED_RATE = 100.0  # the commonest in gait labs
_ASSUMED_VIDEO_RATE = 30.0


def csv_layout(text: DelimitedText, reading: Reading, progress: Progress) -> tuple[CsvLayout, RowGrid]:
    """The file's table, what its columns mean, and the frame of each row. Raises `FormatError` if they do not fit."""
    progress.check()
    declared_frames = math.nan
    if layout := exporters_layout(text):
        declared_frames = loose_number(text.cell(layout.header.frame_count))
        layout.table = whole_rows(layout.table, declared_frames, layout.warnings)
        layout.units = text.cell(layout.header.units[0]) if layout.header.units else layout.units
        if reading.roles:
            layout.warnings.append("Its exporter's header says what each column is, so the stated roles are not used.")
    else:
        layout = plain_layout(settled(read_columns(text, reading), progress.part(0, 0.5)), reading)
    table = layout.table
    progress.check()
    require_size(len(table.rows), len(layout.tracks), 1)
    require_filled(table, layout.width)
    if len({len(track.values) for track in layout.tracks if track.is_point}) > 1:
        raise FormatError("it mixes 2D and 3D points")
    for row in progress.part(0.5, 0.7).each(table.rows):
        if table.separator == BLANKS or table.lines[row].count(table.separator) >= layout.width:
            count = cell_count(table.lines[row], table.separator)
            if count > layout.width or (table.separator == BLANKS and 0 < count < layout.width):
                raise FormatError(f"line {row + 1} has {count} values, but the table has {layout.width} columns")

    grid = RowGrid.of(
        table,
        layout.clock,
        sum(len(track.values) for track in layout.tracks),
        layout.warnings,
        progress.part(0.7, 1),
        groups=layout.groups,
        stated_rate=layout.rate,
        is_motion=any(track.is_point for track in layout.tracks),
    )
    warn_of_count(table, declared_frames, layout.warnings, frames=grid.frames)
    warn_of_notation(table, layout.warnings)
    layout.assumed += ["decimal"] if table.notation.doubtful_cell else []
    layout.warnings += text.text.warnings
    return layout, grid


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout, grid = csv_layout(DelimitedText.of(data, reading.decimal), reading, progress.part(0, 0.3))
    wanted = {column for track in layout.tracks for column in (*track.values, _score_column(track, reading))}
    columns = sorted(column for column in wanted if column is not None)
    values = dict(zip(columns, layout.table.numbers(columns, progress.part(0.3, 0.9)).T, strict=True))
    tracks = _tracks(layout, grid, values, reading, progress.part(0.9, 1))

    rate = _rate(layout, grid, reading)
    if any(track.kind is Kind.MARKER for track in tracks):
        take = marker_take(tracks, rate, layout.warnings, reading, units=layout.units, up=layout.up)
    else:
        take = Take(tracks, rate, warnings=tuple(layout.warnings))
    return replace(
        take,
        first_frame=_first_frame(layout, grid),
        start_time=grid.clock.start_time,
        assumed=(*take.assumed, *layout.assumed),
    )


def extras(source: Source) -> list[str]:
    try:
        layout, _ = csv_layout(DelimitedText.of(source.data, source.reading.decimal), source.reading, Progress())
    except FormatError:  # a project's source, which an earlier release did read
        return []
    held = [f"the section {title}" for title in layout.unshown.sections]
    scores = {column for track in layout.tracks for column in track.all if column not in track.values}
    columns = list(filter(layout.table.holds_anything, layout.other_columns | scores))
    return [*held, counted(len(columns), "other column")] if columns else held


def _first_frame(layout: CsvLayout, grid: RowGrid) -> int:
    if grid.clock.first_frame is not None:
        return grid.clock.first_frame
    if layout.index_column is not None and not layout.groups:
        index = cell_at(layout.table.cells(0), layout.index_column)
        return int(index) if index.isdecimal() and len(index) < 10 else 0
    return 0 if layout.clock.frame is None else 1


def _rate(layout: CsvLayout, grid: RowGrid, reading: Reading) -> float:
    if is_rate(layout.rate):
        return layout.rate
    points = [track for track in layout.tracks if track.is_point]
    if rate := grid.clock.rate:
        is_too_slow = bool(points) and rate < SLOWEST_MOTION_RATE and layout.clock.seconds_per_tick is None
        if is_too_slow and not reading.rate:
            layout.warnings.append(f"Its times state no unit; seconds assumed, which gives only {rate:g} Hz.")
        layout.assumed += ["rate"] if grid.clock.is_rate_assumed or is_too_slow else []
        return rate
    rate = _ASSUMED_VIDEO_RATE if layout.is_from_video or layout.units == "px" else _ASSUMED_RATE
    layout.assumed.append("rate")
    if not reading.rate:
        layout.warnings.append(f"It states no frame rate; {rate:g} Hz assumed.")
    return rate


def _score_column(track: TrackColumns, reading: Reading) -> int | None:
    """The one under whose threshold a sample is missing. Only DeepLabCut's has a threshold unless the user sets one."""
    if track.likelihood is not None:
        return track.likelihood
    return track.score if reading.likelihood else None


def _tracks(
    layout: CsvLayout, grid: RowGrid, values: dict[int, Floats], reading: Reading, progress: Progress
) -> tuple[Track, ...]:
    """The layout's tracks, from each column's `values` (rows,)."""
    least_likelihood = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
    if any(track.likelihood is not None for track in layout.tracks):
        layout.assumed.append("likelihood")
        if reading.likelihood is None:
            layout.warnings.append(f"Points with a likelihood under {least_likelihood:g} count as missing.")
    elif any(track.score is not None for track in layout.tracks):
        layout.assumed.append("scores")
    names = unique_names([track.label for track in layout.tracks])
    tracks = {}
    points = {}
    sentinels = Sentinels()
    for name, columns in zip(names, layout.tracks, strict=True):
        samples = np.stack([grid.spread(values[column], group) for group, column in columns.cells], axis=1)
        if (score := _score_column(columns, reading)) is not None:
            samples[grid.spread(values[score], columns.cells[0][0]) < least_likelihood] = np.nan
        if columns.rotation:
            tracks[name] = rotation_track(name, columns.rotation, sentinels.blanked(samples, above=FULL_TURN))
        elif columns.is_point:
            points[name] = samples
        else:
            tracks[name] = Track.measured(name, Kind.SERIES, "V", sentinels.blanked(samples))
    layout.warnings += sentinels.warnings
    if points:
        markers = marker_tracks(list(points), np.stack(list(points.values()), axis=1), layout.warnings, progress)
        tracks |= {marker.name: marker for marker in markers}
    return tuple(tracks[name] for name in names)
