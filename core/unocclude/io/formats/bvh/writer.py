"""Patching a BVH file, and writing a new one."""

import numpy as np

from unocclude.data.edits.space import turned_axis
from unocclude.data.errors import FormatError, counted
from unocclude.data.skeleton import Joint, Vector
from unocclude.data.take import Kind, Take, Track
from unocclude.io.formats.bvh.hierarchy import Hierarchy, Word
from unocclude.io.formats.bvh.reader import BvhLayout
from unocclude.io.formats.bvh.strictness import about_names
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import Encoded
from unocclude.io.formats.text_tables.cells import loose_number
from unocclude.io.formats.text_tables.editing import TableEditor
from unocclude.io.formats.text_tables.layout import Layout, TrackColumns
from unocclude.io.formats.text_tables.table import spelled_rows
from unocclude.runtime.progress import Progress

_DECIMALS = 5  # of a new file


def patch(changes: Changes, progress: Progress) -> Encoded:
    layout = BvhLayout(changes.source.data, progress.part(0, 0.3))
    hierarchy = layout.hierarchy
    tracks = [TrackColumns("", tuple(columns)) for columns in hierarchy.track_columns]
    editor = TableEditor(Layout(layout.table, tracks, missing="nan"), changes, Progress())
    for origin, track in changes.kept.items():
        editor.set_track(tracks[origin], track)
    new_words = {**_new_names(hierarchy, changes), **_new_timing(hierarchy, changes)}
    if not changes.keeps_space:
        new_words |= _new_offsets(hierarchy, changes, max(_DECIMALS, editor.decimals))
        new_words |= _new_channels(hierarchy, changes)
    for word in sorted(new_words, key=lambda word: -word.start):  # from the right, so that the others stay in place
        line = editor.lines[word.row]
        editor.lines[word.row] = line[: word.start] + new_words[word] + line[word.stop :]
    return editor.finish(progress.part(0.3, 1))


def _new_names(hierarchy: Hierarchy, changes: Changes) -> dict[Word, str]:
    names = {}
    for node, old, new in zip(hierarchy.nodes, changes.source.take.joints, changes.take.joints, strict=True):
        if new.name != old.name:
            space = "" if node.label.text else " "
            names[node.label] = space + _without_braces(new.name)
    return names


def _new_timing(hierarchy: Hierarchy, changes: Changes) -> dict[Word, str]:
    words = {}
    if hierarchy.frame_count and not changes.keeps_frames:
        words[hierarchy.frame_count] = str(changes.take.frames)
    if changes.derivation.is_resampled:
        words[hierarchy.frame_time] = f"{1 / changes.take.rate:.9f}"
    return words


def _new_offsets(hierarchy: Hierarchy, changes: Changes, decimals: int) -> dict[Word, str]:
    matrix = changes.derivation.scale * changes.derivation.turn_matrix
    numbers: dict[Word, str] = {}
    for words in hierarchy.offsets:
        offset = matrix @ [loose_number(word.text) for word in words]
        numbers |= {word: f"{value:z.{decimals}f}" for word, value in zip(words, offset.tolist(), strict=True)}
    return numbers


def _new_channels(hierarchy: Hierarchy, changes: Changes) -> dict[Word, str]:
    """Each column's channel with the axis that it has after the turn."""
    channels = hierarchy.channels
    axes = [turned_axis(channel.text[0].upper(), changes.derivation.turn_matrix)[0] for channel in channels]
    for origin, columns in enumerate(hierarchy.track_columns):
        for column, axis in zip(columns, changes.kept[origin].axes, strict=True):
            axes[column] = axis
    return {channel: axis + channel.text[1:] for channel, axis in zip(channels, axes, strict=True)}


def write(take: Take, progress: Progress) -> Encoded:
    if take.skeleton is None:
        raise FormatError("BVH holds a skeleton, and this take has none; save it as C3D or TRC")
    lines = ["HIERARCHY\n"]
    tracks: list[Track] = []

    def add_children(parent: int, indent: str) -> None:
        for index, joint in enumerate(take.joints):
            if joint.parent == parent:
                lines.extend(f"{indent}{line}\n" for line in _opening_lines(joint))
                tracks.extend(take.tracks[driver.track] for driver in (joint.position, joint.rotation) if driver)
                add_children(index, indent + "\t")
                lines.append(indent + "}\n")

    add_children(-1, "")
    lines.append(f"MOTION\nFrames: {take.frames}\nFrame Time: {1 / take.rate:.9f}\n")
    values = np.hstack([track.values for track in tracks]).round(_DECIMALS) + 0.0  # which turns -0 into 0
    lines += spelled_rows(values, [f"%.{_DECIMALS}f"] * values.shape[1], " ", "nan", progress)
    return Encoded("".join(lines).encode(), objection=about_names(joint.name for joint in take.joints))


def _opening_lines(joint: Joint) -> list[str]:
    channels = []
    for kind, driver in ((Kind.POSITION, joint.position), (Kind.ROTATION, joint.rotation)):
        channels += [axis + kind for axis in driver.axes] if driver else []
    lines = [
        f"{'ROOT' if joint.parent < 0 else 'JOINT'} {_without_braces(joint.name)}",
        "{",
        f"\t{_offset(joint.offset)}",
        "\t" + " ".join(["CHANNELS", str(len(channels)), *channels]),
    ]
    for tip in joint.tips:
        lines += ["\tEnd Site", "\t{", f"\t\t{_offset(tip)}", "\t}"]
    return lines


def _without_braces(name: str) -> str:
    return name.replace("{", "(").replace("}", ")")


def _offset(vector: Vector) -> str:
    return "OFFSET " + " ".join(f"{value:.{_DECIMALS}f}" for value in vector)


def caveats(take: Take) -> list[str]:
    count = len(take.gaps())
    spelling = "'nan' or as the source has them" if take.source and take.source.format == "bvh" else "'nan'"
    return [f"{counted(count, 'gap')} left as {spelling}, which most other programs cannot read."] if count else []
