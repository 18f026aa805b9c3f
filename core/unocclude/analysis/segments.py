"""Cuts a take into actions, and gives those that are alike the same label.

Cuts are indices into the take's `Poses` until they are made into segments.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from unocclude.analysis.poses import Poses
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Ints, fill_linear, mean_present, spaced_indices, unit
from unocclude.numerics.clustering import change_points, kernel_embedding, spectral_clusters, subspace_affinity
from unocclude.numerics.features import standardised
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.papers.dynammo.lds import Noise, System, learn
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress

SEGMENTERS = {
    "changes": "Where the mix of poses and speeds changes. The most accurate",
    "dynammo": "Peaks of DynaMMo's reconstruction error",
    "st2c": "Clusters of ST2C's temporal affinity",
}

# The numbers in this file are set by hand, unless they name a paper. docs/figures.md gives the accuracy of "changes".
_POSE_RATE = 10  # Hz
_MIN_ACTION_SECONDS = 2.5
_SAME_ACTION_COSINE = 0.8  # actions whose mean embeddings are more alike than this get one label
_MAX_AFFINITY_POSES = 400  # the size of the matrix that is shown to the user

# The embedding of poses and speeds. Lengths are in performer's sizes.
_SPEED_SMOOTHING_SECONDS = 0.3  # the deviation of the Gaussian filter on squared speeds
_RANGE_FLOOR = 0.01  # added to a point's range of motion, so that the noise of a still point is not magnified
_SPEED_FLOOR = 0.05  # per second; added before the logarithm, for the same reason
_SPEED_WEIGHT = 0.7  # where the pose has 1
_KERNEL_WIDTH = 0.7  # in median distances between poses

# "changes"
_MAX_ACTION_SECONDS = 60
_CUT_PENALTY_SECONDS = 0.7  # a cut must save as much as a squared distance of 1 costs over this time

# "dynammo"
_DYNAMMO_POSE_RATE = 30  # Hz
_DYNAMMO_HIDDEN = 15  # hidden variables, as in the paper
_DYNAMMO_ITERATIONS = 10
_DYNAMMO_NOISE_FLOOR = 0.01  # the least variance of the observation noise, where the data's is 1
_DYNAMMO_BLOCK_POSES = 3000  # a longer take is split, and each block gets a model of its own
_ERROR_SMOOTHING_SECONDS = 0.1  # the deviation of the Gaussian filter on the error, before peaks are picked
_PEAK_DEVIATIONS = 3  # a peak lies this many median absolute deviations above the median error

# "st2c"
_ST2C_POSES = 240  # spread over the take; its time grows with their cube
_MIN_ST2C_CLUSTERS = 2
_MAX_ST2C_CLUSTERS = 8
_ST2C_CUT_PENALTY = 0.3  # times the number of poses in the shortest action


class Segment(NamedTuple):
    """Frames `start` up to but not including `stop` of a take, and the name of the action there."""

    start: int
    stop: int
    label: str
    similarity: float | None = None  # to the example that it was labelled from


class ErrorCurve(NamedTuple):
    frames: Ints
    errors: Floats  # DynaMMo's reconstruction error on each of them


@dataclass(frozen=True)
class Segmentation:
    """Segments that cover the take, and the evidence for them."""

    segments: list[Segment]
    affinity: Floats  # square: how alike the motion is, between frames spread evenly over the take
    curve: ErrorCurve | None = None  # only from "dynammo"


def is_given_label(label: str) -> bool:
    """Whether it is the user's or an example's, and not one that `find_segments` makes up.

    >>> is_given_label("Action B"), is_given_label("jump")
    (False, True)
    """
    return not re.fullmatch(r"Action [A-Z]\d*", label)


def find_segments(take: Take, method: str, progress: Progress) -> Segmentation:
    """The take's actions, labelled "Action A", "Action B" and so on. `method` is one of `SEGMENTERS`."""
    poses = Poses.from_take(take, _POSE_RATE, progress.part(0, 0.2))
    progress = progress.part(0.2, 1)
    if method == "st2c":
        return _segment_by_st2c(take, poses, progress)
    embedding = _embedding(poses, progress)
    curve = None
    if method == "changes":
        penalty, longest = _CUT_PENALTY_SECONDS * poses.rate, round(_MAX_ACTION_SECONDS * poses.rate)
        cuts = change_points(embedding, penalty, _min_action_length(poses), longest, progress)
    else:  # at the peaks of the reconstruction error, as the DynaMMo paper's Algorithm 3 cuts at the highest
        fine_poses = Poses.from_take(take, _DYNAMMO_POSE_RATE, progress.part(0, 0.1))
        curve = ErrorCurve(fine_poses.frames, _reconstruction_errors(fine_poses, progress.part(0.1, 1)))
        errors = gaussian_smooth(curve.errors, _ERROR_SMOOTHING_SECONDS * fine_poses.rate)
        cuts = np.searchsorted(poses.frames, curve.frames[_peaks(errors, _min_action_length(fine_poses))]).tolist()
    spans = _spans_between(cuts, poses)
    segments = _labelled_segments(take, poses, spans, _classes_by_embedding(embedding, spans))
    sampled = embedding[spaced_indices(len(embedding), _MAX_AFFINITY_POSES)]
    return Segmentation(segments, sampled @ sampled.T, curve)


