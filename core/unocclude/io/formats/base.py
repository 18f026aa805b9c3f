"""What a file format is, and what all readers and writers share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import UNITS, Reading
from unocclude.data.take import LARGEST, Kind, Take, Track, unique_names
from unocclude.numerics.arrays import Floats, Ints, present, spaced
from unocclude.numerics.posture import body_size, up_axis
from unocclude.numerics.progress import Progress

_SPELLED = {"millimeter": "mm", "centimeter": "cm", "meter": "m", "inch": "in", "inche": "in", "pixel": "px"}


@dataclass(frozen=True)
class Encoded:
    """A file's bytes, and what the user should know about them."""

    data: bytes
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Format:
    """`patch` rewrites the changed samples in the bytes that a take was read from; `write` makes a new file."""

    name: str
    title: str
    suffixes: tuple[str, ...]
    read: Callable[[bytes, Reading, Progress], Take]
    patch: Callable[[Take, Progress], Encoded]
    write: Callable[[Take, Progress], Encoded]
    extras: str = ""  # what such files may hold that a take does not
    caveats: Callable[[Take], Sequence[str]] = lambda take: ()  # notes on any file of it, patched or new


def changes(take: Take) -> Iterator[tuple[int, Ints, Floats]]:
    """For each track that differs from its source: its index, the frames that differ, and their values."""
    assert take.source is not None
    for index, (old, new) in enumerate(zip(take.source.tracks, take.tracks, strict=True)):
        if old is not new:
            frames = np.flatnonzero((old.values != new.values).any(1) & (old.seen | new.seen))
            if len(frames):
                yield index, frames, new.values[frames]


def off_origin(points: Floats, step: float) -> Floats:
    """Points that would be stored as all zeros, which means missing, are moved by the smallest step the file has."""
    moved = points.copy()
    moved[(abs(points) <= step / 2).all(-1), 0] = step
    return moved


def marker_tracks(labels: Sequence[str], points: Floats, warnings: list[str], progress: Progress) -> tuple[Track, ...]:
    """Tracks from (frames, markers, 2 or 3), in which all zeros means missing too."""
    tracks, partial = [], 0
    for index, name in enumerate(progress.each(unique_names(labels))):
        values = np.array(points[:, index], dtype=np.float64)
        values[reduce(np.logical_and, (values == 0).T)] = np.nan
        partial += partly_missing(values)
        tracks.append(Track.measured(name, Kind.MARKER, "XYZ"[: values.shape[1]], values))
    warn_of_partial(partial, warnings)
    return tuple(tracks)


def partly_missing(values: Floats) -> int:
    finite = (abs(values) < LARGEST).T  # numpy reduces slowly along a short last axis
    return int((reduce(np.logical_or, finite) & ~reduce(np.logical_and, finite)).sum())


def warn_of_partial(count: int, warnings: list[str]) -> None:
    if count:
        warnings.append(f"{counted(count, 'sample')} with only some channels: each counts as missing as a whole.")


def marker_take(
    tracks: tuple[Track, ...],
    rate: float,
    units: str,
    first_frame: int,
    warnings: list[str],
    reading: Reading,
    up: str = "",
) -> Take:
    """A take of markers. Units that the file does not state, and the up axis, are judged from the points."""
    frames = spaced(len(tracks[0].values), 100)
    points = np.stack([track.values[frames] for track in tracks if track.kind is Kind.MARKER], axis=1)
    spelled = units.strip().lower().replace("metre", "meter")
    known = spelled if spelled in UNITS else _SPELLED.get(spelled.removesuffix("s"), "")
    solid, assumed = points.shape[2] == 3, ("units",) * (not known) + ("up",) * (not up)
    if not known and solid and not reading.units:
        size = body_size(points)
        known = "m" if size < 12 else "cm" if size < 250 else "mm"
        stated = f"Its unit {units.strip()[:20]!r} is not known" if spelled else "It states no units"
        warnings.append(f"{stated}; {known} assumed from the size of the motion.")
    up = up or (up_axis(points) if solid else "Y")
    return Take(tracks, rate, known, up, first_frame, warnings=tuple(warnings), assumed=assumed)


@dataclass(frozen=True)
class Cloud:
    """A take as named 3D points, which is all that marker formats hold."""

    names: list[str]
    points: Floats
    units: str
    notes: tuple[str, ...]


def as_cloud(take: Take, format_name: str) -> Cloud:
    notes = []
    if take.skeleton:
        names, points = [joint.name for joint in take.skeleton.joints], take.pose()[0]
        notes.append(f"{format_name} holds the joints' positions, but not their rotations or hierarchy.")
    elif markers := take.of_kind(Kind.MARKER):
        names, points = [take.tracks[index].name for index in markers], take.block(markers)
        if len(markers) < len(take.tracks):
            notes.append(f"{format_name} cannot hold the {len(take.tracks) - len(markers)} scalar series.")
    else:
        raise FormatError(f"{format_name} holds points, and this take has only scalar series")
    if points.shape[2] == 2:
        points = np.dstack([points, np.where(present(points), 0.0, np.nan)])
        notes.append(f"{format_name} holds 3D points, so Z is written as 0.")
    if not take.units:
        notes.append("The take's unit of length is unknown; its numbers are written unchanged and labelled cm.")
    return Cloud(names, points, take.units or "cm", tuple(notes))
