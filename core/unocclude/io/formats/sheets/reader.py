"""From a table's bytes to a take. A new exporter is a module like `motive`, and its name in `exporters_sheet`."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import USUAL_LIKELIHOOD, Reading, is_rate
from unocclude.data.take import Kind, Source, Take, Track, unique_names
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.sentinels import FULL_TURN, Sentinels
from unocclude.io.formats.sheets.captury import captury
from unocclude.io.formats.sheets.deeplabcut import deeplabcut
from unocclude.io.formats.sheets.delimited import DelimitedText
from unocclude.io.formats.sheets.motive import motive
from unocclude.io.formats.sheets.nexus import nexus
from unocclude.io.formats.sheets.plain import plain, read_columns
from unocclude.io.formats.sheets.qualisys import qualisys
from unocclude.io.formats.sheets.rotations import rotation_track
from unocclude.io.formats.sheets.sheet import Sheet, TrackColumns
from unocclude.io.formats.text.cells import BLANKS, cell_at, cell_count
from unocclude.io.formats.text.grid import RowGrid
from unocclude.io.formats.text.table import require_filled, warn_of_count, warn_of_notation, whole_rows
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_ASSUMED_RATE = 100.0  # the commonest in gait labs
_ASSUMED_VIDEO_RATE = 30.0
_SLOWEST_LIKELY_RATE = 5.0  # set by hand, in Hz: points whose times give less get a warning


def exporters_sheet(text: DelimitedText) -> Sheet | None:
    """None unless the file has the fixed header of an exporter."""
    sheet = motive(text) or captury(text) or nexus(text) or qualisys(text) or deeplabcut(text)
    if sheet:
        sheet.table = whole_rows(sheet.table, sheet.declared_frames, sheet.warnings)
    return sheet


def sheet_of(text: DelimitedText, reading: Reading, progress: Progress) -> tuple[Sheet, RowGrid]:
    """The file's table, what its columns mean, and the frame of each row. Raises `FormatError` if they do not fit."""
    progress.check()
    sheet = exporters_sheet(text)
    if sheet and reading.roles:
        sheet.warnings.append("Its exporter's header says what each column is, so the stated roles are not used.")
    sheet = sheet or plain(read_columns(text, reading), reading, progress.part(0, 0.5))
    table = sheet.table
    progress.check()
    require_size(len(table.rows), len(sheet.tracks), 1)
    require_filled(table, sheet.width)
    if len({len(track.values) for track in sheet.tracks if track.is_point}) > 1:
        raise FormatError("it mixes 2D and 3D points")
    for row in progress.part(0.5, 0.7).each(table.rows):
        if table.separator == BLANKS or table.lines[row].count(table.separator) >= sheet.width:
            count = cell_count(table.lines[row], table.separator)
            if count > sheet.width or (table.separator == BLANKS and 0 < count < sheet.width):
                raise FormatError(f"line {row + 1} has {count} values, but the table has {sheet.width} columns")

    grid = RowGrid.of(
        table,
        sheet.clock,
        sum(len(track.values) for track in sheet.tracks),
        sheet.warnings,
        progress.part(0.7, 1),
        strands=sheet.strands,
        stated_rate=sheet.rate,
        is_motion=any(track.is_point for track in sheet.tracks),
    )
    warn_of_count(table, sheet.declared_frames, sheet.warnings, frames=grid.frames)
    warn_of_notation(table, sheet.warnings)
    sheet.assumed += ["decimal"] if table.notation.doubtful_cell else []
    sheet.warnings += text.text.warnings
    return sheet, grid


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    sheet, grid = sheet_of(DelimitedText.of(data, reading.decimal), reading, progress.part(0, 0.3))
    wanted = {column for track in sheet.tracks for column in (*track.values, _score_column(track, reading))}
    columns = sorted(column for column in wanted if column is not None)
    values = dict(zip(columns, sheet.table.numbers(columns, progress.part(0.3, 0.9)).T, strict=True))
    tracks = _tracks(sheet, grid, values, reading, progress.part(0.9, 1))

    rate = _rate(sheet, grid, reading)
    if any(track.kind is Kind.MARKER for track in tracks):
        take = marker_take(tracks, rate, sheet.warnings, reading, units=sheet.units, up=sheet.up)
    else:
        take = Take(tracks, rate, warnings=tuple(sheet.warnings))
    assert grid.clock
    return replace(
        take,
        first_frame=_first_frame(sheet, grid),
        start_time=grid.clock.start_time,
        assumed=(*take.assumed, *sheet.assumed),
    )


