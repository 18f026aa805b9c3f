"""One recording. Takes and tracks are immutable, so a worker's snapshot costs nothing."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from functools import cached_property, reduce
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from unocclude.data.derivation import Derivation
from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.reading import Reading
from unocclude.data.skeleton import Joint, Skeleton, Vector
from unocclude.numerics.arrays import Floats, Frames, Ints, Mask, frozen, hold_last, present, runs, spaced_indices
from unocclude.numerics.posture import body_size, starts_with_jump

if TYPE_CHECKING:
    from unocclude.data.project import Project

LARGEST = 1e18  # beyond this a value is some program's word for missing, such as 3.4e38
ROTATION_SUFFIX = " rotation"  # a rigid body's position is a marker of its name, and its rotation track adds this
_FRAGMENT_SHARE = 0.5  # set by hand: an unlabelled track that is seen on less of the take than this is a fragment
_FRAMES_FOR_SIZE = 60  # set by hand: enough poses for a steady median
_FRAMES_FOR_PACE = 10  # beyond the first second, so that a take at a low rate still shows how fast it moves


class Kind(StrEnum):
    MARKER = "marker"
    ROTATION = "rotation"
    POSITION = "position"
    SERIES = "series"


class Status(IntEnum):
    MEASURED = 0
    MISSING = 1
    FILLED = 2
    EDITED = 3


class Mount(NamedTuple):
    """Where a virtual marker rides: at `offset`, in the take's units, from the middle of its three carriers.

    The offset's X runs from the first carrier to the second, Y across that line towards the third, and Z is X × Y.
    """

    carriers: tuple[str, str, str]
    offset: Vector


@dataclass(frozen=True, eq=False)
class Track:
    """What goes missing as a whole: a marker, a joint's rotation or position, or a scalar series.

    `values` is (frames, channels), read-only, and NaN in every channel where a sample is missing. `axes` has one
    letter for each channel; for a rotation it is the order of its intrinsic Euler angles, in degrees.
    """

    name: str
    kind: Kind
    axes: str
    values: Floats = field(repr=False)
    status: Ints = field(repr=False)  # (frames,) of `Status`
    fills: tuple[Fill, ...] = field(default=(), repr=False)  # committed, in order of time
    origin: int | None = field(default=None, repr=False)  # its index among the source's tracks; None if it was added
    mount: Mount | None = field(default=None, repr=False)  # of a virtual marker

    @classmethod
    def measured(cls, name: str, kind: Kind, axes: str, values: Floats) -> Track:
        """A track as recorded. A sample with any channel that is NaN, infinite or absurdly large is missing."""
        values = np.array(values, dtype=np.float64, order="C")
        missing = ~reduce(np.logical_and, (abs(values) < LARGEST).T)
        values[missing] = np.nan
        return cls(name, kind, axes, frozen(values), frozen(np.asarray(missing, np.uint8)))

    @cached_property
    def seen(self) -> Mask:
        """(frames,): where it has a sample, whether measured or filled."""
        return frozen(present(self.values))

    @cached_property
    def captured(self) -> Mask:
        """The samples that come from the cameras, edited or not: those that are seen, less the fills."""
        return frozen(self.seen & (self.status != Status.FILLED)) if self.fills else self.seen

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        return tuple(Gap(self.name, start, stop) for start, stop in runs(~self.seen))

    @cached_property
    def edited(self) -> tuple[Gap, ...]:
        return tuple(Gap(self.name, start, stop) for start, stop in runs(self.status == Status.EDITED))

    def fill_at(self, frame: int) -> Fill | None:
        """The committed fill that covers this frame."""
        index = bisect_right(self.fills, frame, key=lambda fill: fill.gap.stop)
        if index < len(self.fills) and self.fills[index].gap.start <= frame:
            return self.fills[index]
        return None

    def fills_within(self, start: int, stop: int) -> tuple[Fill, ...]:
        """The parts of the committed fills that lie on these frames."""
        first = bisect_right(self.fills, start, key=lambda fill: fill.gap.stop)
        last = bisect_left(self.fills, stop, key=lambda fill: fill.gap.start)
        return tuple(fill.cut(max(start, fill.gap.start), min(stop, fill.gap.stop)) for fill in self.fills[first:last])

    def gaps_within(self, start: int, stop: int) -> tuple[Gap, ...]:
        """The gaps that touch these frames."""
        first = bisect_right(self.gaps, start, key=lambda gap: gap.stop)
        last = bisect_left(self.gaps, stop, key=lambda gap: gap.start)
        return self.gaps[first:last]

    def window(self, start: int, stop: int) -> Track:
        """These frames alone. The arrays are shared, not copied."""
        fills = tuple(fill.shifted(-start) for fill in self.fills_within(start, stop))
        return replace(self, values=self.values[start:stop], status=self.status[start:stop], fills=fills)

    @property
    def is_labelled(self) -> bool:
        return is_label(self.name)

    @cached_property
    def is_fragment(self) -> bool:
        """An unlabelled marker that is mostly absent: a stray reflection, or a piece of another marker's path."""
        return not self.is_labelled and bool(self.seen.mean() < _FRAGMENT_SHARE)

    @cached_property
    def is_absent(self) -> bool:
        """Never seen, or only a fragment: its gaps are no work to do."""
        return self.is_fragment or not self.seen.any()

    @cached_property
    def spread(self) -> float:
        """The deviation of its measured values."""
        return float(self.values[self.seen].std()) if self.seen.any() else 0.0

    @cached_property
    def moves(self) -> bool:
        """Whether any two of its samples differ."""
        return bool(np.ptp(self.held, axis=0).any())

    @cached_property
    def held(self) -> Floats:
        """The values with the last pose held through every gap; zero if never seen."""
        return frozen(np.nan_to_num(hold_last(self.values))) if self.gaps else self.values


