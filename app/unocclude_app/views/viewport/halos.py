"""The halos in the 3D view, whose sizes show the expected errors of the fills at the playhead.

They are thin rings under the body, so that any number of them leaves it in sight.
"""

import numpy as np
from PySide6.QtCore import QRect

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.numerics.arrays import length
from unocclude_app.shell import theme
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import Shapes, lines_along, rgba, shapes
from unocclude_app.views.viewport.stage import Stage

_MAGNIFICATION = 4  # set by hand: at its true size, the error would hide behind the marker
_MIN_RADIUS = 6  # pixels, for an error of 0
_MAX_RADIUS = 22  # pixels
_OPACITY = 0.5
_RING_ANGLES = np.linspace(0, 2 * np.pi, 21)
_UNIT_RING = np.stack([np.cos(_RING_ANGLES), np.sin(_RING_ANGLES)], axis=1)


def expected_error_at(track: Track, frame: int, preview: Preview | None) -> tuple[float, str] | None:
    """The error of the previewed fill on this frame, or else of the committed one, and the colour that it is drawn in.

    It is in the take's units, or in degrees. None if there is no estimate.
    """
    fill = track.fill_at(frame)
    colour = theme.STATES[State.FILLED]
    if preview and (previewed := preview.within(Gap(track.name, frame, frame + 1))):
        fill = previewed[0]
        colour = preview.colour
    if fill is None or fill.errors is None:
        return None
    return float(fill.errors[frame - fill.gap.start]), colour


def error_halos(
    take: Take, stage: Stage, frame: int, preview: Preview | None, camera: Camera, area: QRect
) -> list[Shapes]:
    """A ring for every fill on this frame. An error of rotation shows as the arc that the bone's tail would sweep."""
    points = stage.points(frame, preview)
    halos = []
    for index, point in stage.point_of_track.items():
        track = take.tracks[index]
        if track.status.item(frame) == Status.MEASURED or not stage.is_shown[point]:
            continue
        if expected := expected_error_at(track, frame, preview):
            error, colour = expected
            centre = points[stage.point_moved_by(track, point)]
            is_angle = track.kind is Kind.ROTATION
            distance = np.radians(error) * length(centre - points[point]) if is_angle else error / stage.unit
            halos.append((centre, distance, rgba(colour, _OPACITY)))
    if not halos:
        return []
    centres, distances, colours = map(np.array, zip(*halos, strict=True))
    scales = camera.project(centres, area.width(), area.height()).scales
    radii = np.minimum(_MIN_RADIUS + _MAGNIFICATION * distances * scales, _MAX_RADIUS) / scales
    lines = lines_along(centres[:, None] + radii[:, None, None] * (_UNIT_RING @ camera.axes[:2]))  # facing the camera
    return [shapes(lines.reshape(-1, 2, 3), np.repeat(colours, lines.shape[1], axis=0))]
