"""The first labels of a body on frames where it has none, found by laying known poses over the points."""

from typing import NamedTuple

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.matching import NO_POINT, Matcher
from unocclude.labelling.search import grow
from unocclude.labelling.shape import Shape
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced_indices
from unocclude.numerics.posture import upright
from unocclude.numerics.rotations import euler_matrices
from unocclude.runtime.progress import Progress

# All set by hand, on the public takes of docs/figures.md.
LEAST_BODY_MARKERS = 4  # fewer match too many things
_LOST_SHARE = 0.3  # a body is lost on frames where less of it is labelled,
_LEAST_POINTS_SHARE = 0.5  # and is looked for there if the unlabelled points could make up this much of it
_SEARCH_SECONDS = 10  # of the frames on which it is lost, that are searched at once
_FRAMES_COMPARED = 12  # of those, with the known poses
_FRAMES_MATCHED = 3  # the most alike of those are matched in full
_KNOWN_POSES = 24  # the most varied
_HEADINGS = euler_matrices(np.arange(0.0, 360, 30)[:, None], "Z").mT  # at which each is tried
_GUESSES = 32  # poses and headings that are refined
_POSE_ERROR_MM = 170  # by which a marker may be off its place in the most similar known pose
_REACH_MM = 1300  # from a body's middle to its farthest marker
_MOST_POINTS_PER_MARKER = 1.6
_WATCHED_SECONDS = 3  # before and after the frame, over which the points' distances are measured
_WATCHED_POSES = 40
_LEAST_MEAN_SCORE = 2.0  # of all the body's markers, or else this is not that body
_LEAST_SCORE = 3.0  # of a marker that is labelled
_WHOLE_SHARE = 0.85  # of the most markers that any pose has
_FARTHEST_COST = 8  # of laying a marker on a point; half of it is the cost of leaving the marker out
_UNKNOWN_COST = 2  # for a marker that the pose lacks

# Finding where the bodies are.
_CROWD_POINTS_PER_MARKER = 1.4  # from here on there may be more than one
_RADIUS_ALLOWANCE = 1.2
_HEIGHT_WEIGHT = 0.3  # people stand beside each other, not on each other
_CENTRING_STEPS = 4

_TILTS = [upright("Z").T @ upright(axis) for axis in ("-Z", "Y", "-Y", "X", "-X")]


class Seed(NamedTuple):
    quality: float  # the mean score of the body's markers
    is_mirrored: bool
    frame: int
    markers: Ints
    fragments: Ints


class _Overlay(NamedTuple):
    """Known poses laid over the unlabelled points around one place on one frame."""

    misfit: float
    frame: int
    fragments: Ints
    guesses: Floats  # (guesses, markers, points), for `Matcher.refine`


def grow_from_seeds(assignment: Assignment, shape: Shape, progress: Progress) -> None:
    """Label one body on one frame where it is lost and `grow` from there, until there is nowhere left to look.

    All lost bodies compete, so that of two performers in one marker set each goes to the better fit.
    """
    is_searched = np.zeros((len(assignment.markers.bodies), len(assignment.points)), bool)
    half_second = round(assignment.rate) // 2
    while lost := _lost_frames(assignment, is_searched):
        seeds = {}
        for number, frames in lost.items():
            seed = _best_seed(assignment, shape, assignment.markers.bodies[number], frames, progress)
            if seed and seed.quality >= _LEAST_MEAN_SCORE:
                seeds[number] = seed
            else:
                is_searched[number, frames] = True
        if seeds:
            number, seed = max(seeds.items(), key=lambda item: item[1].quality * np.sqrt(len(item[1].markers)))
            is_searched[number, max(0, seed.frame - half_second) : seed.frame + half_second + 1] = True
            for marker, fragment in zip(seed.markers, seed.fragments, strict=True):
                if assignment.is_free(fragment, marker):
                    assignment.label(fragment, marker)
            shape = grow(assignment, progress)


def _lost_frames(assignment: Assignment, is_searched: Mask) -> dict[int, Ints]:
    """By body: the frames to search next. `is_searched` is (bodies, frames)."""
    is_labelled = present(assignment.points)
    lost = {}
    for number, body in enumerate(assignment.markers.bodies):
        is_lost: Mask = is_labelled[:, body].mean(1) < _LOST_SHARE
        has_points = assignment.unlabelled_counts >= max(LEAST_BODY_MARKERS, _LEAST_POINTS_SHARE * len(body))
        frames = np.flatnonzero(is_lost & has_points & ~is_searched[number])
        if len(frames) and len(body) >= LEAST_BODY_MARKERS:
            lost[number] = frames[frames < frames[0] + _SEARCH_SECONDS * assignment.rate]
    return lost


def _best_seed(assignment: Assignment, shape: Shape, body: Ints, frames: Ints, progress: Progress) -> Seed | None:
    """Poses are also tried on their sides and upside down, if upright ones give a mirror image or no first label."""
    known = _varied(np.concatenate([assignment.markers.reference_poses, assignment.poses()])[:, body])
    if not len(known):
        return None
    seed = _seed_from(assignment, shape, body, frames, known, progress)
    if seed and (seed.is_mirrored or (seed.quality < _LEAST_MEAN_SCORE and not assignment.labelled_counts.any())):
        others = [
            _seed_from(assignment, shape, body, np.array([seed.frame]), known @ tilt, progress) for tilt in _TILTS
        ]
        seed = max([seed, *filter(None, others)], key=lambda candidate: candidate.quality)
    return seed


