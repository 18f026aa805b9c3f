"""From points to a take, as version 1 did it. Tracks get their names from the manifest afterwards."""

import numpy as np

from unocclude.data.reading import UNITS
from unocclude.data.take import Kind, Take, Track
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.numerics.posture import body_size, up_axis

_UNIT_NAMES = {"millimeter": "mm", "centimeter": "cm", "meter": "m", "inch": "in", "inche": "in", "pixel": "px"}


def marker(values: Floats) -> Track:
    """From (frames, 2 or 3), in which all zeros means missing too."""
    values = np.where((values == 0).all(1, keepdims=True), np.nan, values)
    return Track.measured("", Kind.MARKER, "XYZ"[: values.shape[1]], values)


def marker_take(tracks: list[Track], rate: float, units: str, up: str = "") -> Take:
    """Units and an up axis that the file does not state are guessed, which changes no sample."""
    frames = spaced_indices(len(tracks[0].values), 100)
    points = np.stack([track.values[frames] for track in tracks if track.kind is Kind.MARKER], axis=1)
    is_3d = points.shape[2] == 3
    units = units.strip().lower().replace("metre", "meter")
    units = units if units in UNITS else _UNIT_NAMES.get(units.removesuffix("s"), "")
    assumed = tuple(name for name, stated in (("units", units), ("up", up)) if not stated)
    if is_3d and not units:
        units = ("m", "cm", "mm")[np.searchsorted([12, 250], body_size(points), "right")]
    return Take(tuple(tracks), rate, units, up or (up_axis(points) if is_3d else "Y"), assumed=assumed)
