"""Times that a table writes as text, such as `2024-03-01 10:00:00.033` or pandas' `0 days 00:00:00.033333`."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from unocclude.numerics.arrays import Floats

STAMP = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)(?P<joint>[ T])|(?P<days>\d{1,5}) days? )?"
    r"(?P<hours>\d\d?):(?P<minutes>\d\d):(?P<seconds>\d\d(?:\.\d+)?)(?P<zone>Z| ?[-+]\d\d:?\d\d)?"
)
_DAY = 86_400


def stamp_seconds(cells: Sequence[str]) -> Floats:
    """Each one's seconds since the midnight before the first. NaN for a cell that is no time.

    >>> stamp_seconds(["2024-02-29 23:59:59.5", "", "2024-03-01 00:00:01"]).tolist()
    [86399.5, nan, 86401.0]
    """
    first_day = next((_day(match) for match in map(STAMP.fullmatch, cells) if match), 0)
    seconds = np.full(len(cells), np.nan)
    for row, match in enumerate(map(STAMP.fullmatch, cells)):
        if match:
            hours = 24 * (_day(match) - first_day) + int(match["hours"])
            seconds[row] = 60 * (60 * hours + int(match["minutes"])) + float(match["seconds"])
    return seconds


def spelled_stamps(seconds: Floats, like: Sequence[str]) -> list[str]:
    """The inverse of `stamp_seconds`, in the form of these cells, of which the first is the table's first.

    >>> spelled_stamps(np.array([86400.25]), ["2024-02-29T23:59:59Z", "2024-02-29T23:59:59.125Z"])
    ['2024-03-01T00:00:00.250Z']
    """
    matches = [match for cell in like if (match := STAMP.fullmatch(cell))]
    first = matches[0]
    decimals = max(len(match["seconds"].partition(".")[2]) for match in matches)
    texts = []
    for value in seconds.round(decimals).tolist():
        days, rest = divmod(value, _DAY)
        minutes, second = divmod(rest, 60)
        day = _day(first) + int(days)
        prefix = f"{day} days " if first["days"] else ""
        prefix = f"{date.fromordinal(day)}{first['joint']}" if first["date"] else prefix
        hour, minute = divmod(int(minutes), 60)
        clock = f"{hour:02}:{minute:02}:{second:0{3 + decimals if decimals else 2}.{decimals}f}"
        texts.append(prefix + clock + (first["zone"] or ""))
    return texts


def _day(match: re.Match[str]) -> int:
    try:
        return date.fromisoformat(match["date"]).toordinal() if match["date"] else int(match["days"] or 0)
    except ValueError:
        return 1
