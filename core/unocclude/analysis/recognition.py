"""Labels a take from examples, and finds the parts of a take that are like a given one.

Motions are compared as in Li, Zhai, Zheng and Prabhakaran, "Segmentation and Recognition of Multi-Attribute Motion
Sequences", which `papers.recognition.similarity` implements. This file turns takes into rows of attributes: the
paper's, which are world coordinates, or ours, which are poses and speeds in the body's frame.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from unocclude.analysis.poses import ONTO_GROUND, UP_AXIS, Poses
from unocclude.analysis.segments import Segment, best_apart
from unocclude.body.names import bare_name
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.papers.recognition.similarity import FivePhaseRecogniser, MotionMatrix, RecognisedMotion
from unocclude.papers.recognition.window_matching import match_windows
from unocclude.runtime.progress import Progress

# All numbers in this file are set by hand. docs/papers.md gives the accuracy that they reach.
_POSE_RATE = 30  # Hz
_MIN_SHARED_POINTS = 0.5  # an example and the take must have this share of the smaller one's points in common
_COMPONENT_COUNT = 16  # principal components of the attributes that are kept

# The weight of each group of attributes.
_POSE_WEIGHT = 1.2
_POINT_SPEED_WEIGHT = 0.25
_GROUND_SPEED_WEIGHT = 3.3
_VERTICAL_SPEED_WEIGHT = 0.7
_SLOWEST_POINT_WEIGHT = 6

# How speeds are prepared.
_MAX_SPEED = 4  # performer's sizes a second; higher speeds are clipped
_SPEED_SMOOTHING_SECONDS = 0.1  # the deviation of the Gaussian filter
_SLOWEST_POINT_SMOOTHING_SECONDS = 0.15  # the same for the slowest point's speed

# Labelling from examples.
_TEMPOS = (0.85, 1.0, 1.25)  # each example stands for all of these, or a brisk walk would be nearest to a run
_WINDOW_SECONDS = 0.5  # of the windows that are compared
_CUT_COST_SECONDS = 0.15  # a change of label must save as much as a distance of 1 costs over this time
FIVE_PHASE_STEP = 4  # poses between the cuts that are tried: K, which the paper leaves open

# Finding similar parts.
_MIN_QUERY_POSES = 6  # a fifth of a second
_STEPS_PER_QUERY = 20  # the search moves on by the query's length divided by this
_MIN_SIMILARITY = 0.8  # of the paper's measure Ψ
_MIN_DIRECTION = 0.6  # of `MotionMatrix.direction`, which is near 1 for motions that run the same way
_MIN_SEPARATION = 0.9  # between the starts of two results, as a share of the query's length


class Example(NamedTuple):
    """A take that shows one action, and that action's name."""

    label: str
    take: Take


class Comparison(NamedTuple):
    """A take and its examples, as rows of the same attributes."""

    poses: Poses  # the take's
    rows: Floats  # (poses, attributes): the take's
    patterns: list[MotionMatrix]  # the examples'


def shared_poses(
    take: Take,
    examples: Sequence[Example],
    progress: Progress,
    poses_of: Callable[[Take, float, Progress], Poses] = Poses.from_take,
) -> tuple[Poses, list[Poses]]:
    """The poses of the take and of each example, on the points that all of them have, in the same order."""
    take_poses = poses_of(take, _POSE_RATE, progress.part(0, 0.5))
    shared = list(_point_indices(take_poses))
    example_poses = []
    for example, example_progress in progress.part(0.5, 1).split(examples):
        poses = poses_of(example.take, _POSE_RATE, example_progress)
        example_points = _point_indices(poses)
        shared = [point for point in shared if point in example_points]
        shares_too_few = len(shared) < _MIN_SHARED_POINTS * min(len(poses.names), len(take_poses.names))
        if shares_too_few or poses.points.shape[2] != take_poses.points.shape[2]:
            raise UnoccludeError(f"the example {example.take.name} has other joints or markers than {take.name}")
        example_poses.append(poses)

    def on_shared_points(poses: Poses) -> Poses:
        progress.check()
        indices = _point_indices(poses)
        return poses.select_points([indices[point] for point in shared])

    return on_shared_points(take_poses), [on_shared_points(poses) for poses in example_poses]


