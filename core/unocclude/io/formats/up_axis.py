"""The up axis of a take whose file does not state one."""

from typing import NamedTuple

import numpy as np

from unocclude.body.limbs import limbs
from unocclude.body.names import are_keypoints, standing_heights
from unocclude.data.reading import MILLIMETRES, UP_AXES
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.vertical import Moments, body_direction, mean_direction, up_probabilities

# All set by hand. How common each of `UP_AXES` is: laboratories use Z or Y, cameras -Y, and BVH is Y by convention.
_SHARES_IN_MARKER_FILES = (0.02, 0.39, 0.54, 0.005, 0.03, 0.015)
_SHARES_IN_KEYPOINT_FILES = (0.02, 0.39, 0.37, 0.005, 0.2, 0.015)
_SHARES_IN_SKELETON_FILES = (0.004, 0.92, 0.06, 0.002, 0.007, 0.007)
_SURE = 0.85  # a guess with a lower probability gets a warning
_LEAST_POINTS_TO_WARN = 8  # a wand or a prop has no up of its own, and nothing is solved from it
_UPRIGHT_IN_2D = 0.7  # cosine between the body and Y, above which 2D points are not image coordinates


class UpGuess(NamedTuple):
    axis: str
    warnings: tuple[str, ...] = ()  # one, if it is unsure


def guess_up(take: Take) -> UpGuess:
    """From the names and the motion of its joints or markers, and its rate and units."""
    moments = moments_of(take)
    heights = _heights(take)
    if not take.skeleton and not take.has_3d_markers:
        return UpGuess(_up_in_2d(moments.poses, heights))
    if not present(moments.poses).any():
        return UpGuess("Y")
    metres = MILLIMETRES[take.units] / 1000 if take.units in MILLIMETRES else None
    probabilities = up_probabilities(moments, heights, _shares(take), metres)
    best, second = np.argsort(-probabilities)[:2]
    if probabilities[best] >= _SURE or present(moments.poses).sum(axis=1).max() < _LEAST_POINTS_TO_WARN:
        return UpGuess(UP_AXES[best])
    warning = (
        f"Its up axis is unclear; {UP_AXES[best]} assumed, but it may be {UP_AXES[second]}. "
        "Correct it with --up, or in Take settings."
    )
    return UpGuess(UP_AXES[best], (warning,))


def moments_of(take: Take) -> Moments:
    """From the frames on which something is seen."""
    is_seen = np.zeros(take.frames, bool)
    for track in take.tracks:
        if track.kind is not Kind.SERIES and not is_seen.all():
            is_seen |= track.seen
    frames = np.flatnonzero(is_seen) if is_seen.any() else np.arange(1)
    return Moments.of(take.points, frames, take.rate)


def _heights(take: Take) -> Floats:
    """How high each of `take.points` is on a standing body: by the names, or where they say nothing by the legs."""
    heights = standing_heights(take.point_names)
    if take.skeleton and np.isnan(heights).all():
        of_joints = heights[-len(take.joints) :]
        for body in limbs(take):
            for leg in body.legs:
                of_joints[[leg.hip, leg.knee, leg.ankle]] = standing_heights(["hip", "knee", "ankle"])
            if body.head and len(body.legs) == 2 and not body.tails:
                of_joints[body.head.joints[-1]] = standing_heights(["head"])[0]
    return heights


def _shares(take: Take) -> tuple[float, ...]:
    if take.skeleton:
        return _SHARES_IN_SKELETON_FILES
    return _SHARES_IN_KEYPOINT_FILES if are_keypoints(take.point_names) else _SHARES_IN_MARKER_FILES


def _up_in_2d(poses: Floats, heights: Floats) -> str:
    directions = body_direction(poses, heights)
    is_upright = directions is not None and mean_direction(directions)[1] > _UPRIGHT_IN_2D
    return "Y" if is_upright else "-Y"
