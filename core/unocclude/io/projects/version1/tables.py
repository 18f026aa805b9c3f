"""TRC, CSV, TSV and text tables, as version 1 read them."""

from dataclasses import replace

import numpy as np

from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take, Track
from unocclude.io.projects.version1 import text
from unocclude.io.projects.version1.exporters import deeplabcut, motive, nexus, qualisys, trc
from unocclude.io.projects.version1.markers import marker, marker_take
from unocclude.io.projects.version1.plain import plain
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress


def read_table(data: bytes, tracks: int, frames: int, reading: Reading, progress: Progress, *, is_trc: bool) -> Take:
    if is_trc:
        sheet = trc(text.decoded(data), tracks, reading.rate)
    else:
        file = text.delimited(data)
        sheet = motive(file) or nexus(file) or qualisys(file) or deeplabcut(file) or plain(file, tracks, reading)
    wanted = {sheet.frame_column, sheet.time_column, *sheet.likelihoods.values()}
    columns = sorted(column for column in wanted.union(*sheet.tracks) if column is not None)
    rows = text.whole_rows([sheet.file.text.lines[row] for row in sheet.rows], frames)
    values = dict(zip(columns, text.numbers(rows, sheet.file.separator, columns, progress).T, strict=True))

    least_likelihood = 0.6 if reading.likelihood is None else reading.likelihood
    found = []
    for own_columns in sheet.tracks:
        samples = np.stack([values[column] for column in own_columns], axis=1)
        if own_columns in sheet.likelihoods:
            samples[values[sheet.likelihoods[own_columns]] < least_likelihood] = np.nan
        found.append(Track.measured("", Kind.SERIES, "V", samples) if len(own_columns) == 1 else marker(samples))

    times = np.zeros(1) if sheet.time_column is None else values[sheet.time_column] * sheet.seconds_per_tick
    rate = sheet.rate if 1e-6 < sheet.rate < 1e6 else _mean_rate(times)
    assumed = [*sheet.assumed, *(["likelihood"] if sheet.likelihoods else [])]
    if rate is None:
        rate = 30.0 if sheet.units == "px" else 100.0
        assumed.append("rate")
    has_markers = any(track.kind is Kind.MARKER for track in found)
    take = marker_take(found, rate, sheet.units, sheet.up) if has_markers else Take(tuple(found), rate)
    first = 0 if sheet.frame_column is None else values[sheet.frame_column][0]
    first_frame = int(first) if abs(first) < 2**30 else 1
    start_time = float(times[0]) if abs(times[0]) < 1e15 else 0.0
    return replace(take, first_frame=first_frame, start_time=start_time, assumed=(*take.assumed, *assumed))


def _mean_rate(times: Floats) -> float | None:
    rows = np.flatnonzero(abs(times) < 1e15)
    if len(rows) < 2:
        return None
    duration = times[rows[-1]] - times[rows[0]]
    step = duration / (rows[-1] - rows[0])
    if not 1e-6 < step < 1e6:
        return None
    jitter = abs(np.diff(times[rows]) - step * np.diff(rows)).max()
    tolerance = 1e-8 + 2 * min(jitter, step) / duration
    rate = float(1 / step)
    roundings = (float(f"{rate:.{digits}g}") for digits in range(2, 9))
    return next((rounded for rounded in roundings if abs(rounded / rate - 1) <= tolerance), rate)