def best_apart(best_first: Iterable[int], min_distance: int) -> list[int]:
    """These indices in ascending order, less each that is nearer than `min_distance` to a better one that is kept."""
    kept = []
    too_near: set[int] = set()
    for index in best_first:
        if index not in too_near:
            kept.append(index)
            too_near.update(range(index - min_distance + 1, index + min_distance))
    return sorted(kept)


def _segment_by_st2c(take: Take, poses: Poses, progress: Progress) -> Segmentation:
    """Clusters a sample of the poses by ST2C's temporal affinity, and cuts where the prevailing cluster changes."""
    pose_count = len(poses.frames)
    sampled = spaced_indices(pose_count, _ST2C_POSES)
    affinity = subspace_affinity(st2c(poses.points[sampled] - poses.points.mean(axis=0), progress).temporal)
    sampled_clusters = spectral_clusters(affinity, _MAX_ST2C_CLUSTERS, _MIN_ST2C_CLUSTERS)
    progress.check()
    nearest_sampled = np.abs(np.arange(pose_count)[:, None] - sampled).argmin(axis=1)
    clusters = sampled_clusters[nearest_sampled]

    one_hot = np.eye(clusters.max() + 1)[clusters]
    min_length = _min_action_length(poses)
    cuts = change_points(one_hot, _ST2C_CUT_PENALTY * min_length, min_length, pose_count, progress)
    spans = _spans_between(cuts, poses)
    commonest_clusters = [int(np.bincount(clusters[span]).argmax()) for span in spans]
    return Segmentation(_labelled_segments(take, poses, spans, commonest_clusters), affinity)


def _min_action_length(poses: Poses) -> int:
    return round(_MIN_ACTION_SECONDS * poses.rate)


def _embedding(poses: Poses, progress: Progress) -> Floats:
    """(poses, features) whose dot products are a Gaussian kernel on the pose and on each point's speed."""
    progress.check()
    displacements = poses.points - poses.points.mean(axis=0)
    # Dividing by the root of its range lets a point that moves little count for somewhat more.
    ranges = displacements.std(axis=0).sum(axis=1, keepdims=True)
    pose_features = standardised(displacements / np.sqrt(ranges + _RANGE_FLOOR))
    progress.check()

    velocities = np.gradient(displacements, axis=0) * poses.rate
    squared_speeds = gaussian_smooth((velocities**2).sum(axis=2), _SPEED_SMOOTHING_SECONDS * poses.rate)
    speeds = np.sqrt(squared_speeds.clip(0))
    speed_features = standardised(np.log(speeds + _SPEED_FLOOR))
    progress.check()
    return kernel_embedding(np.hstack([pose_features, _SPEED_WEIGHT * speed_features]), _KERNEL_WIDTH)