def _seed_from(
    assignment: Assignment, shape: Shape, body: Ints, frames: Ints, known: Floats, progress: Progress
) -> Seed | None:
    known = (known[:, None] @ _HEADINGS).reshape(-1, len(body), 3).astype(np.float32)
    counts = assignment.unlabelled_counts
    overlays = []
    for spell in np.array_split(frames, min(len(frames), _FRAMES_COMPARED)):
        progress.check()
        overlays += _overlays(assignment, known, int(spell[counts[spell].argmax()]))
    overlays.sort(key=lambda overlay: overlay.misfit)
    if not overlays:
        return None

    attempts = []
    for overlay in overlays[:_FRAMES_MATCHED]:
        progress.check()
        reach = round(_WATCHED_SECONDS * assignment.rate)
        watched = np.arange(max(0, overlay.frame - reach), min(len(counts), overlay.frame + reach + 1))
        watched = np.union1d(watched[spaced_indices(len(watched), _WATCHED_POSES)], overlay.frame)
        matcher = Matcher(shape, body, assignment.fragments.at(overlay.fragments, watched[:, None]))
        attempts.append((matcher.refine(overlay.guesses), matcher, overlay))
    match, matcher, overlay = max(attempts, key=lambda attempt: attempt[0].scores.sum())
    match, _ = matcher.polished(match)
    is_sure = (match.points != NO_POINT) & (match.scores >= _LEAST_SCORE)
    fragments = overlay.fragments[match.points[is_sure]]
    return Seed(float(match.scores.mean()), matcher.is_mirrored(match), overlay.frame, body[is_sure], fragments)


def _varied(poses: Floats) -> Floats:
    """(poses, markers, 3): the nearly complete ones that differ most, each about its own middle."""
    counts = present(poses).sum(1)
    whole: Floats = poses[counts >= max(LEAST_BODY_MARKERS, _WHOLE_SHARE * counts.max(initial=0))]
    if not len(whole):
        return whole
    poses = whole - mean_present(whole, axis=1)[:, None]
    features = np.concatenate([poses[..., 2], length(poses[..., :2])], axis=1)  # the same at any heading
    chosen = [len(poses) // 2]
    nearest = np.full(len(poses), np.inf)
    while len(chosen) < min(_KNOWN_POSES, len(poses)):
        nearest = np.fmin(nearest, mean_present((features - features[chosen[-1]]) ** 2, axis=1))
        chosen.append(int(nearest.argmax()))
    varied: Floats = poses[chosen]
    return varied


def _overlays(assignment: Assignment, known: Floats, frame: int) -> list[_Overlay]:
    """One for each place on the frame where the body may be."""
    fragments = assignment.fragments.during(frame, frame + 1)
    fragments = fragments[assignment.labels[fragments] == UNLABELLED]
    points = assignment.fragments.at(fragments, np.array(frame))
    markers = known.shape[1]
    radius = float(np.nanmax(length(known)))
    overlays = []
    for middle in _middles(points, markers, radius):
        distances = length(points - middle)
        near = np.argsort(distances)[: round(_MOST_POINTS_PER_MARKER * markers)]
        near = near[distances[near] < max(_REACH_MM, radius)]
        if len(near) < LEAST_BODY_MARKERS:
            continue
        offsets = points[near] - middle
        squares = (known**2).sum(-1)[..., None] - 2 * known @ offsets.T + (offsets**2).sum(-1)
        squares = np.nan_to_num(squares / (2 * _POSE_ERROR_MM**2), nan=_UNKNOWN_COST).clip(0, _FARTHEST_COST)
        misfits = np.sqrt(squares.min(2)).mean(1) + np.sort(np.sqrt(squares.min(1)))[:, :markers].mean(1)
        best = np.argsort(misfits)[:_GUESSES]
        overlays.append(_Overlay(float(misfits[best[0]]), frame, fragments[near], _FARTHEST_COST / 2 - squares[best]))
    return overlays


def _middles(points: Floats, markers: int, radius: float) -> Floats:
    """(places, 3): the middles of clumps of about as many points as the body has markers."""
    if len(points) < _CROWD_POINTS_PER_MARKER * markers:
        distances = length(points - np.median(points, axis=0))
        only_middle: Floats = points[distances <= max(_RADIUS_ALLOWANCE * radius, distances.min())].mean(0)
        return only_middle[None]
    middles = points
    for _ in range(_CENTRING_STEPS):
        offsets = (points - middles[:, None]) * [1, 1, _HEIGHT_WEIGHT]
        nearest = np.argsort(length(offsets), axis=1)[:, :markers]
        middles = points[nearest].mean(1)
    distinct: list[Floats] = []
    for middle in middles[np.argsort(length(points[nearest] - middles[:, None]).mean(1))]:
        if all(length(middle - other) > radius / 4 for other in distinct):
            distinct.append(middle)
    return np.array(distinct[: 1 + 2 * len(points) // markers])
