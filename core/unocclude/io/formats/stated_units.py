"""Whether the unit that a file states can be true, by the size of what it shows."""

import math

import numpy as np

from unocclude.body.names import is_animal, standing_heights
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Take
from unocclude.io.formats.up_axis import moments_of
from unocclude.numerics.arrays import Floats, length, present, spaced_indices
from unocclude.numerics.posture import body_size
from unocclude.numerics.vertical import body_direction

# In millimetres, and set by hand: wide enough that no true subject falls outside.
_USUAL_STATURE = 1700
_STATURES = (25, 12_000)  # of a body with named parts: from under a mouse's to over a giraffe's
_LARGEST_CLOUD = 150_000  # wider than a playing field
_LARGEST_SPACING = 3000  # between neighbours. Performers far apart still have their own markers close together
_SMALLEST_CLOUD = 1  # under any insect
_SMALLEST_UPRIGHT_CLOUD = 4  # insects are this small, but long and not tall
_POINTS_OF_A_BODY = 8
_JUDGED_POSES = 9
_MOST_POINTS = 120


def unit_warnings(take: Take) -> list[str]:
    """A warning if the markers are impossibly large or small in the take's units; otherwise none."""
    if take.units not in MILLIMETRES:
        return []
    poses = moments_of(take).poses * MILLIMETRES[take.units]
    size = _impossible_size(poses, take.point_names, take.up)
    if size is None:
        return []
    size_in_file = size / MILLIMETRES[take.units]
    if size > _USUAL_STATURE and take.up == "-Y":
        likely = "px"
    else:
        likely = min(
            ("mm", "cm", "m"), key=lambda unit: abs(math.log(size_in_file * MILLIMETRES[unit] / _USUAL_STATURE))
        )
    measure = f"{size / 1000:,.0f} m" if size > _USUAL_STATURE else f"{size:.2g} mm"
    advice = "Correct it with --units, or in Take settings."
    guess = "" if likely == take.units else f"; its numbers are probably {likely}"
    return [
        f"The unit that it states, {take.units}, is assumed, but makes the subject {measure} across{guess}. {advice}"
    ]


def _impossible_size(poses: Floats, names: list[str], up: str) -> float | None:
    """The subject's size, from (poses, points, 3) in millimetres, if nothing that is captured has it."""
    directions = body_direction(poses, standing_heights(names))
    if directions is not None and (stature := float(np.quantile(length(directions), 0.9))):
        return None if _STATURES[0] < stature < _STATURES[1] else stature
    counts = present(poses).sum(axis=1)
    poses = poses[counts >= max(2, counts.max() / 2)]
    poses = poses[spaced_indices(len(poses), _JUDGED_POSES)]
    clouds = [np.unique(pose[present(pose)][:_MOST_POINTS], axis=0) for pose in poses]
    clouds = [cloud for cloud in clouds if len(cloud) > 1]
    if not clouds:
        return None
    size = float(np.median([body_size(cloud[None]) for cloud in clouds]))
    if size > _LARGEST_CLOUD:
        return size if np.median([_spacing(cloud) for cloud in clouds]) > _LARGEST_SPACING else None
    longest_axis = np.median([np.ptp(cloud, axis=0) for cloud in clouds], axis=0).argmax()
    is_upright_body = "XYZ"[longest_axis] == up[-1] and counts.max() >= _POINTS_OF_A_BODY and not is_animal(names)
    return size if size < (_SMALLEST_UPRIGHT_CLOUD if is_upright_body else _SMALLEST_CLOUD) else None


def _spacing(cloud: Floats) -> float:
    """The usual distance from one of (points, 3) to its nearest neighbour."""
    return float(np.median(np.sort(length(cloud[:, None] - cloud), axis=1)[:, 1]))
