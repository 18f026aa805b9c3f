"""All of a BVH file that stands before its frames: the joints, their channels, and the timing."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from unocclude.data.errors import FormatError
from unocclude.data.reading import is_rate
from unocclude.data.skeleton import POSITION_SUFFIX, Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.formats.text_tables.cells import filled_rows, loose_number
from unocclude.io.limits import MOST_DEPTH, MOST_HEADER_LINES, MOST_TRACKS
from unocclude.numerics.arrays import Floats

_START = re.compile(r"\s*HIERARCHY\b", re.I)
_WORD = re.compile(r"[{}]|[^\s{}]+")
_CHANNEL = re.compile(r"([xyz])(position|rotation|scale)", re.I)
_FRAMES_LINE = re.compile(r"frames\s*:?\s*(\S+)", re.I)
_FRAME_TIME_LINE = re.compile(r"frame\s*time\s*:?\s*(\S+)", re.I)
_ROUNDED_RATE = 1e-4  # a rate this near a whole number is that number: files write 1/120 as 0.008333
_HUMAN_HEIGHTS = {"m": (0.8, 2.6), "cm": (80, 260), "mm": (800, 2600)}  # from a small child to a raised arm
_MOST_CHANNELS = 9
_LARGEST_OFFSET = 1e12


class Word(NamedTuple):
    """Some text of the file, and where it stands."""

    text: str
    row: int
    start: int

    @property
    def stop(self) -> int:
        return self.start + len(self.text)


@dataclass
class DeclaredJoint:
    """A joint as the file declares it. `columns` and `axes` are keyed by "position" and "rotation"."""

    label: Word
    parent: int
    offset: Vector = (0.0, 0.0, 0.0)
    columns: dict[str, list[int]] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)
    tips: list[Vector] = field(default_factory=list)


class Hierarchy:
    """Raises a `FormatError` that names the line.

    Version 1 projects are read through this too, so a file that it accepts must keep its joints, rate and units.
    """

    def __init__(self, lines: list[str]) -> None:
        self.nodes: list[DeclaredJoint] = []
        self.channels: list[Word] = []  # such as "Xrotation": one for each number of a frame
        self.offsets: list[list[Word]] = []  # the three numbers of every OFFSET
        self._lines = lines
        self._row = next((row for row, line in enumerate(lines[:MOST_HEADER_LINES]) if _START.match(line)), -1)
        if self._row < 0:
            raise FormatError("it is not a BVH file: it has no HIERARCHY")
        self._column = 0  # where the last word ended
        self._words = self._scan()
        self._joints()
        self.frame_count, self.frame_time = self._timing()
        self.first_row = self._row + 1  # of the frames

    @property
    def width(self) -> int:
        return len(self.channels)

    @property
    def has_scales(self) -> bool:
        return any(channel.text.lower().endswith("scale") for channel in self.channels)

    @property
    def track_columns(self) -> list[list[int]]:
        """The columns of each track: for each joint its position, if it has one, and then its rotation."""
        return [node.columns[kind] for node in self.nodes for kind in sorted(node.axes)]

    def take(self, samples: Callable[[Kind, list[int]], Floats]) -> Take:
        """The skeleton, in units that its height suggests. `samples` gives a track's values from its columns."""
        names = unique_names([node.label.text for node in self.nodes])
        position_names = unique_names(names + [name + POSITION_SUFFIX for name in names])[len(names) :]
        tracks: list[Track] = []
        joints = []
        for node, name, position_name in zip(self.nodes, names, position_names, strict=True):
            drivers = {}
            for kind, track_name in ((Kind.POSITION, position_name), (Kind.ROTATION, name)):
                if axes := node.axes.get(kind):
                    drivers[kind.value] = JointTrack(len(tracks), axes)
                    tracks.append(Track.measured(track_name, kind, axes, samples(kind, node.columns[kind])))
            joints.append(Joint(name, node.parent, node.offset, tips=tuple(node.tips), **drivers))
        rate = 1 / loose_number(self.frame_time.text)
        rate = float(round(rate)) if abs(rate - round(rate)) < _ROUNDED_RATE * rate else rate
        take = Take(tuple(tracks), rate, skeleton=Skeleton(tuple(joints)), assumed=("units", "up"))
        units = next((unit for unit, (least, most) in _HUMAN_HEIGHTS.items() if least < take.size < most), "")
        return replace(take, units=units)

    def _joints(self) -> None:
        nodes = self.nodes
        open_nodes: list[int] = []
        self._next()  # HIERARCHY itself
        while (word := self._next().text).upper() != "MOTION":
            keyword = word.upper()
            if keyword == "ROOT" or (keyword == "JOINT" and open_nodes):
                nodes.append(DeclaredJoint(self._name(), open_nodes[-1] if open_nodes else -1))
                open_nodes.append(len(nodes) - 1)
                if len(open_nodes) > MOST_DEPTH or len(nodes) > MOST_TRACKS:
                    raise self._error(f"over the limit of {MOST_TRACKS:,} joints, nested {MOST_DEPTH} deep")
            elif not open_nodes:
                raise self._error(f"expected ROOT or MOTION but found {word[:30]!r}")
            elif keyword == "}":
                open_nodes.pop()
            elif keyword == "OFFSET":
                nodes[open_nodes[-1]].offset = self._offset()
            elif keyword == "CHANNELS":
                self._channels(nodes[open_nodes[-1]])
            elif keyword == "END":
                nodes[open_nodes[-1]].tips += self._end_site()
            else:
                raise self._error(f"{word[:30]!r} is no BVH keyword")
        if open_nodes:
            raise self._error(f"joint {nodes[open_nodes[-1]].label.text[:30]!r} has no closing brace")

    def _timing(self) -> tuple[Word | None, Word]:
        """The numbers after "Frames:" and "Frame Time:"."""
        found = {}
        for row in filled_rows(self._lines, self._row, min(len(self._lines), self._row + 20))[:3]:
            for pattern in (_FRAMES_LINE, _FRAME_TIME_LINE):
                if match := pattern.search(self._lines[row]):
                    found[pattern] = Word(match[1], row, match.start(1))
                    self._row = row
        frame_time = found.get(_FRAME_TIME_LINE)
        if frame_time is None or not is_rate(loose_number(frame_time.text)):  # the limits hold for the inverse too
            self._row += 0 if frame_time else 1
            raise self._error("expected 'Frame Time:' and a time above zero")
        return found.get(_FRAMES_LINE), frame_time

    def _scan(self) -> Iterator[Word]:
        for row in range(self._row, len(self._lines)):
            self._row = row
            self._column = 0
            while match := _WORD.search(self._lines[row], self._column):
                self._column = match.end()
                yield Word(match[0], row, match.start())

    def _next(self) -> Word:
        word = next(self._words, None)
        if word is None:
            raise self._error("the file ends before its MOTION section")
        return word

    def _name(self) -> Word:
        """The rest of the line up to a brace, spaces and all; then the brace, on whichever line it is."""
        padded = self._lines[self._row][self._column :].partition("{")[0]
        indent = len(padded) - len(padded.lstrip()) if padded.strip() else 0
        name = Word(padded.strip(), self._row, self._column + indent)
        self._column += len(padded)
        if (brace := self._next().text) != "{":
            raise self._error(f"expected '{{' but found {brace[:30]!r}")
        return name

    def _number(self) -> tuple[float, Word]:
        word = self._next()
        value = loose_number(word.text)
        if math.isnan(value) or abs(value) > _LARGEST_OFFSET:
            raise self._error(f"expected a number but found {word.text[:30]!r}")
        return value, word

    def _offset(self) -> Vector:
        (x, y, z), words = zip(*(self._number() for _ in "XYZ"), strict=True)
        self.offsets.append(list(words))
        return x, y, z

    def _end_site(self) -> list[Vector]:
        self._name()
        tips = []
        while (word := self._next().text) != "}":
            if word.upper() != "OFFSET":
                raise self._error(f"an End Site holds only an OFFSET, not {word[:30]!r}")
            tips.append(self._offset())
        return tips[-1:]

    def _channels(self, node: DeclaredJoint) -> None:
        count, _ = self._number()
        if count not in range(_MOST_CHANNELS + 1):
            raise self._error(f"a joint cannot have {count:g} channels")
        for _ in range(int(count)):
            word = self._next()
            match = _CHANNEL.fullmatch(word.text)
            if not match:
                raise self._error(f"{word.text[:30]!r} is no channel")
            axis = match[1].upper()
            kind = match[2].lower()
            if kind != "scale":
                axes = node.axes.get(kind, "")
                repeats = axis in axes if kind == "position" else axes.endswith(axis)  # ZXZ is a valid Euler order
                if len(axes) == 3 or repeats:
                    raise self._error(f"joint {node.label.text[:30]!r} has {word.text} once too often")
                node.axes[kind] = axes + axis
                node.columns.setdefault(kind, []).append(self.width)
            self.channels.append(word)

    def _error(self, cause: str) -> FormatError:
        return FormatError(f"line {self._row + 1}: {cause}")
