"""Tracks as vectors that can be added and averaged, and the way back.

Positions are such vectors already. A rotation becomes its quaternion, with a continuous sign, so that no method sees
a wrapped angle or a gimbal lock. A hinge with fewer than three angles becomes those, unwrapped, on the same scale.
"""

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Frames, length, present, runs

DEGREES_PER_QUATERNION_DISTANCE = float(np.degrees(2))  # a small rotation moves a unit quaternion by half its angle
_BLEND_SECONDS = 0.1  # set by hand: long enough that no kink shows where new values meet the old ones


def turns_freely(track: Track) -> bool:
    """Whether it is a rotation about three axes, whose vectors are quaternions."""
    return track.kind is Kind.ROTATION and len(track.axes) == 3


def to_vectors(track: Track, frames: Frames = slice(None)) -> Floats:
    """(frames, 4) for a rotation about three axes, otherwise (frames, channels). NaN where it is missing."""
    values = track.values[frames]
    if track.kind is not Kind.ROTATION:
        return values
    if turns_freely(track):
        return rotations.continuous(rotations.quaternions(values, track.axes))
    half_angles = np.radians(values) / 2
    seen = present(values)
    half_angles[seen] = np.unwrap(half_angles[seen], period=np.pi, axis=0)
    return half_angles


def from_vectors(track: Track, gap: Gap, vectors: Floats) -> Floats:
    """A gap's values from vectors like those of `to_vectors`. Angles continue from the neighbouring sample's."""
    if track.kind is not Kind.ROTATION:
        return vectors
    if gap.start:
        return angles_from(track, vectors, track.values[gap.start - 1])
    return angles_from(track, vectors[::-1], track.values[gap.stop])[::-1]


def angles_from(track: Track, vectors: Floats, anchor: Floats) -> Floats:
    """A rotation track's angles (frames, channels) from its vectors, going on smoothly from the angles in `anchor`."""
    if turns_freely(track):
        return rotations.euler_path(vectors / length(vectors)[:, None], track.axes, anchor)
    return np.unwrap(np.vstack([anchor, np.degrees(2 * vectors)]), period=360, axis=0)[1:]


def distance(track: Track, first: Floats, second: Floats) -> Floats:
    """(frames,) between two sets of this track's values, in the take's units or in degrees."""
    if track.kind is not Kind.ROTATION:
        return length(first - second)
    return rotations.angle_between(rotations.quaternions(first, track.axes), rotations.quaternions(second, track.axes))


def true_error(truth: Take, fill: Fill) -> float:
    """The fill's mean distance from a take that has those samples, in the take's units or in degrees."""
    track = truth[fill.gap.track]
    return float(distance(track, fill.values, track.values[fill.gap.frames]).mean())


def blend_in(take: Take, span: Gap, vectors: Floats) -> Floats:
    """A span's values from new vectors, faded in from the old ones at each edge that has a neighbour."""
    track = take[span.track]
    old = to_vectors(track, span.frames)
    new = rotations.aligned(vectors, old) if turns_freely(track) else vectors
    share = _share_of_new(take, span)[:, None]
    mixed = share * new + (1 - share) * old
    if track.kind is not Kind.ROTATION:
        return mixed
    values = track.values[span.frames].copy()
    for start, stop in runs(present(mixed)):
        if turns_freely(track):
            values[start:stop] = rotations.euler_path(mixed[start:stop], track.axes, values[start])
        else:
            change = np.degrees(2 * (mixed - old)[start:stop])
            values[start:stop] += (change + 180) % 360 - 180
    return values


def _share_of_new(take: Take, span: Gap) -> Floats:
    """(frames,) from 0 to 1, rising along a smooth step from each edge of the span that has a neighbour."""
    frames = np.arange(span.start, span.stop)
    ramp = max(1.0, min(_BLEND_SECONDS * take.rate, span.length / 3))
    share = np.ones(span.length)
    for edge in (span.start - 1, span.stop):
        if int(take.has_calibration_frame) <= edge < take.frames and take[span.track].seen[edge]:
            share = np.minimum(share, abs(frames - edge) / (ramp + 1))
    return share**2 * (3 - 2 * share)
