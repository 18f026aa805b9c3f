"""Numbers and stretches as people read them: with the file's own frame numbers, and both ends included."""

import math

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take


def frame_range(take: Take, gap: Gap) -> str:
    first, last = take.first_frame + gap.start, take.first_frame + gap.stop - 1
    return str(first) if first == last else f"{first}–{last}"


def amount(value: float | None, unit: str = "") -> str:
    """Two significant digits or more, never an exponent; a dash for what is unknown."""
    if value is None or not math.isfinite(value):
        return "–"
    digits = min(6, max(0, 1 - math.floor(math.log10(value)))) if value > 1e-6 else 0
    return f"{value:.{digits}f}{'' if unit in ('', '°') else ' '}{unit}"


def summary(take: Take) -> str:
    def assumed(name: str) -> str:
        return " (assumed)" * (name in take.assumed)

    seconds = take.frames / take.rate
    parts = [
        counted(len(take.tracks), "track"),
        f"{counted(take.frames, 'frame')} at {take.rate:.5g} Hz{assumed('rate')}",
        f"{seconds:.1f} s",
    ]
    if any(track.kind is not Kind.SERIES for track in take.tracks):
        parts += [(take.units or "unknown units") + assumed("units") * bool(take.units), f"{take.up} up{assumed('up')}"]
    return ", ".join(parts)
