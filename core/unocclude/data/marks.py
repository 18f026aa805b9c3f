"""The user's notes on a take that change no sample: in and out points, actions, dismissals, sticks, references.

They are kept in the source's frames and track names, so they stay in place when the take is trimmed, resampled or
renamed, and when that is undone. The methods take and give the frames and names of the take as it is.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from unocclude.data.gaps import Gap
from unocclude.data.take import Take

LabelledFrames = tuple[int, int, str, float | None]  # start, stop, label, and similarity to an example


class SourceSegment(NamedTuple):
    start: float
    stop: float
    label: str
    similarity: float | None = None


class Dismissal(NamedTuple):
    kind: str
    track: str
    start: float
    stop: float

    @classmethod
    def of(cls, take: Take, kind: str, gap: Gap) -> Dismissal:
        return cls(kind, _source_name(take, gap.track), _in_source(take, gap.start), _in_source(take, gap.stop))


class StickEdit(NamedTuple):
    """A line between two markers that the user has added to those that are drawn, or taken from them."""

    first: str
    second: str
    is_drawn: bool


@dataclass(frozen=True)
class Marks:
    in_point: float | None = None  # the first frame to play and to export
    out_point: float | None = None  # the first frame after those
    segments: tuple[SourceSegment, ...] = ()
    dismissed: tuple[Dismissal, ...] = ()
    references: tuple[Path, ...] = ()  # the files of the reference takes, whether or not they can be read now
    sticks: tuple[StickEdit, ...] = ()

    def frame_range(self, take: Take) -> tuple[int, int]:
        """The in point and the frame after the out point. The whole take if they enclose none of it."""
        start = 0 if self.in_point is None else _in_take(take, self.in_point)
        stop = take.frames if self.out_point is None else _in_take(take, self.out_point)
        return (start, stop) if start < stop else (0, take.frames)

    def with_frame_range(self, take: Take, start: int, stop: int) -> Marks:
        in_point = _in_source(take, start) if start > 0 else None
        out_point = _in_source(take, stop) if stop < take.frames else None
        return replace(self, in_point=in_point, out_point=out_point)

    def segments_of(self, take: Take) -> list[LabelledFrames]:
        """The segments, as far as they lie in the take."""
        segments = []
        for segment in self.segments:
            start = _in_take(take, segment.start)
            stop = _in_take(take, segment.stop)
            if start < stop:
                segments.append((start, stop, segment.label, segment.similarity))
        return segments

    def with_segments(self, take: Take, segments: Iterable[LabelledFrames]) -> Marks:
        stored = (
            SourceSegment(_in_source(take, start), _in_source(take, stop), label, similarity)
            for start, stop, label, similarity in segments
        )
        return replace(self, segments=tuple(stored))

    def with_dismissed(self, dismissals: Iterable[Dismissal]) -> Marks:
        return replace(self, dismissed=(*self.dismissed, *dismissals))

    def sticks_of(self, take: Take) -> list[StickEdit]:
        """The edited sticks whose markers the take still has."""
        names = {_source_name(take, track.name): track.name for track in take.tracks} if self.sticks else {}
        kept = (stick for stick in self.sticks if stick.first in names and stick.second in names)
        return [StickEdit(names[first], names[second], is_drawn) for first, second, is_drawn in kept]

    def with_sticks(self, take: Take, pairs: Iterable[tuple[str, str]], *, drawn: bool) -> Marks:
        added = (StickEdit(_source_name(take, first), _source_name(take, second), drawn) for first, second in pairs)
        latest = {frozenset((stick.first, stick.second)): stick for stick in (*self.sticks, *added)}
        return replace(self, sticks=tuple(latest.values()))


def _source_name(take: Take, name: str) -> str:
    origin = take[name].origin
    return take.source.take.tracks[origin].name if take.source and origin is not None else name


def _in_source(take: Take, frame: int) -> float:
    return round(take.derivation.to_source(frame), 6)  # so that one frame, reached by two ways, compares equal


def _in_take(take: Take, position: float) -> int:
    return min(max(round(take.derivation.from_source(position)), 0), take.frames)
