"""The halos in the 3D view, whose sizes show the expected errors of the fills at the playhead.

They are thin rings under the body, so that any number of them leaves it in sight.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.numerics.arrays import Floats, length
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


class SampleError(NamedTuple):
    """The expected error of one filled sample, and the colour that its fill is drawn in."""

    error: float  # in the take's units, or in degrees
    colour: str


class Halo(NamedTuple):
    centre: Floats  # (3,)
    error: float  # as a distance on the stage
    colour: str


def halo_rings(halos: Sequence[Halo], camera: Camera, width: int, height: int) -> Shapes:
    """The halos as rings that face the camera, for a view of this size in pixels."""
    centres = np.array([halo.centre for halo in halos])
    errors = np.array([halo.error for halo in halos])
    colours = np.array([rgba(halo.colour, _OPACITY) for halo in halos])
    scales = camera.pixels_per_unit(centres, width, height)
    radii = np.minimum(_MIN_RADIUS + _MAGNIFICATION * errors * scales, _MAX_RADIUS) / scales
    rings = centres[:, None] + radii[:, None, None] * (_UNIT_RING @ camera.axes[:2])
    lines = lines_along(rings)
    return shapes(lines.reshape(-1, 2, 3), np.repeat(colours, lines.shape[1], axis=0))


def expected_error_at(track: Track, frame: int, preview: Preview | None) -> SampleError | None:
    """The error of the previewed fill on this frame, or else of the committed one. None if there is no estimate."""
    fill = track.fill_at(frame)
    colour = theme.STATES[State.FILLED]
    if preview and (previewed := preview.within(Gap(track.name, frame, frame + 1))):
        fill = previewed[0]
        colour = preview.colour
    if fill is None or fill.errors is None:
        return None
    return SampleError(float(fill.errors[frame - fill.gap.start]), colour)


def error_halos(take: Take, stage: Stage, frame: int, preview: Preview | None) -> Iterator[Halo]:
    """A halo for every fill on this frame. An error of rotation shows as the arc that the bone's tail would sweep."""
    points = stage.points(frame, preview)
    for index, point in stage.point_of_track.items():
        track = take.tracks[index]
        if track.status.item(frame) == Status.MEASURED or not stage.is_shown[point]:
            continue
        expected = expected_error_at(track, frame, preview)
        if expected is None:
            continue
        centre = points[stage.point_moved_by(track, point)]
        if track.kind is Kind.ROTATION:
            bone_length = float(length(centre - points[point]))
            distance = np.radians(expected.error) * bone_length
        else:
            distance = expected.error / stage.unit
        yield Halo(centre, distance, expected.colour)
