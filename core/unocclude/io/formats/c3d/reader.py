"""From a C3D file's bytes to a take."""

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.formats.base import marker_take, marker_tracks
from unocclude.io.formats.c3d.layout import Layout
from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress

_WORDS_AT_ONCE = 400_000


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = Layout.of(data)
    markers, labels, parameters = layout.markers, layout.labels, layout.parameters
    if not markers:
        raise FormatError("its points are all angles, forces and the like; it has no markers")
    points = _points(layout, data, markers, progress.part(0, 0.5))
    tracks = marker_tracks([labels[point] for point in markers], points, layout.warnings, progress.part(0.5, 1))
    units = "".join(parameters.texts("POINT:UNITS")[:1])
    up = "".join(parameters.texts("UNOCCLUDE:UP")[:1]).removeprefix("+")
    up = up if up.removeprefix("-") in ("X", "Y", "Z") else ""
    return marker_take(tracks, layout.rate, units, layout.first_frame, layout.warnings, reading, up)


def _points(layout: Layout, data: bytes, markers: list[int], progress: Progress) -> Floats:
    """(frames, markers, 3), stored marker by marker; NaN where the fourth word is negative."""
    words = layout.words(data)[:, : 4 * layout.points].reshape(layout.frames, layout.points, 4)
    points = np.empty((len(markers), layout.frames, 3), np.float32 if layout.floating else np.float64).swapaxes(0, 1)
    step = max(1, _WORDS_AT_ONCE // (4 * layout.points))
    for start in progress.each(range(0, layout.frames, step)):
        block = words[start : start + step, markers]
        values = layout.parameters.processor.floats(block) if layout.floating else block * layout.scale
        values[values[..., 3] < 0] = np.nan
        points[start : start + step] = values[..., :3]
    return points
