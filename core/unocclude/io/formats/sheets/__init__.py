"""CSV, TSV and plain text tables. Which exporter wrote one is told from its header, not its extension."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import USUAL_LIKELIHOOD, Reading
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.formats.base import Encoded, Format, as_cloud, changes, marker_take, marker_tracks, off_origin
from unocclude.io.formats.sheets.exporters import deeplabcut, motive, nexus, qualisys
from unocclude.io.formats.sheets.plain import plain
from unocclude.io.formats.sheets.sheet import DelimitedText, Sheet
from unocclude.io.formats.table import BLANKS, first_frame, quoted, rate_from_times, spelled_rows, whole_rows
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats, Ints, present
from unocclude.numerics.progress import Progress

_ASSUMED_RATE = 100.0
_VIDEO_RATE = 30.0


def _layout(data: bytes, reading: Reading, progress: Progress) -> tuple[DelimitedText, Sheet]:
    grid = DelimitedText.of(data)
    sheet = motive(grid) or nexus(grid) or qualisys(grid) or deeplabcut(grid) or plain(grid, reading)
    sheet.warnings += grid.text.warnings
    sheet.table = table = whole_rows(sheet.table, sheet.declared_frames, sheet.warnings)
    require_size(len(table.rows), len(sheet.tracks), sheet.width)
    if len({len(track.values) for track in sheet.tracks} - {1}) > 1:
        raise FormatError("it mixes 2D and 3D points")
    for frame, row in enumerate(progress.each(table.rows)):
        if table.separator == BLANKS or table.lines[row].count(table.separator) >= sheet.width:
            found = len(table.cells(frame))
            if found > sheet.width or (table.separator == BLANKS and 0 < found < sheet.width):
                raise FormatError(f"line {row + 1} has {found} values, but the table has {sheet.width} columns")
    return grid, sheet


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    sheet = _layout(data, reading, progress.part(0, 0.1))[1]
    wanted = [sheet.frame_column, sheet.time_column, *(c for t in sheet.tracks for c in (*t.values, t.likelihood))]
    columns = sorted({column for column in wanted if column is not None})
    values = dict(zip(columns, sheet.table.numbers(columns, progress.part(0.1, 0.9)).T, strict=True))
    tracks = _tracks(sheet, values, reading, progress.part(0.9, 1))
    first = 0 if sheet.frame_column is None else first_frame(sheet.table, values[sheet.frame_column], sheet.warnings)
    rate = sheet.rate if 1e-6 < sheet.rate < 1e6 else None
    if rate is None and sheet.time_column is not None:
        rate = rate_from_times(values[sheet.time_column] * sheet.seconds_per_tick, sheet.warnings)
    if rate is None:
        rate = _VIDEO_RATE if sheet.units == "px" else _ASSUMED_RATE
        sheet.assumed.append("rate")
        sheet.warnings += [f"It states no frame rate; {rate:g} Hz assumed."] * (not reading.rate)
    if any(track.kind is Kind.MARKER for track in tracks):
        take = marker_take(tracks, rate, sheet.units, first, sheet.warnings, reading, sheet.up)
    else:
        take = Take(tracks, rate, first_frame=first, warnings=tuple(sheet.warnings))
    return replace(take, assumed=(*take.assumed, *sheet.assumed))


def _tracks(sheet: Sheet, values: dict[int, Floats], reading: Reading, progress: Progress) -> tuple[Track, ...]:
    least = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
    if any(track.likelihood is not None for track in sheet.tracks):
        sheet.assumed.append("likelihood")
        sheet.warnings += [f"Points with a likelihood under {least:g} count as missing."] * (reading.likelihood is None)
    names, series, points = unique_names([track.label for track in sheet.tracks]), [], {}
    for name, track in zip(names, sheet.tracks, strict=True):
        own = np.stack([values[column] for column in track.values], axis=1)
        if track.likelihood is not None:
            own[values[track.likelihood] < least] = np.nan
        if len(track.values) == 1:
            series.append(Track.measured(name, Kind.SERIES, "V", own))
        else:
            points[name] = own
    markers = (
        marker_tracks(list(points), np.stack(list(points.values()), 1), sheet.warnings, progress) if points else ()
    )
    by_name = {track.name: track for track in (*markers, *series)}
    return tuple(by_name[name] for name in names)


def patch(take: Take, progress: Progress) -> Encoded:
    assert take.source is not None
    grid, sheet = _layout(take.source.data, take.source.reading, progress.part(0, 0.1))

    def changed() -> Iterator[tuple[Ints, Sequence[int], Floats]]:
        for index, frames, values in changes(take):
            own = sheet.tracks[index]
            yield frames, own.values, values if len(own.values) == 1 else off_origin(values, 10.0**-sheet.table.digits)
            if own.likelihood is not None:  # or the fill would be read back as a gap
                yield frames, [own.likelihood], present(values)[:, None] * 1.0

    return Encoded(grid.text.encode(sheet.table.patched(changed(), sheet.missing, progress.part(0.1, 1))))


def write(take: Take, progress: Progress, *, separator: str) -> Encoded:
    """A plain table, whatever the source: frame, time, and a column for each channel."""
    notes: tuple[str, ...] = ()
    unit = f" [{take.units}]" if take.units else ""
    if take.skeleton:
        cloud = as_cloud(take, "A table")
        tracks = [Track.measured(name, Kind.MARKER, "XYZ", cloud.points[:, at]) for at, name in enumerate(cloud.names)]
        notes = cloud.notes[:1]
    else:
        tracks = list(take.tracks)
    steps = np.arange(take.frames)
    titles, blocks = ["frame", "time"], [np.column_stack([steps + take.first_frame, steps / take.rate])]
    for track in tracks:
        marker = track.kind is Kind.MARKER
        titles += [f"{track.name}_{axis.lower()}{unit}" for axis in track.axes] if marker else [track.name]
        blocks.append(off_origin(track.values, 1e-9) if marker else track.values)
    guarded = (re.sub(r"^(?=['=+\-@])", "'", title) for title in titles)  # no spreadsheet may take a name for a formula
    head = separator.join(quoted(title, separator) for title in guarded) + "\n"
    body = spelled_rows(np.hstack(blocks), ["%d"] + ["%.10g"] * (len(titles) - 1), separator, "", progress)
    return Encoded("".join([head, *body]).encode(), notes)


CSV, TSV, TXT = (
    Format(
        name, title, (f".{name}",), read, patch, partial(write, separator=separator), "other columns and header lines"
    )
    for name, title, separator in (("csv", "CSV table", ","), ("tsv", "TSV table", "\t"), ("txt", "Text table", "\t"))
)
