"""Writing a plain new table."""

import numpy as np

from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import to_vectors, turns_freely
from unocclude.io.formats.csv.plain.titles import guarded
from unocclude.io.formats.format import Encoded
from unocclude.io.formats.markers import as_points, off_origin
from unocclude.io.formats.text_tables.cells import quoted
from unocclude.io.formats.text_tables.clock import time_decimals
from unocclude.io.formats.text_tables.table import spelled_rows
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress


def write(take: Take, progress: Progress, *, separator: str) -> Encoded:
    """A plain table, whatever the source: frame, time, and a column for each channel. Rotations are quaternions."""
    tracks = list(take.tracks)
    losses: tuple[str, ...] = ()
    if take.skeleton:
        joints = as_points(take, "A table")
        paths = joints.points.swapaxes(0, 1)
        tracks = [
            Track.measured(name, Kind.MARKER, "XYZ", path) for name, path in zip(joints.names, paths, strict=True)
        ]
        losses = joints.losses
    unit = f" [{take.units}]" if take.units else ""
    frames = np.arange(take.frames)
    titles = ["frame", "time"]
    blocks: list[Floats] = [np.column_stack([take.first_frame + frames, take.start_time + frames / take.rate])]
    for track in tracks:
        if track.kind is Kind.MARKER:
            titles += [f"{track.name}_{axis.lower()}{unit}" for axis in track.axes]
            blocks.append(off_origin(track.values, 1e-9))
        elif turns_freely(track):
            titles += [f"{track.name}_{axis}" for axis in "xyzw"]
            blocks.append(to_vectors(track))
        else:
            titles.append(track.name)
            blocks.append(track.values)
    head = separator.join(quoted(guarded(title), separator) for title in titles) + "\n"
    time_format = f"%.{time_decimals(1 / take.rate)}f" if abs(take.start_time) > 1000 else "%.10g"  # a date, in seconds
    formats = ["%d", time_format] + ["%.10g"] * (len(titles) - 2)
    body = spelled_rows(np.hstack(blocks), formats, separator, "", progress)
    return Encoded("".join([head, *body]).encode(), losses=losses)
