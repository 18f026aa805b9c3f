"""BVH, as version 1 read it."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from unocclude.data.skeleton import Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.projects.version1 import text
from unocclude.numerics.arrays import spaced_indices
from unocclude.runtime.progress import Progress

_WORD = re.compile(
    r"(?i:(ROOT|JOINT|END))(?![^\s{}])([^{\r\n]*)|[{}]|[^\s{}]+"
)  # a block's keyword takes its name along
_HUMAN_HEIGHTS = {"m": (0.8, 2.6), "cm": (80, 260), "mm": (800, 2600)}


@dataclass
class _Node:
    label: str
    parent: int
    offset: Vector = (0.0, 0.0, 0.0)
    tips: list[Vector] = field(default_factory=list)
    channels: dict[str, list[tuple[str, int]]] = field(default_factory=lambda: defaultdict(list))  # axis and column


def read_bvh(data: bytes, frames: int, progress: Progress) -> Take:
    lines = text.lines_of(data)
    start = next(row for row, line in enumerate(lines[:200]) if re.match(r"(?i)\s*HIERARCHY\b", line))
    nodes, width, motion_row = _hierarchy(lines, start)
    last_row, rate = _timing(lines, motion_row)
    words = "".join(text.filled(lines[last_row + 1 :])).split()  # frames may wrap over lines
    rows = [" ".join(words[first : first + width]) for first in range(0, len(words), width)]
    values = text.numbers(text.whole_rows(rows, frames), text.BLANKS, range(width), progress)

    tracks: list[Track] = []
    joints = []
    for node, name in zip(nodes, unique_names([node.label for node in nodes]), strict=True):
        drivers = {}
        for kind in sorted(node.channels.keys() - {"scale"}):
            axes = "".join(axis for axis, _ in node.channels[kind])
            drivers[kind] = JointTrack(len(tracks), axes)
            tracks.append(
                Track.measured("", Kind(kind), axes, values[:, [column for _, column in node.channels[kind]]])
            )
        rotation, position = drivers.get("rotation"), drivers.get("position")
        joints.append(Joint(name, node.parent, node.offset, rotation, position, tuple(node.tips)))
    skeleton = Skeleton(tuple(joints))
    take = Take(tuple(tracks), rate, skeleton=skeleton, assumed=("units", "up"))
    units = next((unit for unit, (least, most) in _HUMAN_HEIGHTS.items() if least < take.size < most), "")
    return replace(take, units=units, up=_up_axis(take, skeleton))


def _hierarchy(lines: list[str], start: int) -> tuple[list[_Node], int, int]:
    """The joints, the number of channels, and the line that says MOTION."""
    words = ((row, match) for row in range(start, len(lines)) for match in _WORD.finditer(lines[row]))
    nodes: list[_Node] = []
    open_nodes: list[int] = []
    tips: list[Vector] | None = None  # while inside an End Site
    width = 0

    def next_word() -> str:
        return next(words, (0, [""]))[1][0]

    for row, match in words:
        keyword = (match[1] or match[0]).upper()
        if keyword == "MOTION":
            return nodes, width, row
        if keyword in ("ROOT", "JOINT"):
            nodes.append(_Node(match[2].strip(), open_nodes[-1] if open_nodes else -1))
            open_nodes.append(len(nodes) - 1)
        elif keyword == "END":
            tips = []
        elif keyword == "}" and tips is not None:
            nodes[open_nodes[-1]].tips += tips[-1:]
            tips = None
        elif keyword == "}":
            open_nodes.pop()
        elif keyword == "OFFSET":
            x, y, z = (text.loose_number(next_word()) for _ in "XYZ")
            if tips is None:
                nodes[open_nodes[-1]].offset = x, y, z
            else:
                tips.append((x, y, z))
        elif keyword == "CHANNELS":
            for _ in range(int(text.loose_number(next_word()))):
                channel = next_word()
                nodes[open_nodes[-1]].channels[channel[1:].lower()].append((channel[0].upper(), width))
                width += 1
    raise ValueError("its source has no MOTION")


def _timing(lines: list[str], motion_row: int) -> tuple[int, float]:
    """The last line before the frames, and the rate."""
    rows = [row for row in range(motion_row, min(len(lines), motion_row + 20)) if text.is_filled(lines[row])][:3]
    timed = [(row, match) for row in rows if (match := re.search(r"(?i)frame\s*time\s*:?\s*(\S+)", lines[row]))]
    counted = [row for row in rows if re.search(r"(?i)frames\s*:?\s*\S", lines[row])]
    time_row, time = timed[-1]
    rate = 1 / text.loose_number(time[1])
    return max([time_row, *counted]), float(round(rate)) if abs(rate - round(rate)) < 1e-4 * rate else rate


def _up_axis(take: Take, skeleton: Skeleton) -> str:
    extent = np.median(np.ptp(take.points(spaced_indices(take.frames, 60)), axis=1), axis=0)
    rest = np.ptp(skeleton.pose(lambda index: np.zeros((1, len(take.tracks[index].axes))), 1)[0][0], axis=0)
    return "Z" if extent[2] > (1.5 if rest[2] > rest[1] else 2.5) * extent[1] else "Y"
