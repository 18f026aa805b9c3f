"""CSV, TSV and text tables, as version 1 read them."""

from dataclasses import replace

import numpy as np

from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take, Track
from unocclude.io.projects.version1 import text
from unocclude.io.projects.version1.exporters import Cells, deeplabcut, motive, nexus, qualisys
from unocclude.io.projects.version1.markers import marker, marker_take
from unocclude.io.projects.version1.plain import plain
from unocclude.runtime.progress import Progress


def read_table(data: bytes, tracks: int, frames: int, reading: Reading, progress: Progress) -> Take:
    file = Cells(text.lines_of(data))
    sheet = motive(file) or nexus(file) or qualisys(file) or deeplabcut(file) or plain(file, tracks, reading)
    wanted = {sheet.frame_column, sheet.time_column, *sheet.likelihoods.values()}
    columns = sorted(column for column in wanted.union(*sheet.tracks) if column is not None)
    rows = text.whole_rows(sheet.rows, frames)
    values = dict(zip(columns, text.numbers(rows, file.separator, columns, progress).T, strict=True))

    least_likelihood = 0.6 if reading.likelihood is None else reading.likelihood
    found = []
    for own_columns in sheet.tracks:
        samples = np.stack([values[column] for column in own_columns], axis=1)
        if own_columns in sheet.likelihoods:
            samples[values[sheet.likelihoods[own_columns]] < least_likelihood] = np.nan
        found.append(Track.measured("", Kind.SERIES, "V", samples) if len(own_columns) == 1 else marker(samples))

    times = np.zeros(1) if sheet.time_column is None else values[sheet.time_column] * sheet.seconds_per_tick
    rate = sheet.rate if 1e-6 < sheet.rate < 1e6 else text.mean_rate(times)
    assumed = [*sheet.assumed, *(["likelihood"] if sheet.likelihoods else [])]
    if rate is None:
        rate = 30.0 if sheet.units == "px" else 100.0
        assumed.append("rate")
    has_markers = any(track.kind is Kind.MARKER for track in found)
    take = marker_take(found, rate, sheet.units, sheet.up) if has_markers else Take(tuple(found), rate)
    first = 0 if sheet.frame_column is None else text.first_frame(values[sheet.frame_column])
    return replace(take, first_frame=first, start_time=text.start_time(times), assumed=(*take.assumed, *assumed))
