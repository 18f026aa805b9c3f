"""Tracks as vectors that can be added and averaged, and the way back.

Positions are such vectors already. A rotation becomes its quaternion, with a continuous sign, so that no method sees
a wrapped angle or a gimbal lock. A hinge with fewer than three angles becomes those, unwrapped, on the same scale.
"""

import numpy as np

from unocclude.arrays import Floats, Frames, length, present
from unocclude.gaps import Gap
from unocclude.models import rotations
from unocclude.take import Kind, Track


def turns_freely(track: Track) -> bool:
    return track.kind is Kind.ROTATION and len(track.axes) == 3


def encode(track: Track, frames: Frames = slice(None)) -> Floats:
    values = track.values[frames]
    if track.kind is not Kind.ROTATION:
        return values
    if turns_freely(track):
        return rotations.continuous(rotations.quaternions(values, track.axes))
    half, seen = np.radians(values) / 2, present(values)
    half[seen] = np.unwrap(half[seen], period=np.pi, axis=0)
    return half


def distance(track: Track, first: Floats, second: Floats) -> Floats:
    """Between two sets of this track's values, in the take's units or in degrees."""
    if track.kind is not Kind.ROTATION:
        return length(first - second)
    return rotations.angle_between(*(rotations.quaternions(values, track.axes) for values in (first, second)))


def decode(track: Track, gap: Gap, vectors: Floats) -> Floats:
    """A gap's values from vectors like those of `encode`. Angles continue from the neighbouring sample's."""
    if track.kind is not Kind.ROTATION:
        return vectors
    way, anchor = (1, track.values[gap.start - 1]) if gap.start else (-1, track.values[gap.stop])
    if turns_freely(track):
        return rotations.euler_path(vectors[::way] / length(vectors[::way])[:, None], track.axes, anchor)[::way]
    return np.unwrap(np.vstack([anchor, np.degrees(2 * vectors[::way])]), period=360, axis=0)[1:][::way]
