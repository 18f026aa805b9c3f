"""What a track's curves are judged by: its speed, its acceleration, and its distance from other tracks.

Functions that take `values` (frames, channels) read them as samples of `track`, so a fill can stand in for the
track's own. Results are in the take's units, or in degrees for a rotation, and are NaN where a sample is missing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.body.distances import looseness
from unocclude.data.take import Kind, Take, Track
from unocclude.filling.informative_tracks import informative_tracks
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length, spaced_indices
from unocclude.numerics.robust import Summary

# All the numbers here are set by hand. They change only how a take is shown.
_NEIGHBOUR_COUNT = 3  # as many as fix a point on a body
_SAMPLED_FRAMES = 200

# The least range of a plot.
_LEAST_LENGTH = 0.005  # of the take's size: 8 mm on a person
_LEAST_DEGREES = 2.0
_LEAST_SHARE_OF_SPREAD = 0.02  # of a scalar series' deviation,
_LEAST_SHARE_OF_VALUE = 1e-4  # or of its size, which is ten steps of a number written with six digits


class Neighbour(NamedTuple):
    track: Track
    usual_distance: float  # the median


def speed(track: Track, values: Floats, rate: float) -> Floats:
    """(frames,) per second, on the way from the frame before. It is not smoothed, so that a spike keeps its height.

    >>> path = np.array([[0.0, 0], [3, 4], [9, 12]])
    >>> speed(Track.measured("ball", Kind.MARKER, "XY", path), path, rate=10).tolist()
    [nan, 50.0, 100.0]
    """
    result = np.full(len(values), np.nan)
    result[1:] = length(_steps(track, values)) * rate
    return result


def acceleration(track: Track, values: Floats, rate: float) -> Floats:
    """(frames,) per second squared: the size of the change from the step into each frame to the step out of it."""
    result = np.full(len(values), np.nan)
    result[1:-1] = length(np.diff(_steps(track, values), axis=0)) * rate**2
    return result


def distance(track: Track, values: Floats, other: Track, other_values: Floats) -> Floats:
    """(frames,) between the samples of two comparable tracks. For rotations it is the angle from one to the other."""
    if track.kind is Kind.ROTATION:
        first = rotations.quaternions(values, track.axes)
        second = rotations.quaternions(other_values, other.axes)
        return rotations.angle_between(first, second)
    return length(values - on_axes(other, other_values, track.axes))


def on_axes(track: Track, values: Floats, axes: str) -> Floats:
    """The channels in the order of `axes`. One that the track lacks is NaN."""
    if axes == track.axes:
        return values
    lacking = np.full(len(values), np.nan)
    return np.column_stack([values[:, track.axes.index(axis)] if axis in track.axes else lacking for axis in axes])


def neighbours(take: Take, track: Track, chosen: Sequence[Track] = ()) -> list[Neighbour]:
    """The tracks of its kind that keep the steadiest, shortest distance to it. A joint's are its parent and children.

    With `chosen`, they are those instead. A track that is never captured together with this one is left out.
    """
    captured = np.flatnonzero(track.captured)
    others = chosen or _possible_neighbours(take, track)
    if not len(captured) or not others:
        return []
    frames = captured[spaced_indices(len(captured), _SAMPLED_FRAMES)]
    own = track.values[frames]
    distances = np.column_stack([distance(track, own, other, other.values[frames]) for other in others])
    distances[~np.column_stack([other.captured[frames] for other in others])] = np.nan
    summary = Summary.of(distances)
    order = np.flatnonzero(summary.sightings)
    if not chosen:
        order = order[looseness(summary.mean, summary.deviation)[order].argsort(kind="stable")[:_NEIGHBOUR_COUNT]]
    return [Neighbour(others[column], float(summary.median[column])) for column in order.tolist()]


def least_range(track: Track, size: float) -> float:
    """The least range of values for a plot of the track, in which rounding stays flat. `size` is `Take.size`."""
    if track.kind is Kind.ROTATION:
        return _LEAST_DEGREES
    if track.kind is not Kind.SERIES:
        return _LEAST_LENGTH * size
    magnitude = abs(float(track.values[track.seen.argmax(), 0])) if track.seen.any() else 0.0
    return max(_LEAST_SHARE_OF_SPREAD * track.spread, _LEAST_SHARE_OF_VALUE * magnitude) or 1.0


def _steps(track: Track, values: Floats) -> Floats:
    """(frames - 1, n) from each frame to the next. A rotation's is a rotation vector, which knows no wrap at 180°."""
    if track.kind is not Kind.ROTATION:
        return np.diff(values, axis=0)
    turns = rotations.quaternions(values, track.axes)
    degrees: Floats = np.degrees(rotations.log(rotations.multiply(turns[1:], rotations.inverse(turns[:-1]))))
    return degrees


def _possible_neighbours(take: Take, track: Track) -> list[Track]:
    index = take.index(track.name)
    if track.kind is Kind.MARKER:
        return [take.tracks[other] for other in informative_tracks(take, index)[:_NEIGHBOUR_COUNT]]
    if not (take.skeleton and index in take.joint_tracks and track.kind is Kind.ROTATION):
        return [other for other in take.tracks if other.kind is track.kind and other is not track]
    own = take.skeleton.joint_of(index)
    parent = take.joints[own].parent
    adjacent = (joint for number, joint in enumerate(take.joints) if joint.parent == own or number == parent)
    return [take.tracks[joint.rotation.track] for joint in adjacent if joint.rotation]
