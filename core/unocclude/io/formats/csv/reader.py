"""From a table's bytes to a take."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import USUAL_LIKELIHOOD, Reading, is_rate
from unocclude.data.take import Kind, Source, Take, Track, unique_names
from unocclude.io.formats.csv.exporters import exporters_layout
from unocclude.io.formats.csv.plain.columns import Columns
from unocclude.io.formats.csv.plain.tracks import plain_layout
from unocclude.io.formats.csv.rotations import rotation_track
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.io.formats.sentinels import FULL_TURN, Sentinels
from unocclude.io.formats.text_tables.cells import BLANKS, cell_at, cell_count
from unocclude.io.formats.text_tables.clock import SLOWEST_MOTION_RATE, Clock
from unocclude.io.formats.text_tables.delimited import DelimitedText
from unocclude.io.formats.text_tables.layout import Layout
from unocclude.io.limits import require_size
from unocclude.runtime.progress import Progress

_ASSUMED_RATE = 100.0  # the commonest in gait labs
_ASSUMED_VIDEO_RATE = 30.0


def csv_layout(data: bytes, reading: Reading, progress: Progress) -> Layout:
    """The file's table, and what its columns mean. Raises `FormatError` if they do not fit."""
    text = DelimitedText.of(data, reading.decimal)
    progress.check()
    if layout := exporters_layout(text):
        layout.table = layout.table.whole_rows(layout.declared_frames)
        layout.units = layout.unit_cells[0].text if layout.unit_cells else layout.units
        if reading.roles:
            layout.warn("Its exporter's header says what each column is, so the stated roles are not used.")
    else:
        layout = plain_layout(Columns(text, reading), reading, progress.part(0, 0.7))
    table = layout.table
    progress.check()
    require_size(len(table.rows), len(layout.tracks), 1)
    layout.require_filled()
    if len({len(track.values) for track in layout.tracks if track.is_point}) > 1:
        raise FormatError("it mixes 2D and 3D points")
    for row in progress.part(0.7, 1).each(table.rows):
        if table.separator == BLANKS or table.text.lines[row].count(table.separator) >= layout.width:
            count = cell_count(table.text.lines[row], table.separator)
            if count > layout.width or (table.separator == BLANKS and 0 < count < layout.width):
                raise FormatError(f"line {row + 1} has {count} values, but the table has {layout.width} columns")
    return layout


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = csv_layout(data, reading, progress.part(0, 0.2))
    table = layout.table
    clock = Clock(layout, progress.part(0.2, 0.3))
    table.warnings.extend(table.notation.warnings + table.text.warnings)
    layout.assumed += ["decimal"] if table.notation.doubtful_cell else []
    tracks = _tracks(layout, clock, reading, progress.part(0.3, 1))
    rate = _rate(layout, clock, reading)
    if layout.has_points:
        take = marker_take(tracks, rate, table.warnings, reading, units=layout.units, up=layout.up)
    else:
        take = Take(tracks, rate, warnings=tuple(table.warnings))
    assumed = (*take.assumed, *layout.assumed)
    return replace(take, first_frame=_first_frame(layout, clock), start_time=clock.start_time, assumed=assumed)


def extras(source: Source) -> list[str]:
    try:
        layout = csv_layout(source.data, source.reading, Progress())
    except FormatError:  # a project's source, which an earlier release did read
        return []
    held = [f"the section {title}" for title in layout.sections]
    others = layout.other_columns.union(*(track.others for track in layout.tracks))
    columns = list(filter(layout.table.holds_anything, others))
    return [*held, counted(len(columns), "other column")] if columns else held


def _first_frame(layout: Layout, clock: Clock) -> int:
    if clock.first_frame is not None:
        return clock.first_frame
    if layout.index_column is not None and not layout.groups:
        index = cell_at(layout.table.cells(0), layout.index_column)
        return int(index) if index.isdecimal() and len(index) < 10 else 0
    return 0 if layout.clock.frame is None else 1


def _rate(layout: Layout, clock: Clock, reading: Reading) -> float:
    if is_rate(layout.rate):
        return layout.rate
    if rate := clock.rate:
        is_too_slow = layout.has_points and rate < SLOWEST_MOTION_RATE and layout.clock.seconds_per_tick is None
        if is_too_slow and not reading.rate:
            layout.warn(f"Its times state no unit; seconds assumed, which gives only {rate:g} Hz.")
        layout.assumed += ["rate"] if clock.is_rate_assumed or is_too_slow else []
        return rate
    rate = _ASSUMED_VIDEO_RATE if layout.is_from_video or layout.units == "px" else _ASSUMED_RATE
    layout.assumed.append("rate")
    if not reading.rate:
        layout.warn(f"It states no frame rate; {rate:g} Hz assumed.")
    return rate


def _tracks(layout: Layout, clock: Clock, reading: Reading, progress: Progress) -> tuple[Track, ...]:
    """A sample is missing if its score is low. Only DeepLabCut's scores have a threshold unless the user sets one."""
    least_score = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
    scores = {track.score for track in layout.tracks if track.score is not None}
    if scores:
        layout.assumed.append("likelihood" if layout.has_likelihoods else "scores")
    if layout.has_likelihoods and reading.likelihood is None:
        layout.warn(f"Points with a likelihood under {least_score:g} count as missing.")
    used_scores = scores if layout.has_likelihoods or reading.likelihood else set()
    wanted = sorted(used_scores.union(*(track.values for track in layout.tracks)))
    values = dict(zip(wanted, layout.table.numbers(wanted, progress.part(0, 0.85)).T, strict=True))

    names = unique_names([track.label for track in layout.tracks])
    tracks = {}
    points = {}
    sentinels = Sentinels()
    for name, columns in zip(names, layout.tracks, strict=True):
        channels = zip(columns.values, columns.groups, strict=False)
        samples = np.stack([clock.spread(values[column], group) for column, group in channels], axis=1)
        if columns.score in used_scores:
            samples[clock.spread(values[columns.score], columns.groups[0]) < least_score] = np.nan
        if columns.rotation:
            tracks[name] = rotation_track(name, columns.rotation, sentinels.blanked(samples, above=FULL_TURN))
        elif columns.is_point:
            points[name] = samples
        else:
            tracks[name] = Track.measured(name, Kind.SERIES, "V", sentinels.blanked(samples))
    layout.table.warnings.extend(sentinels.warnings)
    if points:
        paths = np.stack(list(points.values()), axis=1)
        markers = marker_tracks(list(points), paths, layout.table.warnings, progress.part(0.85, 1))
        tracks |= {marker.name: marker for marker in markers}
    return tuple(tracks[name] for name in names)
