"""The marker positions that a rig is fitted to, how much each counts, and which frames are best to calibrate on."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unocclude.data.take import Status, Take
from unocclude.numerics.arrays import Floats, Frames, Ints, Mask, fill_linear, length, spaced_indices
from unocclude.numerics.posture import upright

# All the numbers here are set by hand.
SKIN_MOTION_MM = 8.0  # how far a marker usually moves over its bone: the scale of every marker's residual
_DEFAULT_FILL_ERROR_MM = 2 * SKIN_MOTION_MM  # assumed for a fill that has no expected error
_TRUSTED_WEIGHT = 0.5  # a sample with more was measured, or filled to within the motion of skin
_MIN_WEIGHT = 1e-3  # of a missing sample, or of a very doubtful fill

_CALIBRATION_FRAMES = 60  # at most; half are chosen for their poses, and half are evenly spaced
_MIN_RELATIVE_WEIGHT = 0.97  # of a calibration frame, over the median frame's: a good fill or two is allowed
_CANDIDATE_FRAMES = 600  # at most this many frames are compared
_ANCHOR_MARKERS = 8  # poses are compared by the distances from every marker to this many of them


class MarkerTargets(NamedTuple):
    """Marker positions in millimetres with Y up, and the weight of each sample."""

    points: Floats  # (frames, markers, 3), without NaN
    weights: Floats  # (frames, markers): 1 for a measured sample

    @classmethod
    def from_take(cls, take: Take, markers: list[str], mm_per_unit: float) -> MarkerTargets:
        """A fill weighs less the larger its expected error. A gap is interpolated, and weighs almost nothing."""
        weights = np.ones((take.frames, len(markers)))
        if not markers:
            return cls(np.empty((take.frames, 0, 3)), weights)
        for marker_weights, marker in zip(weights.T, markers, strict=True):
            track = take[marker]
            marker_weights[track.status == Status.MISSING] = _MIN_WEIGHT
            for fill in track.fills:
                error_mm = _DEFAULT_FILL_ERROR_MM if fill.errors is None else mm_per_unit * fill.errors
                marker_weights[fill.gap.frames] = np.maximum(1 / (1 + (error_mm / SKIN_MOTION_MM) ** 2), _MIN_WEIGHT)
        points_mm = mm_per_unit * fill_linear(take.block(map(take.index, markers)))
        return cls(points_mm @ upright(take.up).T, weights)

    @property
    def is_trusted(self) -> Mask:
        """(frames, markers): the samples that count as evidence."""
        return self.weights > _TRUSTED_WEIGHT

    def spread_over(self, count: int) -> MarkerTargets:
        """On at most this many frames, evenly spaced."""
        return self.on_frames(spaced_indices(len(self.points), count))

    def on_frames(self, frames: Frames) -> MarkerTargets:
        return MarkerTargets(self.points[frames], self.weights[frames])

    def reweighted(self, factors: Floats) -> MarkerTargets:
        """The same points, with the weights multiplied by `factors`, which broadcast to (frames, markers)."""
        return MarkerTargets(self.points, self.weights * factors)


def calibration_frames(targets: MarkerTargets) -> Ints:
    """Indices of well-measured frames that cover the range of poses, in order of time."""
    frame_weights = targets.weights.mean(1)
    well_measured = np.flatnonzero(frame_weights >= _MIN_RELATIVE_WEIGHT * np.median(frame_weights))
    candidates = well_measured[spaced_indices(len(well_measured), _CANDIDATE_FRAMES)]

    # Distances between markers describe a pose wherever the performer stands and faces.
    points = targets.points[candidates]
    anchors = spaced_indices(points.shape[1], _ANCHOR_MARKERS)
    features = length(points[:, :, None] - points[:, None, anchors]).reshape(len(candidates), -1)

    most_different = farthest_first(lambda pose: length(features - features[pose]), 0, _CALIBRATION_FRAMES // 2)
    evenly_spaced = spaced_indices(len(candidates), _CALIBRATION_FRAMES // 2)
    return candidates[np.union1d(most_different, evenly_spaced)]


def farthest_first(distances_from: Callable[[int], Floats], first: int, count: int) -> list[int]:
    """Up to `count` indices: `first`, and then always the one farthest from all those before it.

    `distances_from` gives one item's distances (items,) to all items.
    """
    chosen = [first]
    to_chosen = distances_from(first)
    while len(chosen) < min(count, len(to_chosen)):
        chosen.append(int(to_chosen.argmax()))
        to_chosen = np.minimum(to_chosen, distances_from(chosen[-1]))
    return chosen