@dataclass(frozen=True, eq=False)
class Source:
    """The file that a take came from. Saving to its format changes these bytes only where the take has changed."""

    format: str
    data: bytes = field(repr=False)
    take: Take = field(repr=False)  # as it was read; it has no source itself
    path: Path | None = None
    reading: Reading = field(default_factory=Reading)
    is_from_project: bool = False  # then another release may have read it, and differently from this one
    project: Project | None = field(default=None, repr=False)  # the whole of one that was loaded as a take

    @classmethod
    def of(cls, format_name: str, data: bytes, take: Take, path: Path | None, reading: Reading) -> Source:
        """The source of a take that was just read from these bytes. Each of its tracks is told its `origin`."""
        tracks = tuple(replace(track, origin=index) for index, track in enumerate(take.tracks))
        return cls(format_name, data, replace(take, tracks=tracks), path, reading)

    @property
    def opened(self) -> Take:
        """The take as it was read, with this as its source."""
        return replace(self.take, source=self)


@dataclass(frozen=True, eq=False)
class Take:
    """Tracks over frames. `take[name]` is a track.

    It may hold markers, a `skeleton`, or both. So ask about a track, not about the take: `joint_tracks` are the
    skeleton's.

    `units` is the unit of length, or empty if unknown. `up` is an axis such as "Y" or "-Z". `first_frame` is the
    number that the file gives to frame 0, and `start_time` its time in seconds. `warnings` say what was odd or assumed
    when the file was read.
    """

    tracks: tuple[Track, ...] = field(repr=False)
    rate: float
    units: str = ""
    up: str = "Y"
    first_frame: int = 0
    name: str = "take"
    skeleton: Skeleton | None = field(default=None, repr=False)
    source: Source | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()  # the fields of `Reading` that the file leaves open
    start_time: float = 0.0
    derivation: Derivation = field(default_factory=Derivation, repr=False)
    references: tuple[Take, ...] = field(default=(), repr=False)  # other takes to learn from, as they were read

    @property
    def frames(self) -> int:
        return len(self.tracks[0].values)

    def gaps(self) -> list[Gap]:
        """Every stretch of missing samples, by track and then by time."""
        return [gap for track in self.tracks for gap in track.gaps]

    def joint_gaps(self) -> list[Gap]:
        """The gaps of the skeleton's tracks."""
        return [gap for index in sorted(self.joint_tracks) for gap in self.tracks[index].gaps]

    def tail(self, frames: int) -> list[Gap]:
        """The last frames of every track."""
        return [Gap(track.name, self.frames - frames, self.frames) for track in self.tracks]

    def __getitem__(self, name: str) -> Track:
        return self.tracks[self.index(name)]

    def index(self, name: str) -> int:
        try:
            return self._indices[name]
        except KeyError:
            raise UnoccludeError(f"{self.name} has no track named {name!r}") from None

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {track.name: index for index, track in enumerate(self.tracks)}

    def of_kind(self, kind: Kind) -> list[int]:
        return [index for index, track in enumerate(self.tracks) if track.kind is kind]

    @property
    def has_3d_markers(self) -> bool:
        return any(track.kind is Kind.MARKER and len(track.axes) == 3 for track in self.tracks)

    @cached_property
    def joint_tracks(self) -> frozenset[int]:
        """The indices of the tracks that drive the skeleton. A rigid body's rotation is none of them."""
        return frozenset(track for joint in self.joints for track in joint.tracks)

    @property
    def joints(self) -> tuple[Joint, ...]:
        """The skeleton's, if it has one."""
        return self.skeleton.joints if self.skeleton else ()

    def only(self, tracks: Iterable[int]) -> Take:
        """The tracks with these indices alone. The skeleton stays if all of its tracks do."""
        new_index = {old: new for new, old in enumerate(sorted(tracks))}
        skeleton = None
        if self.skeleton and self.joint_tracks <= new_index.keys():
            skeleton = Skeleton(tuple(joint.renumbered(new_index.__getitem__) for joint in self.joints))
        return replace(self, tracks=tuple(self.tracks[old] for old in new_index), skeleton=skeleton)

    def without_skeleton(self) -> Take:
        """The take with only its markers, rigid bodies and series."""
        return self.only(set(range(len(self.tracks))) - self.joint_tracks)

    @cached_property
    def virtual_markers(self) -> dict[str, Mount]:
        """The mount of each virtual marker, by its name."""
        return {track.name: track.mount for track in self.tracks if track.mount}

    @property
    def has_source_structure(self) -> bool:
        """Whether it still has the tracks, names, frames and axes that it was read with."""
        return self.source is not None and self.has_structure_of(self.source.take)

    def has_structure_of(self, other: Take) -> bool:
        """Whether two takes of one source have the same tracks, names, frames and axes."""
        same_frames = self.derivation == other.derivation and self.frames == other.frames
        return same_frames and self.skeleton == other.skeleton and _identities(self) == _identities(other)

    def unit_of(self, name: str) -> str:
        """The unit of a track's values: the take's unit of length, "°", or nothing for a scalar series."""
        return {Kind.ROTATION: "°", Kind.SERIES: ""}.get(self[name].kind, self.units)

    def space_of(self, name: str) -> str:
        """What a track's numbers are measured in, such as "mm with Z up". Nothing for a scalar series."""
        kind = self[name].kind
        if kind is Kind.SERIES:
            return ""
        unit = "degrees" if kind is Kind.ROTATION else self.units or "unknown units"
        return f"{unit} with {self.up} up"

    def block(self, tracks: Iterable[int], frames: Frames = slice(None)) -> Floats:
        """(frames, tracks, channels) of tracks with as many channels."""
        return np.stack([self.tracks[index].values[frames] for index in tracks], axis=1)

    def pose(self, frames: Frames = slice(None), *, hold: bool = False) -> tuple[Floats, Floats]:
        """The joints' world positions (frames, joints, 3) and rotations (frames, joints, 3, 3).

        With `hold`, gaps keep the last pose instead of NaN.
        """
        assert self.skeleton is not None

        def values_of(index: int) -> Floats:
            track = self.tracks[index]
            return (track.held if hold else track.values)[frames]

        return self.skeleton.pose(values_of, len(self.tracks[0].status[frames]))

    def points(self, frames: Frames = slice(None)) -> Floats:
        """(frames, points, 2 or 3): the markers and then the joints, which hold their last pose through gaps."""
        parts = []
        if markers := self.of_kind(Kind.MARKER):
            parts.append(self.block(markers, frames))
        if self.skeleton:
            parts.append(self.pose(frames, hold=True)[0])
        return np.concatenate(parts, axis=1) if parts else np.empty((len(self.tracks[0].status[frames]), 0, 3))

    @property
    def point_names(self) -> list[str]:
        """The name of each of `points`."""
        return [self.tracks[index].name for index in self.of_kind(Kind.MARKER)] + [joint.name for joint in self.joints]

    @cached_property
    def size(self) -> float:
        """About the performer's height, in the take's units. Lengths in algorithms are shares of this."""
        return body_size(self.points(spaced_indices(self.frames, _FRAMES_FOR_SIZE)))

    @cached_property
    def has_calibration_frame(self) -> bool:
        """Whether frame 0 is a T-pose or the like, and no part of the motion."""
        moving = self.of_kind(Kind.ROTATION) or self.of_kind(Kind.MARKER)
        opening = slice(round(self.rate) + _FRAMES_FOR_PACE)
        return starts_with_jump([self.tracks[index].values[opening] for index in moving])

    def window(self, start: int, stop: int) -> Take:
        """These frames alone, with no source. `trim_edit` keeps the source."""
        return replace(
            self,
            tracks=tuple(track.window(start, stop) for track in self.tracks),
            first_frame=self.first_frame + start,
            start_time=self.start_time + start / self.rate,
            source=None,
        )

    def require(self, gap: Gap) -> None:
        """Raise unless the gap lies inside this take."""
        self.index(gap.track)
        if not 0 <= gap.start < gap.stop <= self.frames:
            raise UnoccludeError(f"frames {gap.start} to {gap.stop} are not within the {self.frames} of {self.name}")


