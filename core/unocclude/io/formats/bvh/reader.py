"""From a BVH file's bytes to a take."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading, is_rate
from unocclude.data.skeleton import POSITION_SUFFIX, Joint, JointTrack, Skeleton
from unocclude.data.take import Kind, Source, Take, Track, unique_names
from unocclude.io.formats.bvh.hierarchy import Hierarchy, Word, parse_hierarchy
from unocclude.io.formats.markers import partly_missing, warn_of_partial
from unocclude.io.formats.sentinels import FULL_TURN, Sentinels
from unocclude.io.formats.text_tables.cells import BLANKS, filled_rows, loose_number
from unocclude.io.formats.text_tables.encoding import Text, is_ended
from unocclude.io.formats.text_tables.table import Table, warn_of_count
from unocclude.io.formats.up_axis import guess_up
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_HUMAN_HEIGHTS = {"m": (0.8, 2.6), "cm": (80, 260), "mm": (800, 2600)}  # from a small child to a raised arm
_FRAMES_LINE = re.compile(r"frames\s*:?\s*(\S+)", re.I)
_FRAME_TIME_LINE = re.compile(r"frame\s*time\s*:?\s*(\S+)", re.I)
_ROUNDED_RATE = 1e-4  # a rate this near a whole number is that number: files write 1/120 as 0.008333


@dataclass(frozen=True)
class BvhLayout:
    text: Text
    hierarchy: Hierarchy
    frame_count: Word | None
    frame_time: Word
    table: Table
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes, progress: Progress) -> BvhLayout:
        text = Text.decode(data)
        lines = text.lines
        warnings = text.warnings
        hierarchy = parse_hierarchy(lines)
        frame_count, frame_time = _timing(lines, hierarchy.motion_row)
        declared = loose_number(frame_count.text) if frame_count else math.nan
        first_row = 1 + max(word.row for word in (frame_count, frame_time) if word)
        table = _one_row_a_frame(
            Table(lines, filled_rows(lines, first_row), BLANKS), hierarchy.width, declared, progress
        )
        if table.rows:
            ends_early = len(table.rows) < declared and not is_ended(table.lines[table.rows[-1]])
            if ends_early or len(table.cells(-1)) < hierarchy.width:
                table = table.without_last_row(warnings)
        require_size(len(table.rows), len(hierarchy.track_columns), hierarchy.width)
        warn_of_count(table, declared, warnings)
        return cls(text, hierarchy, frame_count, frame_time, table, warnings)

    @property
    def rate(self) -> float:
        rate = 1 / loose_number(self.frame_time.text)
        return float(round(rate)) if abs(rate - round(rate)) < _ROUNDED_RATE * rate else rate


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = BvhLayout.of(data, progress.part(0, 0.2))
    hierarchy = layout.hierarchy
    warnings = layout.warnings
    values = layout.table.numbers(range(hierarchy.width), progress.part(0.2, 1))
    sentinels = Sentinels()
    tracks, skeleton = _tracks_and_skeleton(hierarchy, values, sentinels)
    warnings += sentinels.warnings
    warn_of_partial(sum(partly_missing(values[:, columns]) for columns in hierarchy.track_columns), warnings)
    if hierarchy.has_scales:
        warnings.append("Its scale channels are kept in the file, but not shown or applied.")
    take = Take(tracks, layout.rate, skeleton=skeleton)
    units = next((unit for unit, (least, most) in _HUMAN_HEIGHTS.items() if least < take.size < most), "")
    guess = guess_up(replace(take, rate=reading.rate or take.rate, units=reading.units or units))
    warnings += () if reading.up else guess.warnings
    return replace(take, units=units, up=guess.axis, warnings=tuple(warnings), assumed=("units", "up"))


def extras(source: Source) -> list[str]:
    return ["its scale channels"] if parse_hierarchy(Text.decode(source.data).lines).has_scales else []


def _tracks_and_skeleton(
    hierarchy: Hierarchy, values: Floats, sentinels: Sentinels
) -> tuple[tuple[Track, ...], Skeleton]:
    names = unique_names([node.label.text for node in hierarchy.nodes])
    position_names = unique_names(names + [name + POSITION_SUFFIX for name in names])[len(names) :]
    tracks: list[Track] = []
    joints = []
    for node, name, position_name in zip(hierarchy.nodes, names, position_names, strict=True):
        drivers = {}
        for kind, axes in sorted(node.axes.items()):
            drivers[kind] = JointTrack(len(tracks), axes)
            track_name = name if kind == Kind.ROTATION else position_name
            samples = sentinels.blanked(values[:, node.columns[kind]], above=FULL_TURN if kind == Kind.ROTATION else 0)
            tracks.append(Track.measured(track_name, Kind(kind), axes, samples))
        rotation = drivers.get(Kind.ROTATION)
        position = drivers.get(Kind.POSITION)
        joints.append(Joint(name, node.parent, node.offset, rotation, position, tuple(node.tips)))
    return tuple(tracks), Skeleton(tuple(joints))


def _timing(lines: list[str], motion_row: int) -> tuple[Word | None, Word]:
    """The numbers after "Frames:" and "Frame Time:"."""
    frame_count = frame_time = None
    last_row = motion_row
    for row in filled_rows(lines, motion_row, min(len(lines), motion_row + 20))[:3]:
        if match := _FRAMES_LINE.search(lines[row]):
            frame_count = Word(match[1], row, match.start(1))
            last_row = row
        if match := _FRAME_TIME_LINE.search(lines[row]):
            frame_time = Word(match[1], row, match.start(1))
            last_row = row
    if frame_time is None or not is_rate(loose_number(frame_time.text)):  # the limits hold for the inverse too
        line = last_row + (1 if frame_time else 2)
        raise FormatError(f"line {line}: expected 'Frame Time:' and a time above zero")
    return frame_count, frame_time


def _one_row_a_frame(table: Table, width: int, declared: float, progress: Progress) -> Table:
    """Where frames wrap over lines and their total is as declared, the lines are regrouped."""
    lines = table.lines
    rows = table.rows
    counts: list[int] = []
    for start in progress.each(range(0, len(rows), 500)):
        counts += (len(lines[row].split()) for row in rows[start : start + 500])
    last = len(rows) - 1  # which may be short because it was cut off
    odd = next((frame for frame, count in enumerate(counts) if count > width or (count < width and frame < last)), None)
    if odd is None or not width:
        return table
    if sum(counts) != declared * width:
        raise FormatError(f"line {rows[odd] + 1} has {counts[odd]} values, but the hierarchy has {width} channels")
    frames = re.findall(rf"\s*(?:\S+(?:\s+|\Z)){{{width}}}", "".join(lines[rows[0] : rows[-1] + 1]))
    regrouped = lines[: rows[0]] + frames + lines[rows[-1] + 1 :]
    return Table(regrouped, list(range(rows[0], rows[0] + len(frames))), BLANKS)
