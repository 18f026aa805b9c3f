"""Rotations in a table, as quaternions or Euler angles, and the Euler angles that a track holds them as."""

import numpy as np

from unocclude.data.take import Kind, Track
from unocclude.io.formats.text_tables.layout import QUATERNION
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, hold_last, length, present

_EULER_ORDER = "YXZ"  # with Y up, heading comes first, and only pointing straight up or down locks the gimbal
_LEAST_LENGTH = 0.5  # of a quaternion. Programs write a missing one as zeros, or as a huge number


def rotation_track(name: str, form: str, values: Floats) -> Track:
    """A track from quaternions (frames, 4) with W last, or from degrees (frames, 3) about the axes in `form`."""
    if form != QUATERNION:
        return Track.measured(name, Kind.ROTATION, form, values)
    is_seen = abs(length(values.clip(-2, 2)) - 1) < _LEAST_LENGTH
    angles = np.full((len(values), 3), np.nan)
    if is_seen.any():
        angles[is_seen] = rotations.euler_path(values[is_seen], _EULER_ORDER, np.zeros(3))
    return Track.measured(name, Kind.ROTATION, _EULER_ORDER, angles)


def in_form(track: Track, form: str, recorded: Floats) -> Floats:
    """The track's values (frames, 4 or 3) as a table of this form has them.

    A rotation has two quaternions. Each is given the sign of the table's own, `recorded` (frames, 4) with NaN, or where
    there is none, the sign that goes on from the last.
    """
    if form == track.axes:
        return track.values
    turns = rotations.continuous(rotations.quaternions(track.values, track.axes))
    if form != QUATERNION:
        angles = np.full((len(turns), 3), np.nan)
        if track.seen.any():
            angles[track.seen] = rotations.euler_path(turns[track.seen], form, np.zeros(3))
        wrapped: Floats = (angles + 180) % 360 - 180
        return wrapped
    agreement = (turns * recorded.clip(-2, 2)).sum(1, keepdims=True)
    signs = np.where(abs(agreement) > _LEAST_LENGTH, np.sign(agreement), np.nan)
    if present(signs).any():
        turns *= hold_last(signs)
    return turns
