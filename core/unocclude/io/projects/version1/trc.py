"""TRC, as version 1 read it."""

import re
from dataclasses import replace
from itertools import pairwise

from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.projects.version1 import text
from unocclude.io.projects.version1.markers import marker, marker_take
from unocclude.runtime.progress import Progress

_NAMES_ROW = re.compile(r"""\s*"?frame ?#?"?(?: *([\t,;|]) *| +)"?time""", re.I)


def read_trc(data: bytes, markers: int, frames: int, reading: Reading, progress: Progress) -> Take:
    lines = text.lines_of(data)
    names_row, match = next((row, match) for row, line in enumerate(lines[:200]) if (match := _NAMES_ROW.match(line)))
    separator = match[1] or text.BLANKS
    header = _header([text.cells(line, separator) for line in text.filled(lines[:names_row])])
    rows = text.filled(lines[names_row + 1 :])
    if re.search(r"(?i)x\s*\d*\W+y", rows[0]):
        del rows[0]
    values = text.numbers(text.whole_rows(rows, frames), separator, range(2 + 3 * markers), progress)
    tracks = [marker(values[:, column : column + 3]) for column in range(2, values.shape[1], 3)]
    rate = text.loose_number(header.get("datarate", ""))
    if not 1e-6 < rate < 1e6:
        rate = reading.rate or text.mean_rate(values[:, 1]) or 1.0
    take = marker_take(tracks, rate, header.get("units", ""))
    return replace(take, first_frame=text.first_frame(values[:, 0]), start_time=text.start_time(values[:, 1]))


def _header(rows: list[list[str]]) -> dict[str, str]:
    for keys, values in pairwise(rows):
        if "datarate" in (key.lower() for key in keys):
            return {key.lower(): value for key, value in zip(keys, values, strict=False)}
    return {}