def _identities(take: Take) -> list[tuple[str, int | None]]:
    return [(track.name, track.origin) for track in take.tracks]


def is_label(name: str) -> bool:
    """Whether the name is a marker's, and not what capture programs call a point that has none.

    >>> is_label("Ann:LKNE"), is_label("*12"), is_label("Unlabeled 1004")
    (True, False, False)
    """
    return not name.rpartition(":")[2].startswith(("*", "Unlabel"))


def repeated_label(name: str) -> str:
    """The label behind a name that `unique_names` gave to a repeat; any other name as it is.

    >>> repeated_label("Hip (2)"), repeated_label("Hip")
    ('Hip', 'Hip')
    """
    return re.sub(r" \(\d+\)$", "", name)


def unique_names(labels: Sequence[str]) -> list[str]:
    """Printable, distinct names: blanks become `*N`, as unlabelled markers are written, and repeats `name (2)`.

    >>> unique_names(["Hip", "", "Hip"])
    ['Hip', '*2', 'Hip (2)']
    """
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for number, label in enumerate(labels, 1):
        printable = "".join(letter if letter.isprintable() else " " for letter in label)
        base = printable.strip() or f"*{number}"
        name = base
        while name in names:
            repeats[base] = repeats.get(base, 1) + 1
            name = f"{base} ({repeats[base]})"
        names[name] = None
    return list(names)