def _point_indices(poses: Poses) -> dict[tuple[str, int], int]:
    """Each point's index, by its plain name and by which occurrence of that name it is: performers share names."""
    occurrences: Counter[str] = Counter()
    indices = {}
    for index, name in enumerate(map(bare_name, poses.names)):
        indices[name, occurrences[name]] = index
        occurrences[name] += 1
    return indices


def _attributes(poses: Poses, progress: Progress) -> Floats:
    """(poses, attributes): the pose and each point's speed, both in the body's frame.

    In 3D there are three more: the body's speeds over the ground and vertically, and the speed of the slowest point in
    the world. That one tells a walk, in which one foot is always planted, from a run.
    """

    def speed_attribute(speeds: Floats, smoothing_seconds: float) -> Floats:
        progress.check()
        smooth_speeds = gaussian_smooth(speeds.clip(0, _MAX_SPEED), smoothing_seconds * poses.rate)
        return np.sqrt(np.maximum(smooth_speeds, 0))  # the root evens out slow and fast motions

    progress.check()
    point_velocities = np.gradient(poses.points, axis=0) * poses.rate
    groups = [
        _POSE_WEIGHT * poses.rows,
        _POINT_SPEED_WEIGHT * speed_attribute(length(point_velocities), _SPEED_SMOOTHING_SECONDS),
    ]
    if poses.body_velocity.shape[1] == 3:
        ground_velocity = poses.body_velocity * ONTO_GROUND
        ground_speed = length(ground_velocity)[:, None]
        vertical_speed = abs(poses.body_velocity[:, UP_AXIS, None])
        slowest_point_speed = length(point_velocities + ground_velocity[:, None]).min(axis=1, keepdims=True)
        groups += [
            _GROUND_SPEED_WEIGHT * speed_attribute(ground_speed, smoothing_seconds=0),
            _VERTICAL_SPEED_WEIGHT * speed_attribute(vertical_speed, _SPEED_SMOOTHING_SECONDS),
            _SLOWEST_POINT_WEIGHT * speed_attribute(slowest_point_speed, _SLOWEST_POINT_SMOOTHING_SECONDS),
        ]
    attributes: Floats = np.hstack(groups)
    return attributes


def _projection(motions: Sequence[Floats], progress: Progress) -> Callable[[Floats], Floats]:
    """Projects (poses, attributes) onto the principal axes of these motions, which makes each of the many SVDs small.

    It adds a constant attribute. Ψ ignores signs, and would otherwise confuse motions on opposite sides of the mean.
    """
    mean = np.mean([motion.mean(axis=0) for motion in motions], axis=0)  # all count alike, whatever their length
    scatter = np.zeros((len(mean), len(mean)))
    for motion in progress.each(motions):
        centred = motion - mean
        progress.check()
        scatter += centred.T @ centred
    progress.check()
    axes = np.linalg.eigh(scatter).eigenvectors[:, -_COMPONENT_COUNT:]
    constant = np.sqrt(scatter.trace() / sum(map(len, motions)))  # the root mean square distance from the mean
    return lambda motion: np.column_stack([(motion - mean) @ axes, np.full(len(motion), constant)])


def in_body_frame(take: Take, examples: Sequence[Example], progress: Progress) -> Comparison:
    """By our attributes. Each example gives a pattern at each of `_TEMPOS`."""
    take_poses, example_poses = shared_poses(take, examples, progress.part(0, 0.8))
    motions = [_attributes(poses.at_tempo(tempo), progress) for poses in example_poses for tempo in _TEMPOS]
    labels = [example.label for example in examples for _ in _TEMPOS]
    project = _projection(motions, progress.part(0.8, 0.9))
    projected = map(project, progress.part(0.9, 1).each(motions))
    patterns = [MotionMatrix(rows, label) for rows, label in zip(projected, labels, strict=True)]
    return Comparison(take_poses, project(_attributes(take_poses, progress)), patterns)


