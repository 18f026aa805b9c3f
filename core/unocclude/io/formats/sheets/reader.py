"""From a table's bytes to a take. A new exporter is a module like `motive`, and its name in `sheet_of`."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import USUAL_LIKELIHOOD, Reading, is_rate
from unocclude.data.take import Kind, Source, Take, Track, unique_names
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.sheets.deeplabcut import deeplabcut
from unocclude.io.formats.sheets.delimited import DelimitedText
from unocclude.io.formats.sheets.motive import motive
from unocclude.io.formats.sheets.nexus import nexus
from unocclude.io.formats.sheets.plain import plain
from unocclude.io.formats.sheets.qualisys import qualisys
from unocclude.io.formats.sheets.sheet import Sheet
from unocclude.io.formats.text.cells import BLANKS, cell_at
from unocclude.io.formats.text.clock import first_frame, rate_from_times, start_time
from unocclude.io.formats.text.table import whole_rows
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress

_ASSUMED_RATE = 100.0  # the commonest in gait labs
_ASSUMED_VIDEO_RATE = 30.0  # for points in pixels


def sheet_of(text: DelimitedText, reading: Reading, progress: Progress) -> Sheet:
    """The file's table and what its columns mean. Raises `FormatError` for rows that do not fit them."""
    sheet = motive(text) or nexus(text) or qualisys(text) or deeplabcut(text) or plain(text, reading)
    sheet.warnings += text.text.warnings
    sheet.table = whole_rows(sheet.table, sheet.declared_frames, sheet.warnings)
    table = sheet.table
    require_size(len(table.rows), len(sheet.tracks), sheet.width)
    if len({len(track.values) for track in sheet.tracks} - {1}) > 1:
        raise FormatError("it mixes 2D and 3D points")
    for frame, row in enumerate(progress.each(table.rows)):
        if table.separator == BLANKS or table.lines[row].count(table.separator) >= sheet.width:
            count = len(table.cells(frame))
            if count > sheet.width or (table.separator == BLANKS and 0 < count < sheet.width):
                raise FormatError(f"line {row + 1} has {count} values, but the table has {sheet.width} columns")
    return sheet


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    sheet = sheet_of(DelimitedText.of(data), reading, progress.part(0, 0.1))
    wanted = {sheet.frame_column, sheet.time_column}
    for track in sheet.tracks:
        wanted.update((*track.values, track.likelihood))
    columns = sorted(column for column in wanted if column is not None)
    values = dict(zip(columns, sheet.table.numbers(columns, progress.part(0.1, 0.9)).T, strict=True))
    tracks = _tracks(sheet, values, reading, progress.part(0.9, 1))

    first = 0 if sheet.frame_column is None else first_frame(sheet.table, values[sheet.frame_column], sheet.warnings)
    times = None if sheet.time_column is None else values[sheet.time_column] * sheet.seconds_per_tick
    rate = _rate(sheet, times, reading)
    if any(track.kind is Kind.MARKER for track in tracks):
        take = marker_take(tracks, rate, sheet.warnings, reading, units=sheet.units, up=sheet.up)
    else:
        take = Take(tracks, rate, warnings=tuple(sheet.warnings))
    seconds = 0.0 if times is None else start_time(times)
    return replace(take, first_frame=first, start_time=seconds, assumed=(*take.assumed, *sheet.assumed))


def extras(source: Source) -> list[str]:
    sheet = sheet_of(DelimitedText.of(source.data), source.reading, Progress())
    held = [f"the section {title}" for title in sheet.unshown.sections]
    scores = {column for track in sheet.tracks for column in track.all if column not in track.values}
    sample = sheet.table.sampled_rows
    columns = [
        column for column in sheet.other_columns | scores if any(cell_at(row, column).strip("0") for row in sample)
    ]
    return [*held, counted(len(columns), "other column")] if columns else held


def _rate(sheet: Sheet, times: Floats | None, reading: Reading) -> float:
    if is_rate(sheet.rate):
        return sheet.rate
    if times is not None and (rate := rate_from_times(times, sheet.warnings)):
        return rate
    rate = _ASSUMED_VIDEO_RATE if sheet.units == "px" else _ASSUMED_RATE
    sheet.assumed.append("rate")
    if not reading.rate:
        sheet.warnings.append(f"It states no frame rate; {rate:g} Hz assumed.")
    return rate


def _tracks(sheet: Sheet, values: dict[int, Floats], reading: Reading, progress: Progress) -> tuple[Track, ...]:
    """`values` are (frames,), by column."""
    least_likelihood = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
    if any(track.likelihood is not None for track in sheet.tracks):
        sheet.assumed.append("likelihood")
        if reading.likelihood is None:
            sheet.warnings.append(f"Points with a likelihood under {least_likelihood:g} count as missing.")
    names = unique_names([track.label for track in sheet.tracks])
    tracks = {}
    points = {}
    for name, columns in zip(names, sheet.tracks, strict=True):
        samples = np.stack([values[column] for column in columns.values], axis=1)
        if columns.likelihood is not None:
            samples[values[columns.likelihood] < least_likelihood] = np.nan
        if len(columns.values) == 1:
            tracks[name] = Track.measured(name, Kind.SERIES, "V", samples)
        else:
            points[name] = samples
    if points:
        markers = marker_tracks(list(points), np.stack(list(points.values()), axis=1), sheet.warnings, progress)
        tracks |= {marker.name: marker for marker in markers}
    return tuple(tracks[name] for name in names)
