"""Numbers and stretches as people read them: with the file's own frame numbers, and both ends included."""

import math
from typing import NamedTuple

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Take


class ErrorUnit(NamedTuple):
    name: str
    factor: float  # from the track's own unit to this one


def error_unit(unit: str) -> ErrorUnit:
    """The unit in which to show errors of values in this unit. Those in metres would be all zeros.

    >>> error_unit("m"), error_unit("°")
    (ErrorUnit(name='mm', factor=1000.0), ErrorUnit(name='°', factor=1.0))
    """
    return ErrorUnit("mm", MILLIMETRES["m"]) if unit == "m" else ErrorUnit(unit, 1.0)


def frame_range(take: Take, gap: Gap) -> str:
    """The gap's frames as the file numbers them, such as "101–130", or "101" for one frame."""
    first = take.first_frame + gap.start
    last = take.first_frame + gap.stop - 1
    return str(first) if first == last else f"{first}–{last}"


def amount(value: float | None, unit: str = "") -> str:
    """Two significant digits or more, never an exponent; a dash for what is unknown. Metres read in millimetres.

    >>> amount(0.01234, "m"), amount(123.4, "°"), amount(None)
    ('12 mm', '123°', '–')
    """
    if value is None or not math.isfinite(value):
        return "–"
    unit, factor = error_unit(unit)
    value *= factor
    decimals = min(6, max(0, 1 - math.floor(math.log10(value)))) if value > 1e-6 else 0
    space = "" if unit in ("", "°") else " "
    return f"{value:.{decimals}f}{space}{unit}"


def summary(take: Take) -> str:
    """One line with the take's size, rate, units and up axis."""

    def assumed(name: str) -> str:
        return " (assumed)" if name in take.assumed else ""

    parts = [
        counted(len(take.tracks), "track"),
        f"{counted(take.frames, 'frame')} at {take.rate:.5g} Hz{assumed('rate')}",
        f"{take.frames / take.rate:.1f} s",
    ]
    if any(track.kind is not Kind.SERIES for track in take.tracks):
        parts.append(take.units + assumed("units") if take.units else "unknown units")
        parts.append(f"{take.up} up{assumed('up')}")
    return ", ".join(parts)
