"""The first labels of a body on frames where it has none, found by laying known poses over the points."""

from typing import NamedTuple

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.matching import NO_POINT, Match, Matcher
from unocclude.labelling.shape import Shape
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced_indices
from unocclude.numerics.posture import upright
from unocclude.runtime.progress import Progress

# All set by hand, on the public takes of docs/figures.md.
LEAST_BODY_MARKERS = 4  # fewer match too many things
_LOST_SHARE = 0.3  # a body is lost on frames where less of it is labelled,
_LEAST_POINTS_SHARE = 0.5  # and is looked for there if the unlabelled points could make up this much of it
_SEARCH_SECONDS = 10  # of the frames on which it is lost, that are searched at once
_FRAMES_COMPARED = 12  # of those, with the known poses
_FRAMES_MATCHED = 3  # the most alike of those are matched in full
_KNOWN_POSES = 24  # the most varied
_HEADINGS = 12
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
_HEIGHT_WEIGHT = 0.3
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
    guesses: Floats  # for `Matcher.refine`


class Seeder:
    """Remembers where it has looked for each body."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._searched = np.zeros((len(assignment.markers.bodies), len(assignment.points)), bool)

    def plant(self, shape: Shape, progress: Progress) -> bool:
        """Label one body on one frame where it is lost. False once there is nowhere left to look.

        All lost bodies compete, so that of two performers in one marker set each goes to the better fit.
        """
        assignment = self._assignment
        while lost := self._lost_frames():
            seeds = {}
            for number, frames in lost.items():
                seed = _best_seed(assignment, shape, assignment.markers.bodies[number], frames, progress)
                if seed and seed.quality >= _LEAST_MEAN_SCORE:
                    seeds[number] = seed
                else:
                    self._searched[number, frames] = True
            if seeds:
                number = max(seeds, key=lambda number: seeds[number].quality * np.sqrt(len(seeds[number].markers)))
                seed = seeds[number]
                second = round(assignment.rate)
                self._searched[number, max(0, seed.frame - second // 2) : seed.frame + second // 2 + 1] = True
                for marker, fragment in zip(seed.markers, seed.fragments, strict=True):
                    if assignment.is_free(fragment, marker):
                        assignment.label(fragment, marker)
                return True
        return False

    def _lost_frames(self) -> dict[int, Ints]:
        """By body: the frames to search next."""
        assignment = self._assignment
        spare_points = _unlabelled_counts(assignment)
        is_labelled = present(assignment.points)
        lost = {}
        for number, body in enumerate(assignment.markers.bodies):
            is_lost: Mask = is_labelled[:, body].mean(1) < _LOST_SHARE
            has_points = spare_points >= max(LEAST_BODY_MARKERS, _LEAST_POINTS_SHARE * len(body))
            frames = np.flatnonzero(is_lost & has_points & ~self._searched[number])
            if len(frames) and len(body) >= LEAST_BODY_MARKERS:
                lost[number] = frames[frames < frames[0] + _SEARCH_SECONDS * assignment.rate]
        return lost


def _unlabelled_counts(assignment: Assignment) -> Ints:
    """(frames,)."""
    fragments = assignment.fragments
    waiting = assignment.labels == UNLABELLED
    bins = len(assignment.points) + 1
    changes = np.bincount(fragments.starts[waiting], minlength=bins) - np.bincount(fragments.stops[waiting], None, bins)
    return np.cumsum(changes)[:-1]


def _best_seed(assignment: Assignment, shape: Shape, body: Ints, frames: Ints, progress: Progress) -> Seed | None:
    """Poses are also tried on their sides and upside down, if upright ones give a mirror image or no first label."""
    known = _varied(np.concatenate([assignment.markers.reference_poses, assignment.poses()])[:, body])
    if not len(known):
        return None
    seed = _seed_from(assignment, shape, body, frames, _turned(known), progress)
    if seed and (seed.is_mirrored or (seed.quality < _LEAST_MEAN_SCORE and not assignment.labelled_counts.any())):
        tilted = (_turned(known @ tilt) for tilt in _TILTS)
        others = [_seed_from(assignment, shape, body, np.array([seed.frame]), poses, progress) for poses in tilted]
        seed = max([seed, *filter(None, others)], key=lambda candidate: candidate.quality)
    return seed


def _seed_from(
    assignment: Assignment, shape: Shape, body: Ints, frames: Ints, known: Floats, progress: Progress
) -> Seed | None:
    counts = _unlabelled_counts(assignment)
    overlays = []
    for spell in np.array_split(frames, min(len(frames), _FRAMES_COMPARED)):
        progress.check()
        overlays += _overlays(assignment, known, int(spell[counts[spell].argmax()]))
    overlays.sort(key=lambda overlay: overlay.misfit)

    best: tuple[Match, Matcher, _Overlay] | None = None
    for overlay in overlays[:_FRAMES_MATCHED]:
        progress.check()
        reach = round(_WATCHED_SECONDS * assignment.rate)
        watched = np.arange(max(0, overlay.frame - reach), min(len(counts), overlay.frame + reach + 1))
        watched = np.union1d(watched[spaced_indices(len(watched), _WATCHED_POSES)], overlay.frame)
        matcher = Matcher(shape, body, assignment.fragments.at(overlay.fragments, watched[:, None]))
        match = matcher.refine(overlay.guesses)[0]
        if best is None or match.scores.sum() > best[0].scores.sum():
            best = match, matcher, overlay
    if best is None:
        return None
    match, matcher, overlay = best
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


def _turned(poses: Floats) -> Floats:
    """Each of (poses, markers, 3) at every heading."""
    angles = np.arange(_HEADINGS) * 2 * np.pi / _HEADINGS
    turns = np.array(
        [[[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] for cos, sin in zip(np.cos(angles), np.sin(angles), strict=True)]
    )
    turned: Floats = (poses[:, None] @ turns).reshape(-1, *poses.shape[1:]).astype(np.float32)
    return turned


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
        squares = (
            (known**2).sum(-1)[..., None] - 2 * known @ offsets.T + (offsets**2).sum(-1)
        )  # (known, markers, points)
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
        offsets = (points - middles[:, None]) * [
            1,
            1,
            _HEIGHT_WEIGHT,
        ]  # people stand beside each other, not on each other
        nearest = np.argsort(length(offsets), axis=1)[:, :markers]
        middles = points[nearest].mean(1)
    distinct: list[Floats] = []
    for middle in middles[np.argsort(length(points[nearest] - middles[:, None]).mean(1))]:
        if all(length(middle - other) > radius / 4 for other in distinct):
            distinct.append(middle)
    return np.array(distinct[: 1 + 2 * len(points) // markers])
