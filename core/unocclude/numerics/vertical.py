"""Which of the six signed axes points up, and how sure that is.

Each cue gives every axis log odds: how much likelier the motion is if that axis is up. They are added to the log of
how common the axis is. All the numbers are set by hand, and `benchmarks/up_axis.py` measures how they do.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, length, mean_present, present, spaced_indices, unit
from unocclude.numerics.posture import body_size
from unocclude.numerics.robust import quantiles

GRAVITY = 9.81  # m/s²

_MOMENTS = 60  # spread over the take
_FRAMES_A_MOMENT = 5
_STEP_SECONDS = 0.04  # between those frames: above the noise, and five of them fit into a small jump
_MOST_POINTS = 120
_MOMENTS_FOR_SIZE = 9
_POINTS_OF_A_BODY = 8  # with fewer, the shape of the cloud counts for less
_STRAY_SHARE = 0.02  # of the samples may be reflections under the floor
_BODY_SHARE = 0.7  # of the points are taken to be on a body
_STRAY_DISTANCE = 3  # from the middle, in radii of the ball that holds that share
_END_SHARE = 0.25  # of the body's extent along an axis are its feet, or its head
_LEAST_SPEED = 0.002  # body sizes a step. Slower is noise
_LEAST_NAMED_SPAN = 0.2  # of stature, between the highest and the lowest named point
_MINUS_Y = 4  # its place among the six
_FALL_TOLERANCE = 0.25  # of gravity

# Each cue's curve: values of its measure, and the log odds at them. Lengths are in body sizes.
_FLOOR = ((-0.15, -0.04, 0.12, 0.3), (-3.0, 1.5, 1.5, 0.0))  # height of the lowest points
_LEAST_FLOOR_OF_CAMERAS = -1.0  # log odds for -Y, since a camera's coordinates have no floor at zero
_TRAVEL = ((0.03, 0.15, 0.6), (0.0, -1.0, -5.0))  # deviation of the body's place along the axis
_TALLNESS = ((0.4, 0.7, 1.0), (-3.0, -1.5, 0.5))  # extent along the axis, over the largest extent
_HEAD_OVER_FEET = ((-0.8, -0.3, 0.2, 0.8), (-6.5, -3.5, -3.0, 3.0))  # cosine between the axis and the body
_TRUST_IN_NAMES = ((0.2, 0.5), (0.3, 1.0))  # by the share of stature that they span: a trunk may lean far
_STILL_FEET = ((-1.5, 0.0, 2.0), (-1.5, 0.0, 2.0))  # log of the top's speed over the bottom's
_STEADY_LEVEL = ((0.01, 0.04, 0.12), (0.5, 0.0, -0.5))  # how much the lowest point's height varies
_FREE_FALL = ((0.0, 0.03, 0.3), (0.0, 2.0, 8.0))  # share of the moments in which the body falls along the axis
_LYING_THICKNESS = ((0.25, 0.4), (1.0, 0.0))  # how fully a body counts as lying, by its extent over the largest
_LYING_HEIGHT = ((0.0, 0.01, 0.1, 0.16), (0.0, 1.0, 1.0, 0.0))  # and by the height of its lowest points
_LYING_BELOW_STANDING = 2.5  # log odds: a body flat on the floor against the same body upright

_Curve = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Moments:
    """A few short windows of a take. `points` is (moments, frames, points, 3) with NaN; `step` is in seconds."""

    points: Floats
    step: float

    @classmethod
    def of(cls, points_at: Callable[[Ints], Floats], frames: Ints, rate: float) -> Moments:
        """From among these ascending frames. `points_at` gives (frames, points, d); 2D points get a Z of zero."""
        step = int(np.clip(round(_STEP_SECONDS * rate), 1, max(1, len(frames) // _FRAMES_A_MOMENT)))
        offsets = step * np.arange(_FRAMES_A_MOMENT)
        starts = frames[spaced_indices(max(1, len(frames) - offsets[-1]), _MOMENTS)]
        points = points_at(np.minimum(starts[:, None] + offsets, frames[-1]).ravel())
        if points.shape[2] == 2:
            points = np.dstack([points, 0 * points[..., 0]])
        return cls(points.reshape(len(starts), _FRAMES_A_MOMENT, -1, 3), step / rate)

    @property
    def poses(self) -> Floats:
        """(moments, points, 3): the middle frame of each."""
        return self.points[:, _FRAMES_A_MOMENT // 2]


def up_probabilities(moments: Moments, heights: Floats, shares: Sequence[float], metres: float | None) -> Floats:
    """The probability (6,) that X, Y, Z, -X, -Y or -Z is up.

    `heights` (points,) is how high each point is on a standing body, as a share of stature, or NaN. `shares` (6,) is
    how common each axis is in such files. `metres` is the length of the points' unit, if it is known.
    """
    seen = present(moments.poses)
    counts = seen.sum(axis=1)
    log_odds = np.log(shares)
    if counts.any():
        well_seen = counts >= counts.max() / 2
        often_seen = np.flatnonzero(seen[well_seen].any(axis=0))
        chosen = often_seen[spaced_indices(len(often_seen), _MOST_POINTS)]
        well_seen &= seen[:, chosen].any(axis=1)
        moments = Moments(moments.points[well_seen][:, :, chosen], moments.step)
        log_odds += _evidence(_without_strays(moments), heights[chosen], metres)
    odds = np.exp(log_odds - log_odds.max())
    probabilities: Floats = odds / odds.sum()
    return probabilities


def body_direction(poses: Floats, heights: Floats) -> Floats | None:
    """From feet to head, (poses, 3), one stature long, on those poses (poses, points, 3) whose named points tell."""
    is_named = present(poses) & ~np.isnan(heights)
    spans = np.where(is_named, heights, 0).max(axis=1) - np.where(is_named, heights, 1).min(axis=1)
    tells = spans >= _LEAST_NAMED_SPAN
    if not tells.any():
        return None
    named_heights = np.where(is_named[tells], heights, np.nan)
    centred = np.nan_to_num(named_heights - mean_present(named_heights, axis=1)[:, None])
    covariances = np.einsum("fp,fpd->fd", centred, np.nan_to_num(poses[tells]))
    slopes: Floats = covariances / (centred**2).sum(axis=1, keepdims=True)  # of position against height
    return slopes


def mean_direction(vectors: Floats) -> Floats:
    """The mean (3,) of the unit vectors along (vectors, 3). It is the shorter, the more they differ."""
    mean: Floats = unit(vectors).mean(axis=0)
    return mean


def _without_strays(moments: Moments) -> Moments:
    """Without the points that lie far from most others, such as markers left on a table."""
    poses = moments.poses
    distances = length(poses - quantiles(poses, 0.5, axis=1)[:, None])
    usual = quantiles(distances, _BODY_SHARE, axis=1)[:, None]
    is_stray = (distances > _STRAY_DISTANCE * usual) & (usual > 0)
    return Moments(np.where(is_stray[:, None, :, None], np.nan, moments.points), moments.step)


def _evidence(moments: Moments, heights: Floats, metres: float | None) -> Floats:
    """Log odds (6,), from moments that all show a point."""
    poses = moments.poses
    falling = _free_fall(moments, metres)
    point_count = present(poses).sum(axis=1).max()
    if point_count < 2:
        return falling
    size = body_size(poses[spaced_indices(len(poses), _MOMENTS_FOR_SIZE)])
    levels = _signed(poses) / size  # (moments, points, 6)
    stray_count = round(_STRAY_SHARE * (point_count - 1))  # whole points: of a few, the very lowest is on the floor
    bottoms = quantiles(levels, stray_count / (point_count - 1), axis=1)  # (moments, 6)
    extents = np.median(-bottoms - np.roll(bottoms, 3, axis=1), axis=0)
    if not extents.any():
        return falling
    floor = np.quantile(bottoms, 0.1, axis=0)
    travel = quantiles(levels, 0.5, axis=1).std(axis=0)
    unsteadiness = np.subtract(*np.quantile(bottoms, (0.75, 0.25), axis=0))
    stillness = _on(_STILL_FEET, _stillness(moments, levels - bottoms[:, None], extents, size))
    weight = min(1, point_count / _POINTS_OF_A_BODY)

    above_floor = _on(_FLOOR, floor)
    above_floor[_MINUS_Y] = max(above_floor[_MINUS_Y], _LEAST_FLOOR_OF_CAMERAS)
    posture = _posture(poses, heights, extents / extents.max(), floor, stillness, weight)
    keeps_level = weight * (_on(_TRAVEL, travel) + _on(_STEADY_LEVEL, unsteadiness))
    log_odds: Floats = posture + above_floor + keeps_level + falling
    return np.where(extents > 0, log_odds, -np.inf)  # 2D points have a third axis of zeros


def _posture(
    poses: Floats, heights: Floats, tallness: Floats, floor: Floats, stillness: Floats, weight: float
) -> Floats:
    """Log odds (6,) that the body stands along each axis, or else lies on a floor across it."""
    directions = body_direction(poses, heights)
    standing = weight * (_on(_TALLNESS, tallness) + stillness)
    if directions is not None:
        by_names = _on(_HEAD_OVER_FEET, _signed(mean_direction(directions))) + stillness / 2
        trust = np.interp(np.nanmax(heights) - np.nanmin(heights), *_TRUST_IN_NAMES)
        standing = trust * by_names + (1 - trust) * standing
    lies = weight * _on(_LYING_THICKNESS, tallness) * _on(_LYING_HEIGHT, floor)
    lying = standing.max() - _LYING_BELOW_STANDING
    log_odds: Floats = standing + lies * np.maximum(0, lying - standing)
    return log_odds


def _stillness(moments: Moments, levels: Floats, extents: Floats, size: float) -> Floats:
    """(6,): log of how much faster the top moves than the bottom. `levels` (moments, points, 6) begin at the bottom.

    Each end has the speed of its slowest point, since one foot stands while the other swings.
    """
    speeds = length(moments.points[:, 3] - moments.points[:, 1]) / (2 * size)
    at_bottom = (levels <= _END_SHARE * extents) & ~np.isnan(speeds)[..., None]
    slowest = np.where(at_bottom, speeds[..., None], np.inf).min(axis=1)
    slowest = slowest[np.isfinite(slowest).all(axis=1)]
    if not len(slowest):
        return np.zeros(6)
    log_speeds = np.log(slowest + _LEAST_SPEED).mean(axis=0)
    ratios: Floats = np.roll(log_speeds, 3) - log_speeds
    return ratios


def _free_fall(moments: Moments, metres: float | None) -> Floats:
    """Log odds (6,) from the moments throughout which the points' mean acceleration is that of gravity."""
    if metres is None:
        return np.zeros(6)
    accelerations = mean_present(np.diff(moments.points, 2, axis=1), axis=2) * metres / moments.step**2
    ups = _signed(np.eye(3)).T  # (6, 3)
    falls = (length(accelerations[:, :, None] / GRAVITY + ups) < _FALL_TOLERANCE).all(axis=1)
    return _on(_FREE_FALL, falls.sum(axis=0) / max(len(accelerations), _MOMENTS / 2))


def _signed(vectors: Floats) -> Floats:
    """(..., 6): the components of (..., 3) along X, Y, Z, -X, -Y and -Z."""
    return np.concatenate([vectors, -vectors], axis=-1)


def _on(curve: _Curve, measure: Floats) -> Floats:
    return np.interp(measure, *curve)
