"""What OpenSim's reader asks of a TRC file. It is the strictest of the programs that read one."""

import re

HEADER_KEYS = (
    *("DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"),
    *("OrigDataRate", "OrigDataStartFrame", "OrigNumFrames"),
)
_HEADER_LINES = 5
# Two patterns that each begin with a plain character, since one that joins them is several times slower.
_NO_NUMBER = re.compile(r"\t(?![0-9]|-[0-9])(?! *[-+]?(?:\d|\.\d|(?i:nan|inf))| *(?:\t|$))")
_DECIMAL_COMMA = re.compile(r",(?<=\d,)\d")


def objection(data: bytes) -> str:
    """Why OpenSim would refuse or misread this file, as a clause; empty if it would not.

    >>> objection(b"Frame#,Time,Hip")
    "OpenSim would not read it, since it does not begin with 'PathFileType' in plain text"
    """
    lines = data.decode("latin-1").removesuffix("\n").split("\n")
    cause = _about_header(lines) or _about_rows(lines, 3 * len(_words(lines[3])) - 4)
    return f"OpenSim would not read it, since {cause}" if cause else ""


def closed(row: str, cell_count: int) -> str:
    """A row of tabs with a closing one if its last cell is empty, since OpenSim drops such a cell before it counts.

    >>> closed("1\\t0.0\\t\\t\\t\\n", 5)
    '1\\t0.0\\t\\t\\t\\t\\n'
    """
    body = row.rstrip("\r\n")
    if body.endswith("\t") and body.count("\t") == cell_count - 1:
        return f"{body}\t{row[len(body) :]}"
    return row


def _words(line: str) -> list[str]:
    return [word for cell in line.split("\t") if (word := cell.strip())]


def _about_header(lines: list[str]) -> str:
    if not lines[0].startswith("PathFileType"):
        return "it does not begin with 'PathFileType' in plain text"
    if len(lines) <= _HEADER_LINES or "\t" not in lines[1]:
        return "it is not made of lines with tabs between their cells"
    keys, values, names, axes = map(_words, lines[1:_HEADER_LINES])
    if tuple(keys) != HEADER_KEYS or len(values) != len(keys):
        return "its header does not have just the eight usual keys and their values"
    if names[:2] != ["Frame#", "Time"]:
        return "its fourth line does not begin with 'Frame#' and 'Time'"
    declared = values[HEADER_KEYS.index("NumMarkers")]
    count = len(names) - 2
    if declared.partition(".")[0] != str(count):
        return f"its NumMarkers is {declared[:12]}, but it names {count}"
    if axes[: 3 * count] != [f"{axis}{number}" for number in range(1, count + 1) for axis in "XYZ"]:
        return "its axes are not titled X1, Y1, Z1, X2 and so on"
    return ""


def _about_rows(lines: list[str], cell_count: int) -> str:
    rows = [line.removesuffix("\r") for line in lines]
    first = next((place for place in range(_HEADER_LINES, len(rows)) if rows[place].split("\t")[0].strip()), len(rows))
    last_time = -float("inf")
    for place in range(first, len(rows)):
        row = rows[place]
        if not row:
            return f"it stops at the empty line {place + 1}" if any(rows[place:]) else ""
        count = row.removesuffix("\t").count("\t") + 1
        if count != cell_count:
            return f"line {place + 1} has {count} cells to OpenSim, not {cell_count}"
        try:
            time = float(row.split("\t", 2)[1])
        except ValueError:
            return f"line {place + 1} has no time that it can read"
        if not time > last_time:
            return f"its times do not go up at line {place + 1}"
        if _NO_NUMBER.search(f"\t{row}") or _DECIMAL_COMMA.search(row):
            return f"line {place + 1} has a cell that it cannot read"
        last_time = time
    return ""
