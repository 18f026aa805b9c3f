"""Whether a solved body is upright when it stands. People also lie, crawl and turn cartwheels, which is no fault."""

from collections.abc import Iterator, Mapping

import numpy as np

from unocclude.numerics.arrays import Floats, length, unit
from unocclude.numerics.posture import upright
from unocclude.solving.faults import Fault, Remedy

# All the numbers here are set by hand. Lengths are in millimetres at the template's size.
_THROUGHOUT = 0.9  # of the frames
_ALIGNED_COSINE = 0.75  # between a body's length and an axis that it is taken to lie along: about 40 degrees
_MIN_STEP_MM = 150  # by which each foot comes ahead of the other, in a walk
_MIN_TRAVEL_MM = 700  # of the hips, across the body's length
_FLOOR_LEVEL_MM = (-50, 200)  # of the lower ankle, in someone who stands on a floor at zero
_LYING_LEVEL_MM = (-50, 1200)  # of the hips, in someone who lies on that floor or on a table
_HANGING_COSINE = -0.3  # between the trunk and the legs below it: the trunk hangs lower than level

_LEGS = {"LeftUpLeg", "RightUpLeg", "LeftLeg", "RightLeg"}


def stance_faults(
    bone_ends: Mapping[str, Floats], hips: Floats, forwards: Floats, up: str, upper_markers: tuple[str, ...]
) -> Iterator[Fault]:
    """`bone_ends` (by part), `hips` and their direction `forwards` are (frames, 3), with Y up.

    `up` is the source take's up axis, and `upper_markers` are those on the chest and head.
    """
    top_part = next((part for part in ("Head", "Spine1") if part in bone_ends), None)
    if not bone_ends.keys() >= _LEGS:
        if top_part and (axis := _steady_axis(bone_ends[top_part] - hips)) is not None and axis[1] < 0:
            yield _wrong_up_axis("is upside down throughout", axis, up, is_unsound=False)
        return

    ankles = np.stack([bone_ends["LeftLeg"], bone_ends["RightLeg"]])
    leg_directions = unit(hips - ankles.mean(0))
    axis = _steady_axis(leg_directions)
    if axis is None:
        return
    walks = _walks(hips, ankles, forwards, axis)
    if axis[1] <= 0:
        posture = "upside down" if axis[1] < 0 else "on its side"
        if walks:
            yield _wrong_up_axis(f"walks {posture}", axis, up, is_unsound=True)
        elif axis[1] < 0 or _stands_at_zero(hips, ankles, axis):
            yield _wrong_up_axis(f"is {posture} throughout", axis, up, is_unsound=False)
    elif top_part:
        hangs = (unit(bone_ends[top_part] - hips) * leg_directions).sum(1) < _HANGING_COSINE
        if hangs.mean() > _THROUGHOUT:
            yield Fault(top_part, upper_markers, "hangs below the hips while the legs stand", is_unsound=walks)


def _steady_axis(directions: Floats) -> Floats | None:
    """The coordinate axis (3,), of either sign, that `directions` (frames, 3) keep near throughout."""
    for axis in np.vstack([np.eye(3), -np.eye(3)]):
        if (unit(directions) @ axis > _ALIGNED_COSINE).mean() > _THROUGHOUT:
            return np.array(axis)
    return None


def _walks(hips: Floats, ankles: Floats, forwards: Floats, axis: Floats) -> bool:
    """Whether the feet take turns to lead while the hips travel across `axis`. A swimmer travels along it."""
    left_lead = ((ankles[0] - ankles[1]) * forwards).sum(1)
    takes_steps = min(left_lead.max(), -left_lead.min()) > _MIN_STEP_MM
    extent = np.ptp(hips, axis=0)
    along = abs(extent @ axis)
    across = length(extent * (axis == 0))
    return bool(takes_steps and across > max(_MIN_TRAVEL_MM, 2 * along))


def _stands_at_zero(hips: Floats, ankles: Floats, axis: Floats) -> bool:
    """Whether the feet are on a floor at zero along `axis`, and the body is at no height to be lying."""
    ankle_level = np.median((ankles @ axis).min(0))
    could_be_lying = _LYING_LEVEL_MM[0] < np.median(hips[:, 1]) < _LYING_LEVEL_MM[1]
    return bool(_FLOOR_LEVEL_MM[0] < ankle_level < _FLOOR_LEVEL_MM[1] and not could_be_lying)


def _wrong_up_axis(problem: str, axis: Floats, up: str, *, is_unsound: bool) -> Fault:
    in_source = axis @ upright(up)
    index = int(abs(in_source).argmax())
    likely_up = ("-" if in_source[index] < 0 else "") + "XYZ"[index]
    return Fault("Hips", (), f"{problem}, so up is probably {likely_up} and not {up}", is_unsound, Remedy.SETTINGS)
