"""The HIERARCHY section of a BVH file."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from unocclude.data.errors import FormatError
from unocclude.data.skeleton import Vector
from unocclude.io.formats.table import loose_number
from unocclude.io.limits import MOST_DEPTH, MOST_TRACKS

_WORD = re.compile(r"[{}]|[^\s{}]+")
_CHANNEL = re.compile(r"([xyz])(position|rotation)", re.I)


@dataclass
class Node:
    """A joint as the file declares it. `columns` and `axes` are keyed by "position" and "rotation"."""

    label: str
    parent: int
    offset: Vector = (0.0, 0.0, 0.0)
    columns: dict[str, list[int]] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)
    tips: list[Vector] = field(default_factory=list)


@dataclass(frozen=True)
class Hierarchy:
    nodes: list[Node]
    width: int  # numbers in a frame
    motion_row: int  # the line that says MOTION


class _Words:
    """The words of the lines, with the line that the last one came from."""

    def __init__(self, lines: Sequence[str], start: int) -> None:
        self._lines, self.row, self._end = lines, start, 0
        self._matches = self._scan()

    def _scan(self) -> Iterator[re.Match[str]]:
        for row in range(self.row, len(self._lines)):
            self.row, self._end = row, 0
            while match := _WORD.search(self._lines[row], self._end):
                self._end = match.end()
                yield match

    def next(self) -> str:
        match = next(self._matches, None)
        if match is None:
            raise self.error("the file ends before its MOTION section")
        return match[0]

    def name(self) -> str:
        """The rest of the line up to a brace, spaces and all; then the brace, on whichever line it is."""
        name = self._lines[self.row][self._end :].partition("{")[0]
        self._end += len(name)
        if (word := self.next()) != "{":
            raise self.error(f"expected '{{' but found {word[:30]!r}")
        return name.strip()

    def number(self) -> float:
        word = self.next()
        value = loose_number(word)
        if math.isnan(value) or abs(value) > 1e12:
            raise self.error(f"expected a number but found {word[:30]!r}")
        return value

    def error(self, cause: str) -> FormatError:
        return FormatError(f"line {self.row + 1}: {cause}")


def parse_hierarchy(lines: Sequence[str]) -> Hierarchy:
    start = next((row for row, line in enumerate(lines[:200]) if re.match(r"(?i)\s*HIERARCHY\b", line)), None)
    if start is None:
        raise FormatError("it is not a BVH file: it has no HIERARCHY")
    words = _Words(lines, start)
    words.next()
    nodes: list[Node] = []
    opened: list[int] = []
    width = 0
    while (keyword := (word := words.next()).upper()) != "MOTION":
        if keyword == "ROOT" or (keyword == "JOINT" and opened):
            nodes.append(Node(words.name(), opened[-1] if opened else -1))
            opened.append(len(nodes) - 1)
            if len(opened) > MOST_DEPTH or len(nodes) > MOST_TRACKS:
                raise words.error(f"over the limit of {MOST_TRACKS:,} joints, nested {MOST_DEPTH} deep")
        elif not opened:
            raise words.error(f"expected ROOT or MOTION but found {word[:30]!r}")
        elif keyword == "}":
            opened.pop()
        elif keyword == "OFFSET":
            nodes[opened[-1]].offset = _vector(words)
        elif keyword == "CHANNELS":
            width += _channels(words, nodes[opened[-1]], width)
        elif keyword == "END":
            nodes[opened[-1]].tips += _end_site(words)
        else:
            raise words.error(f"{word[:30]!r} is no BVH keyword")
    if opened:
        raise words.error(f"joint {nodes[opened[-1]].label[:30]!r} has no closing brace")
    return Hierarchy(nodes, width, words.row)


def _vector(words: _Words) -> Vector:
    return words.number(), words.number(), words.number()


def _end_site(words: _Words) -> list[Vector]:
    words.name()
    tips = []
    while (word := words.next()) != "}":
        if word.upper() != "OFFSET":
            raise words.error(f"an End Site holds only an OFFSET, not {word[:30]!r}")
        tips.append(_vector(words))
    return tips[-1:]


def _channels(words: _Words, node: Node, first_column: int) -> int:
    count = words.number()
    if count not in range(10):
        raise words.error(f"a joint cannot have {count:g} channels")
    for column in range(first_column, first_column + int(count)):
        word = words.next()
        if re.fullmatch(r"(?i)[xyz]scale", word):
            node.columns.setdefault("scale", []).append(column)
            continue
        if not (match := _CHANNEL.fullmatch(word)):
            raise words.error(f"{word[:30]!r} is no channel")
        axis, kind = match[1].upper(), match[2].lower()
        axes = node.axes.get(kind, "")
        if len(axes) == 3 or axis in (axes if kind == "position" else axes[-1:]):
            raise words.error(f"joint {node.label[:30]!r} has {word} once too often")
        node.axes[kind] = axes + axis
        node.columns.setdefault(kind, []).append(column)
    return int(count)