def _reconstruction_errors(poses: Poses, progress: Progress) -> Floats:
    """(poses,): the mean squared error of each pose's measured values under a linear dynamical system."""
    progress.check()
    bridged_rows = standardised(poses.rows) * np.sqrt(poses.rows.shape[1])  # a mean variance of 1 for each column
    progress.check()
    is_measured = poses.seen.repeat(poses.points.shape[2], axis=1)
    measured_rows = np.where(is_measured, bridged_rows, np.nan)
    pose_count, column_count = measured_rows.shape
    hidden = min(_DYNAMMO_HIDDEN, 2 * column_count)  # at most a position and a velocity for each column
    noise = Noise(least=_DYNAMMO_NOISE_FLOOR)

    blocks = np.array_split(np.arange(pose_count), math.ceil(pose_count / _DYNAMMO_BLOCK_POSES))
    errors = []
    for block, block_progress in progress.split(blocks):
        first_guess = System.guess(bridged_rows[block], hidden, noise)
        system, states = learn(first_guess, measured_rows[block], _DYNAMMO_ITERATIONS, noise, block_progress)
        reconstruction = states.mean @ system.projection.T
        errors.append(mean_present((reconstruction - measured_rows[block]) ** 2, axis=1))
    return fill_linear(np.concatenate(errors))


def _peaks(errors: Floats, min_distance: int) -> list[int]:
    """The sorted indices of the highest error and of all that stand out, at least `min_distance` apart.

    None lies within half that distance of either end. scipy.signal.find_peaks would give other cuts: it picks only
    local maxima, whereas a long stretch of high error is cut here every `min_distance`.
    """
    median = np.median(errors)
    threshold = median + _PEAK_DEVIATIONS * np.median(abs(errors - median))
    order = np.argsort(-errors)
    order = order[(min_distance / 2 <= order) & (order < len(errors) - min_distance / 2)]
    return best_apart(order[: max(1, (errors[order] >= threshold).sum())].tolist(), min_distance)


def _spans_between(cuts: list[int], poses: Poses) -> list[slice]:
    pose_count = len(poses.frames)
    inner_cuts = [cut for cut in cuts if 0 < cut < pose_count]
    return [slice(start, stop) for start, stop in pairwise([0, *inner_cuts, pose_count])]


def _classes_by_embedding(embedding: Floats, spans: list[slice]) -> list[int]:
    """A number for each span: that of the earlier span most like it, if that is alike enough, or else a new one."""
    directions = unit(np.array([embedding[span].mean(axis=0) for span in spans]))
    cosines = directions @ directions.T
    classes = [0]
    for index in range(1, len(spans)):
        most_alike = int(cosines[index, :index].argmax())
        classes.append(classes[most_alike] if cosines[index, most_alike] > _SAME_ACTION_COSINE else index)
    return classes


def _labelled_segments(take: Take, poses: Poses, spans: list[slice], classes: list[int]) -> list[Segment]:
    """The spans of poses as segments of the take. Classes get their letters in order of first appearance."""
    labels = {action_class: _action_label(number) for number, action_class in enumerate(dict.fromkeys(classes))}
    return [
        Segment(poses.boundary_frame(span.start, take), poses.boundary_frame(span.stop, take), labels[action_class])
        for span, action_class in zip(spans, classes, strict=True)
    ]


def _action_label(number: int) -> str:
    """From 0: "Action A" to "Action Z", then "Action A1", and so on."""
    lap, letter = divmod(number, len(ascii_uppercase))
    return f"Action {ascii_uppercase[letter]}{lap or ''}"