def in_world(take: Take, examples: Sequence[Example], progress: Progress) -> Comparison:
    """By the paper's attributes: the world coordinates of every point, or the values of scalar series."""
    take_poses, example_poses = shared_poses(take, examples, progress, Poses.as_captured)
    patterns = [MotionMatrix(poses.rows, example.label) for example, poses in zip(examples, example_poses, strict=True)]
    return Comparison(take_poses, take_poses.rows, patterns)


def recognise(take: Take, examples: Sequence[Example], progress: Progress) -> list[Segment]:
    """The take's actions in order of time, each labelled by the examples whose windows are most like its own."""
    poses, rows, patterns = in_body_frame(take, examples, progress.part(0, 0.6))
    width = round(_WINDOW_SECONDS * poses.rate)
    motions = match_windows(rows, patterns, width, _CUT_COST_SECONDS * poses.rate, progress.part(0.6, 1))
    return as_segments(motions, poses, take)


def recognise_in_five_phases(take: Take, examples: Sequence[Example], progress: Progress) -> list[Segment]:
    """The parts of the take that match an example, by the paper's algorithm, attributes and pruning."""
    poses, rows, patterns = in_world(take, examples, progress.part(0, 0.1))
    motions = FivePhaseRecogniser(patterns, FIVE_PHASE_STEP).recognise(rows, progress.part(0.1, 1))
    return as_segments(motions, poses, take)


def as_segments(motions: Sequence[RecognisedMotion], poses: Poses, take: Take) -> list[Segment]:
    """Motions among the take's `poses`, in its frames. Adjoining ones with one label are merged."""
    segments: list[Segment] = []
    for match in motions:
        start = poses.boundary_frame(match.start, take)
        stop = poses.boundary_frame(match.stop, take)
        similarity = match.similarity
        if segments and segments[-1].label == match.label and segments[-1].stop == start:
            previous = segments.pop()
            start = previous.start
            similarity = max(similarity, previous.similarity or 0)
        segments.append(Segment(start, stop, match.label, similarity))
    return segments


def find_similar(take: Take, start: int, stop: int, progress: Progress) -> list[Segment]:
    """Other parts of the take that move like frames `start` to `stop`, and are as long, in order of time."""
    poses = Poses.from_take(take, _POSE_RATE, progress.part(0, 0.4))
    query_start, query_stop = np.searchsorted(poses.frames, [start, stop]).tolist()
    query_length = query_stop - query_start
    if query_length < _MIN_QUERY_POSES:
        raise UnoccludeError("the motion to look for must cover at least a fifth of a second of the take")
    attributes = _attributes(poses, progress)
    rows = _projection([attributes], progress.part(0.4, 0.5))(attributes)
    query = MotionMatrix(rows[query_start:query_stop])

    # By their starts, the spans that are clear of the query, and follow its path in its direction. They may overlap.
    directions, similarities = {}, {}
    step = max(1, query_length // _STEPS_PER_QUERY)
    for first in progress.part(0.5, 1).each(range(0, len(rows) - query_length + 1, step)):
        if abs(first - query_start) >= query_length:
            candidate = MotionMatrix(rows[first : first + query_length])
            similarities[first] = query.similarity(candidate)
            if similarities[first] > _MIN_SIMILARITY and (direction := query.direction(candidate)) > _MIN_DIRECTION:
                directions[first] = direction

    best_first = sorted(directions, key=lambda first: (directions[first], similarities[first], first), reverse=True)
    segments = []
    for first in best_apart(best_first, math.ceil(_MIN_SEPARATION * query_length)):
        start, stop = poses.boundary_frame(first, take), poses.boundary_frame(first + query_length, take)
        segments.append(Segment(start, stop, "Similar", similarities[first]))
    return segments
