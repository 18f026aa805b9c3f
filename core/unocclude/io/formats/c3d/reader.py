"""From a C3D file's bytes to a take."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import UP_AXES, Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_WORDS_AT_ONCE = 400_000


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = C3dLayout.of(data)
    markers = layout.markers
    if not markers:
        raise FormatError("its points are all angles, forces and the like; it has no markers")
    labels = layout.labels
    points = read_points(layout, data, markers, progress.part(0, 0.5))
    tracks = marker_tracks([labels[point] for point in markers], points, layout.warnings, progress.part(0.5, 1))
    units = "".join(layout.parameters.texts("POINT:UNITS")[:1])
    up = "".join(layout.parameters.texts("UNOCCLUDE:UP")[:1]).removeprefix("+")
    take = marker_take(tracks, layout.rate, layout.warnings, reading, units=units, up=up if up in UP_AXES else "")
    return replace(take, first_frame=layout.first_frame, start_time=layout.start_time)


def read_points(layout: C3dLayout, data: bytes, wanted: list[int], progress: Progress) -> Floats:
    """(frames, wanted, 3), stored point by point; NaN where the fourth word is negative."""
    words = layout.words(data)[:, : 4 * layout.points].reshape(layout.frames, layout.points, 4)
    points = np.empty((len(wanted), layout.frames, 3), np.float32 if layout.floating else np.float64).swapaxes(0, 1)
    step = max(1, _WORDS_AT_ONCE // (4 * layout.points))
    for start in progress.each(range(0, layout.frames, step)):
        block = words[start : start + step, wanted]
        values = layout.parameters.processor.floats(block) if layout.floating else block * layout.scale
        values[values[..., 3] < 0] = np.nan
        points[start : start + step] = values[..., :3]
    return points


def extras(source: Source) -> list[str]:
    layout = C3dLayout.of(source.data)
    counts = {
        "analog channel": layout.analog_channels,
        "force plate": int(layout.parameters.number("FORCE_PLATFORM:USED") or 0),
        "event": int(layout.parameters.number("EVENT:USED") or 0) + len(layout.header.event_times),
        "model output": layout.points - len(layout.markers),
        "segment rotation": int(layout.parameters.number("ROTATION:USED") or 0),
    }
    return [counted(count, noun) for noun, count in counts.items() if count]
