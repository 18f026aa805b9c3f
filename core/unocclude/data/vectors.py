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

_BLEND_SECONDS = 0.1


def turns_freely(track: Track) -> bool:
    return track.kind is Kind.ROTATION and len(track.axes) == 3


def to_vectors(track: Track, frames: Frames = slice(None)) -> Floats:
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


def from_vectors(track: Track, gap: Gap, vectors: Floats) -> Floats:
    """A gap's values from vectors like those of `encode`. Angles continue from the neighbouring sample's."""
    if track.kind is not Kind.ROTATION:
        return vectors
    way, anchor = (1, track.values[gap.start - 1]) if gap.start else (-1, track.values[gap.stop])
    if turns_freely(track):
        return rotations.euler_path(vectors[::way] / length(vectors[::way])[:, None], track.axes, anchor)[::way]
    return np.unwrap(np.vstack([anchor, np.degrees(2 * vectors[::way])]), period=360, axis=0)[1:][::way]


def blend_in(take: Take, span: Gap, vectors: Floats) -> Floats:
    """A span's values from new vectors, faded in from the old ones at each edge that has a neighbour."""
    track, frames = take[span.track], np.arange(span.start, span.stop)
    old, ramp = to_vectors(track, span.frames), max(1.0, min(_BLEND_SECONDS * take.rate, span.length / 3))
    share = np.ones(span.length)
    for edge in (span.start - 1, span.stop):
        if int(take.has_calibration_frame) <= edge < take.frames and track.seen[edge]:
            share = np.minimum(share, abs(frames - edge) / (ramp + 1))
    share = (share**2 * (3 - 2 * share))[:, None]
    mixed = share * (rotations.aligned(vectors, old) if turns_freely(track) else vectors) + (1 - share) * old
    if track.kind is not Kind.ROTATION:
        return mixed
    values = track.values[span.frames].copy()
    for start, stop in runs(present(mixed)):
        if turns_freely(track):
            values[start:stop] = rotations.euler_path(mixed[start:stop], track.axes, values[start])
        else:
            values[start:stop] += (np.degrees(2 * (mixed - old)[start:stop]) + 180) % 360 - 180
    return values


def true_error(truth: Take, fill: Fill) -> float:
    track = truth[fill.gap.track]
    return float(distance(track, fill.values, track.values[fill.gap.frames]).mean())
