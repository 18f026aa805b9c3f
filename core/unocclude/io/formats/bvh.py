"""BVH: a joint hierarchy and a row of channel values for each frame."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading
from unocclude.data.skeleton import Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.formats.base import Encoded, Format, changes, partly_missing, warn_of_partial
from unocclude.io.formats.bvh_hierarchy import Hierarchy, parse_hierarchy
from unocclude.io.formats.table import BLANKS, Table, filled_rows, loose_number, spelled_rows
from unocclude.io.formats.text import Text, is_ended
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import spaced
from unocclude.numerics.progress import Progress

_HUMAN_HEIGHTS = {"m": (0.8, 2.6), "cm": (80, 260), "mm": (800, 2600)}


@dataclass(frozen=True)
class _Layout:
    text: Text
    hierarchy: Hierarchy
    table: Table
    rate: float
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes, progress: Progress) -> _Layout:
        text = Text.decode(data)
        hierarchy, warnings = parse_hierarchy(text.lines), text.warnings
        declared, rate, first_row = _timing(text.lines, hierarchy.motion_row)
        table = _frames(Table(text.lines, filled_rows(text.lines, first_row), BLANKS), hierarchy, declared, progress)
        rows = table.rows
        if rows and (
            len(table.cells(-1)) < hierarchy.width or (len(rows) < declared and not is_ended(table.lines[rows[-1]]))
        ):
            warnings.append(f"The file seems cut off in line {rows[-1] + 1}, which is left out.")
            table = replace(table, rows=rows[:-1])
        require_size(len(table.rows), sum(len(node.axes) for node in hierarchy.nodes), hierarchy.width)
        if not math.isnan(declared) and declared != len(table.rows):
            warnings.append(f"The header declares {declared:,.0f} frames, but there are {len(table.rows):,}.")
        return cls(text, hierarchy, table, rate, warnings)

    @property
    def columns(self) -> list[list[int]]:
        """The columns of each track."""
        return [node.columns[kind] for node in self.hierarchy.nodes for kind in sorted(node.axes)]


def _timing(lines: list[str], motion_row: int) -> tuple[float, float, int]:
    """The declared number of frames (NaN if none), the rate, and the line after them."""
    declared, seconds, last = math.nan, None, motion_row
    for row in filled_rows(lines, motion_row, min(len(lines), motion_row + 20))[:3]:
        if match := re.search(r"(?i)frames\s*:?\s*(\S+)", lines[row]):
            declared, last = loose_number(match[1]), row
        if match := re.search(r"(?i)frame\s*time\s*:?\s*(\S+)", lines[row]):
            seconds, last = loose_number(match[1]), row
    if seconds is None or not 1e-6 < seconds < 1e6:
        raise FormatError(f"line {last + 1 + (seconds is None)}: expected 'Frame Time:' and a time above zero")
    rate = 1 / seconds
    return declared, float(round(rate)) if abs(rate - round(rate)) < 1e-4 * rate else rate, last + 1


def _frames(table: Table, hierarchy: Hierarchy, declared: float, progress: Progress) -> Table:
    """One row for each frame. Where frames wrap over lines and their total is as declared, they are regrouped."""
    width, lines, rows = hierarchy.width, table.lines, table.rows
    counts = [len(lines[row].split()) for at in progress.each(range(0, len(rows), 500)) for row in rows[at : at + 500]]
    odd = next((at for at, count in enumerate(counts) if count > width or (count < width and at < len(rows) - 1)), None)
    if odd is None or not width:
        return table
    if sum(counts) != declared * width:
        raise FormatError(f"line {rows[odd] + 1} has {counts[odd]} values, but the hierarchy has {width} channels")
    pieces = re.findall(rf"\s*(?:\S+(?:\s+|\Z)){{{width}}}", "".join(lines[rows[0] : rows[-1] + 1]))
    regrouped = lines[: rows[0]] + pieces + lines[rows[-1] + 1 :]
    return Table(regrouped, list(range(rows[0], rows[0] + len(pieces))), BLANKS)


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = _Layout.of(data, progress.part(0, 0.2))
    nodes, warnings = layout.hierarchy.nodes, layout.warnings
    values = layout.table.numbers(range(layout.hierarchy.width), progress.part(0.2, 1))
    names = unique_names([node.label for node in nodes])
    position_names = unique_names(names + [f"{name} position" for name in names])[len(names) :]
    tracks: list[Track] = []
    joints = []
    for node, name, position_name in zip(nodes, names, position_names, strict=True):
        driven = {}
        for kind, axes in sorted(node.axes.items()):
            driven[kind] = JointTrack(len(tracks), axes)
            track_name = name if kind == Kind.ROTATION else position_name
            tracks.append(Track.measured(track_name, Kind(kind), axes, values[:, node.columns[kind]]))
        joints.append(
            Joint(name, node.parent, node.offset, driven.get("rotation"), driven.get("position"), tuple(node.tips))
        )
    warn_of_partial(sum(partly_missing(values[:, columns]) for columns in layout.columns), warnings)
    if any("scale" in node.columns for node in nodes):
        warnings.append("Its scale channels are kept in the file, but not shown or applied.")
    take = Take(tuple(tracks), layout.rate, skeleton=Skeleton(tuple(joints)), warnings=tuple(warnings))
    units = next((unit for unit, (least, most) in _HUMAN_HEIGHTS.items() if least < take.size < most), "")
    return replace(take, units=units, up=_up_axis(take), assumed=("units", "up"))


def _up_axis(take: Take) -> str:
    """Y by convention, unless the body stands along Z, as from Blender or MakeHuman."""
    extent = np.median(np.ptp(take.points(spaced(take.frames, 60)), axis=1), axis=0)
    assert take.skeleton is not None
    rest = np.ptp(take.skeleton.pose(lambda index: np.zeros((1, len(take.tracks[index].axes))), 1)[0][0], axis=0)
    return "Z" if extent[2] > 1.5 * extent[1] and (rest[2] > rest[1] or extent[2] > 2.5 * extent[1]) else "Y"


def patch(take: Take, progress: Progress) -> Encoded:
    assert take.source is not None
    layout = _Layout.of(take.source.data, progress.part(0, 0.3))
    columns = layout.columns
    changed = ((frames, columns[index], values) for index, frames, values in changes(take))
    return Encoded(layout.text.encode(layout.table.patched(changed, "nan", progress.part(0.3, 1))))


def write(take: Take, progress: Progress) -> Encoded:
    if take.skeleton is None:
        raise FormatError("BVH holds a skeleton, and this take has none; save it as C3D or TRC")
    lines, order = ["HIERARCHY\n"], []
    joints = take.skeleton.joints
    waiting = [(index, 0) for index in reversed(range(len(joints))) if joints[index].parent < 0]
    while waiting:
        index, depth = waiting.pop()
        indent = "\t" * depth
        if index < 0:
            lines.append(f"{indent}}}\n")
            continue
        joint = joints[index]
        driven = [(kind, by) for kind, by in (("position", joint.position), ("rotation", joint.rotation)) if by]
        channels = [axis + kind for kind, by in driven for axis in by.axes]
        order += [by.track for _, by in driven]
        name = joint.name.replace("{", "(").replace("}", ")")
        block = [f"{'JOINT' if depth else 'ROOT'} {name}", "{", f"\t{_offset(joint.offset)}"]
        block.append(f"\tCHANNELS {' '.join([str(len(channels)), *channels])}")
        for tip in joint.tips:
            block += ["\tEnd Site", "\t{", f"\t\t{_offset(tip)}", "\t}"]
        lines += (f"{indent}{line}\n" for line in block)
        children = [child for child in reversed(range(len(joints))) if joints[child].parent == index]
        waiting += [(-1, depth), *((child, depth + 1) for child in children)]
    lines.append(f"MOTION\nFrames: {take.frames}\nFrame Time: {1 / take.rate:.9f}\n")
    values = np.hstack([take.tracks[index].values for index in order]).round(5) + 0.0
    lines += spelled_rows(values, ["%.5f"] * values.shape[1], " ", "nan", progress)
    return Encoded("".join(lines).encode())


def _offset(vector: Vector) -> str:
    return "OFFSET " + " ".join(f"{value:.5f}" for value in vector)


def _notes(take: Take) -> tuple[str, ...]:
    count = len(take.gaps())
    return (f"{counted(count, 'gap')} left as 'nan', which most other programs cannot read.",) if count else ()


FORMAT = Format("bvh", "BVH skeleton", (".bvh",), read, patch, write, caveats=_notes)
