"""What the marker formats share: from points to tracks and a take, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import UNITS, Reading
from unocclude.data.take import LARGEST, Kind, Take, Track, unique_names
from unocclude.io.formats.sentinels import Sentinels
from unocclude.io.formats.stated_units import unit_warnings
from unocclude.io.formats.up_axis import guess_up
from unocclude.numerics.arrays import Floats, present, spaced_indices
from unocclude.numerics.posture import body_size
from unocclude.runtime.progress import Progress

_UNIT_NAMES = {"millimeter": "mm", "centimeter": "cm", "meter": "m", "inch": "in", "inche": "in", "pixel": "px"}
_JUDGED_FRAMES = 100  # spread over the take, to judge its units from
# Set by hand: a body's size in a file's numbers, under which they are metres, or centimetres. A person measures
# 1.7, 170 or 1700, and a pair of legs or a face must not be taken for a person in the next larger unit.
_LARGEST_IN_METRES = 12
_LARGEST_IN_CENTIMETRES = 250


def marker_tracks(labels: Sequence[str], points: Floats, warnings: list[str], progress: Progress) -> tuple[Track, ...]:
    """Tracks from (frames, markers, 2 or 3), in which all zeros and sentinels mean missing too."""
    tracks = []
    sentinels = Sentinels()
    partial_samples = 0
    paths = []
    for index in progress.part(0, 0.6).each(range(len(labels))):
        values: Floats = np.array(points[:, index], dtype=np.float64)
        values[reduce(np.logical_and, (values == 0).T)] = np.nan
        paths.append(sentinels.blanked(values))
    for name in progress.part(0.6, 1).each(unique_names(labels)):
        values = sentinels.with_others_blanked(paths.pop(0))
        partial_samples += partly_missing(values)
        tracks.append(Track.measured(name, Kind.MARKER, "XYZ"[: values.shape[1]], values))
    warn_of_partial(partial_samples, warnings)
    warnings += sentinels.warnings
    return tuple(tracks)


def partly_missing(values: Floats) -> int:
    """How many samples of (frames, channels) have a number in some channels only."""
    finite = (abs(values) < LARGEST).T  # numpy reduces slowly along a short last axis
    return int((reduce(np.logical_or, finite) & ~reduce(np.logical_and, finite)).sum())


def warn_of_partial(count: int, warnings: list[str]) -> None:
    if count:
        warnings.append(f"{counted(count, 'sample')} with only some channels: each counts as missing as a whole.")


def marker_take(
    tracks: tuple[Track, ...], rate: float, warnings: list[str], reading: Reading, *, units: str, up: str = ""
) -> Take:
    """A take of markers. `units` and `up` are as the file states them; what it does not is judged from the points."""
    frames = spaced_indices(len(tracks[0].values), _JUDGED_FRAMES)
    points = np.stack([track.values[frames] for track in tracks if track.kind is Kind.MARKER], axis=1)
    is_3d = points.shape[2] == 3
    known_units = unit_symbol(units)
    assumed = tuple(name for name, stated in (("units", known_units), ("up", up)) if not stated)
    if not known_units and is_3d and not reading.units:
        known_units = _units_from_size(body_size(points))
        problem = f"Its unit {units.strip()[:20]!r} is not known" if units.strip() else "It states no units"
        warnings.append(f"{problem}; {known_units} assumed from the size of the motion.")
    take = Take(tracks, rate, known_units, up, assumed=assumed)
    if not up:
        guess = guess_up(replace(take, rate=reading.rate or rate, units=reading.units or known_units))
        take = replace(take, up=guess.axis)
        warnings += () if reading.up else guess.warnings
    if "units" not in assumed and not reading.units:
        warnings += unit_warnings(take)
    return replace(take, warnings=tuple(warnings))


def unit_symbol(text: str) -> str:
    """The one of `UNITS` that the text spells, or an empty string.

    >>> unit_symbol(" Millimetres"), unit_symbol("furlong")
    ('mm', '')
    """
    spelled = text.strip().lower().replace("metre", "meter")
    return spelled if spelled in UNITS else _UNIT_NAMES.get(spelled.removesuffix("s"), "")


def _units_from_size(size: float) -> str:
    if size < _LARGEST_IN_METRES:
        return "m"
    return "cm" if size < _LARGEST_IN_CENTIMETRES else "mm"


def off_origin(points: Floats, step: float) -> Floats:
    """Points that would be stored as all zeros, which means missing, are moved by the smallest step the file has."""
    moved = points.copy()
    is_near_zero = np.moveaxis(abs(points) <= step / 2, -1, 0)  # numpy reduces slowly along a short last axis
    moved[reduce(np.logical_and, is_near_zero), 0] = step
    return moved


@dataclass(frozen=True)
class NamedPoints:
    """A take as named 3D points (frames, points, 3), which is all that marker formats hold."""

    names: list[str]
    points: Floats
    units: str
    notes: tuple[str, ...]
    losses: tuple[str, ...]


def as_points(take: Take, format_name: str) -> NamedPoints:
    """A skeleton's joints, or else the markers. `format_name` begins the notes."""
    notes = []
    losses = []
    if take.skeleton:
        names = [joint.name for joint in take.skeleton.joints]
        points = take.pose()[0]
        losses.append(f"{format_name} holds the joints' positions, but not their rotations or hierarchy.")
    elif markers := take.of_kind(Kind.MARKER):
        names = [take.tracks[index].name for index in markers]
        points = take.block(markers)
        if series := take.of_kind(Kind.SERIES):
            losses.append(f"{format_name} cannot hold the {len(series)} scalar series.")
        if take.of_kind(Kind.ROTATION):
            losses.append(f"{format_name} holds the positions of rigid bodies, but not their rotations.")
    else:
        raise FormatError(
            f"{format_name} holds points, and this take has only scalar series; --roles tells a table's points"
        )
    if points.shape[2] == 2:
        points = np.dstack([points, np.where(present(points), 0.0, np.nan)])
        notes.append(f"{format_name} holds 3D points, so Z is written as 0.")
    if not take.units:
        notes.append("The take's unit of length is unknown; its numbers are written unchanged and labelled cm.")
    return NamedPoints(names, points, take.units or "cm", tuple(notes), tuple(losses))
