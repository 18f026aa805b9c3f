"""What can be told of a performer without marker names: size, up axis, and whether frame 0 is a calibration pose."""

from collections.abc import Sequence

import numpy as np

from unocclude.numerics.arrays import Floats, length, mean_present, present
from unocclude.numerics.caching import cached_by_content

# All the numbers below are set by hand; no script in benchmarks fits them.

# A body's size.
_MOST_POINTS = 400  # of a frame that are measured, since the cost grows with their square
_SPAN_QUANTILE = 0.95  # of the distances between a frame's points: nearly the largest, but not that to a stray point
_HEIGHT_PER_SPAN = 1.2  # that quantile falls short of the distance from head to foot

# The up axis. An axis scores the body's extent along it, less its travel and these penalties, all in body sizes.
_FLOOR_QUANTILE = 0.1  # of the coordinates along an axis, taken for the level of the feet
_BELOW_FLOOR_WEIGHT = 5  # on how far that level is below zero
_LARGEST_DEPTH = 0.3  # beyond which being deeper costs no more
_AXIS_PENALTIES = (0.3, 0.1, 0)  # of X, Y and Z: Z is the usual up axis, and X is rare

# A jump out of frame 0.
_SPEED_SAMPLES = 10  # after frame 0, from which a track's usual speed is taken
_LEAST_SPEED_SAMPLES = 3
_SPEED_QUANTILE = 0.8  # of the speeds between those samples
_JUMP_RATIO = 6  # a first step that is this many times faster is a jump
_LEAST_FAST_TRACKS = 2  # fewer cannot tell a calibration pose from a glitch

_ROTATIONS_TO_Y = {
    "X": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
    "Y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "Z": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
}


def body_size(points: Floats) -> float:
    """About a standing body's height, from (frames, points, d) with NaN, in their units; 1 if it cannot be told.

    It depends only on distances, so not on the up axis, and hardly on a few stray points.

    >>> round(body_size(np.array([[[0.0, 0, 0], [0, 1500, 0]]])))
    1800
    """
    spans = []
    for frame in points:
        seen_points = frame[present(frame)][:_MOST_POINTS]
        if len(seen_points) > 1:
            spans.append(_span(seen_points))
    span = float(np.median(spans)) if spans else 0.0
    return _HEIGHT_PER_SPAN * span if span > 0 else 1.0


@cached_by_content(most=256)  # the sampled frames of a few takes
def _span(points: Floats) -> float:
    return float(np.quantile(length(points[:, None] - points), _SPAN_QUANTILE))


def up_axis(points: Floats) -> str:
    """The likeliest of "X", "Y" and "Z" to be vertical, from (frames, points, 3) with NaN.

    Bodies are tall along it, stay above a floor near zero, and travel across it rather than along it.
    This is the first release's rule, which its projects need. Files are judged by `vertical`.

    >>> up_axis(np.array([[[0.0, 0, 0], [0.2, 1.7, 0.1]]]))
    'Y'
    """
    frames = points[present(points).any(1)]
    if not len(frames):
        return "Y"
    size = body_size(frames)
    extent = np.median(np.nanmax(frames, axis=1) - np.nanmin(frames, axis=1), axis=0) / size
    travel = np.std(mean_present(frames, axis=1), axis=0) / size
    foot_level = np.quantile(frames[present(frames)], _FLOOR_QUANTILE, axis=0) / size
    depth = np.clip(-foot_level, 0, _LARGEST_DEPTH)
    score = np.minimum(extent, 1.0) - np.minimum(travel, 1.0) - _BELOW_FLOOR_WEIGHT * depth - _AXIS_PENALTIES
    return "XYZ"[int(score.argmax())]


def starts_with_jump(tracks: Sequence[Floats]) -> bool:
    """Whether frame 0 looks like a calibration pose, from each track's values (frames, channels) with NaN.

    It does if most of the faster half of the tracks are all zero there, or leave it far faster than they move later.

    >>> tracks = [50 + speed * np.arange(12.0)[:, None] for speed in (1, 2, 3, 4)]
    >>> starts_with_jump(tracks)
    False
    >>> starts_with_jump([np.vstack([[5.0], values]) for values in tracks])
    True
    """
    speeds = []
    jumps = []
    for values in tracks:
        later_frames = np.flatnonzero(present(values[1:]))[:_SPEED_SAMPLES] + 1
        if len(later_frames) < _LEAST_SPEED_SAMPLES or not present(values[0]):
            continue
        later_speeds = length(np.diff(values[later_frames], axis=0)) / np.diff(later_frames)
        usual_speed = _usual_speed(later_speeds)
        first_speed = length(values[later_frames[0]] - values[0]) / later_frames[0]
        speeds.append(usual_speed)
        jumps.append(first_speed > _JUMP_RATIO * usual_speed or not values[0].any())
    if not speeds:
        return False
    jumps_of_fast_tracks = np.array(jumps)[np.array(speeds) > np.median(speeds)]
    return len(jumps_of_fast_tracks) >= _LEAST_FAST_TRACKS and bool(jumps_of_fast_tracks.mean() > 0.5)


@cached_by_content(most=1024)  # the tracks of a few takes
def _usual_speed(speeds: Floats) -> float:
    return float(np.quantile(speeds, _SPEED_QUANTILE))


def upright(up: str) -> Floats:
    """The rotation matrix (3, 3) that turns this axis, such as "Z" or "-Y", into +Y.

    >>> (upright("Z") @ [0, 0, 1]).tolist()
    [0.0, 1.0, 0.0]
    """
    flip = np.diag([1.0, -1.0, -1.0]) if up[0] == "-" else np.eye(3)
    rotation: Floats = flip @ np.array(_ROTATIONS_TO_Y[up[-1]], float)
    return rotation
