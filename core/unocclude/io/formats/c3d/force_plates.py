"""A C3D file's force plates. Their channels are in the plates' own axes, so turning a take moves only their corners."""

import numpy as np

from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.numerics.arrays import Floats

_GROUP = "FORCE_PLATFORM"
# The specification's types of plate. The others record forces alone, from which readers compute moments by ORIGIN.
_WITH_CENTRE_OF_PRESSURE = 1
_WITH_MOMENTS = 2
_WITH_CALIBRATION = 4  # like type 2, with its six channels multiplied by CAL_MATRIX
_WITH_WIDE_CALIBRATION = 5  # eight channels, from which CAL_MATRIX makes those six
_MOMENTS = slice(3, 6)  # of the six


def convert_plates(parameters: Parameters, scale: float, turn: Floats) -> list[str]:
    """Scale the plates and turn them by a rotation (3, 3), so that they lie under the same feet. Returns the losses."""
    corners = parameters.array(f"{_GROUP}:CORNERS")
    if corners.size and corners.size % 3 == 0:
        turned = corners.reshape(-1, 3) @ (scale * turn).T
        parameters.set_floats(f"{_GROUP}:CORNERS", turned.reshape(corners.shape))
    if np.isclose(scale, 1):
        return []
    origins = parameters.array(f"{_GROUP}:ORIGIN")
    if origins.size:
        parameters.set_floats(f"{_GROUP}:ORIGIN", scale * origins)
    return _scale_moments(parameters, scale)


def _scale_moments(parameters: Parameters, scale: float) -> list[str]:
    """Readers take moments to be in newtons times the markers' unit, or the centre of pressure comes out wrong.

    The calibration matrix makes them so, and the analog data stay as they were recorded.
    """
    stated_types = parameters.array(f"{_GROUP}:TYPE")
    types = stated_types.ravel()[: parameters.count(f"{_GROUP}:USED")].copy()
    with_moments = np.isin(types, (_WITH_MOMENTS, _WITH_CALIBRATION, _WITH_WIDE_CALIBRATION))
    if with_moments.any():
        matrices = _calibration_matrices(parameters, len(types))
        for plate in np.flatnonzero(with_moments):
            if types[plate] == _WITH_MOMENTS:
                matrices[plate] = np.eye(*matrices.shape[1:])
                stated_types.ravel()[plate] = _WITH_CALIBRATION
            matrices[plate, :, _MOMENTS] *= scale
        parameters.set_floats(f"{_GROUP}:CAL_MATRIX", matrices)
        parameters.set_integers(f"{_GROUP}:TYPE", stated_types)
    if _WITH_CENTRE_OF_PRESSURE in types:
        return ["Force plates of type 1 record their centre of pressure as analog data, which keep the old unit."]
    return []


def _calibration_matrices(parameters: Parameters, plates: int) -> Floats:
    """(plates, channels, outputs): the file's own, and the identity for plates that have none."""
    stated = parameters.array(f"{_GROUP}:CAL_MATRIX")
    stated = stated[None] if stated.ndim == 2 else stated
    if stated.ndim != 3 or min(stated.shape[1:]) < 6:
        stated = np.empty((0, 6, 6))
    others = np.tile(np.eye(*stated.shape[1:]), (max(0, plates - len(stated)), 1, 1))
    return np.concatenate([stated, others])


def move_baseline(parameters: Parameters, start: float, step: float, frames: int) -> list[str]:
    """Renumber the frames that readers take the plates' zero from, for a take that begins at the source's `start`.

    If those frames are gone, readers must not zero on others, where a foot may be on the plate. Returns the losses.
    """
    baseline = parameters.numbers(f"{_GROUP}:ZERO")
    if len(baseline) != 2 or baseline[1] < max(1, baseline[0]) or not parameters.number(f"{_GROUP}:USED"):
        return []
    first, last = (round((max(1, number) - 1 - start) / step) + 1 for number in baseline)
    if last < 1 or first > frames:
        parameters.set_integers(f"{_GROUP}:ZERO", [0, 0])
        return ["The frames that the force plates took their zero from are cut off, so readers no longer zero them."]
    if (first, last) != (max(1, baseline[0]), baseline[1]) or last > frames:
        parameters.set_integers(f"{_GROUP}:ZERO", [max(1, first), min(frames, last)])
    return []