def extras(source: Source) -> list[str]:
    try:
        sheet, _ = sheet_of(DelimitedText.of(source.data, source.reading.decimal), source.reading, Progress())
    except FormatError:  # a project's source, which an earlier release did read
        return []
    held = [f"the section {title}" for title in sheet.unshown.sections]
    scores = {column for track in sheet.tracks for column in track.all if column not in track.values}
    sample = sheet.table.sampled_rows
    columns = [
        column for column in sheet.other_columns | scores if any(cell_at(row, column).strip("0") for row in sample)
    ]
    return [*held, counted(len(columns), "other column")] if columns else held


def _first_frame(sheet: Sheet, grid: RowGrid) -> int:
    if grid.clock and grid.clock.first_frame is not None:
        return grid.clock.first_frame
    if sheet.index_column is not None and not sheet.strands:
        index = cell_at(sheet.table.cells(0), sheet.index_column)
        return int(index) if index.isdecimal() and len(index) < 10 else 0
    return 0 if sheet.clock.frame is None else 1


def _rate(sheet: Sheet, grid: RowGrid, reading: Reading) -> float:
    if is_rate(sheet.rate):
        return sheet.rate
    points = [track for track in sheet.tracks if track.is_point]
    if grid.clock and (rate := grid.clock.rate):
        is_too_slow = bool(points) and rate < _SLOWEST_LIKELY_RATE and sheet.clock.seconds_per_tick is None
        if is_too_slow and not reading.rate:
            sheet.warnings.append(f"Its times state no unit; seconds assumed, which gives only {rate:g} Hz.")
        sheet.assumed += ["rate"] if grid.clock.is_rate_assumed or is_too_slow else []
        return rate
    rate = _ASSUMED_VIDEO_RATE if sheet.is_from_video or sheet.units == "px" else _ASSUMED_RATE
    sheet.assumed.append("rate")
    if not reading.rate:
        sheet.warnings.append(f"It states no frame rate; {rate:g} Hz assumed.")
    return rate


def _score_column(track: TrackColumns, reading: Reading) -> int | None:
    """The one under whose threshold a sample is missing. Only DeepLabCut's has a threshold unless the user sets one."""
    if track.likelihood is not None:
        return track.likelihood
    return track.score if reading.likelihood else None


def _tracks(
    sheet: Sheet, grid: RowGrid, values: dict[int, Floats], reading: Reading, progress: Progress
) -> tuple[Track, ...]:
    """`values` are (rows,), by column."""
    least_likelihood = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
    if any(track.likelihood is not None for track in sheet.tracks):
        sheet.assumed.append("likelihood")
        if reading.likelihood is None:
            sheet.warnings.append(f"Points with a likelihood under {least_likelihood:g} count as missing.")
    elif any(track.score is not None for track in sheet.tracks):
        sheet.assumed.append("scores")
    names = unique_names([track.label for track in sheet.tracks])
    tracks = {}
    points = {}
    sentinels = Sentinels()
    for name, columns in zip(names, sheet.tracks, strict=True):
        samples = np.stack([grid.spread(values[column], strand) for strand, column in columns.cells], axis=1)
        if (score := _score_column(columns, reading)) is not None:
            samples[grid.spread(values[score], columns.cells[0][0]) < least_likelihood] = np.nan
        if columns.rotation:
            tracks[name] = rotation_track(name, columns.rotation, sentinels.blanked(samples, above=FULL_TURN))
        elif columns.is_point:
            points[name] = samples
        else:
            tracks[name] = Track.measured(name, Kind.SERIES, "V", sentinels.blanked(samples))
    sheet.warnings += sentinels.warnings
    if points:
        markers = marker_tracks(list(points), np.stack(list(points.values()), axis=1), sheet.warnings, progress)
        tracks |= {marker.name: marker for marker in markers}
    return tuple(tracks[name] for name in names)
