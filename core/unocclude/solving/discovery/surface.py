"""Where on the template body a marker can be: on the skin of a part, which is a capsule around its bone.

Lengths are in millimetres, in the part's own frame, with the marker's height above the skin. All are set by hand.
"""

from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import bone_end, limb_of, mirrored, with_right_side
from unocclude.data.skeleton import Vector
from unocclude.numerics.arrays import Floats, length


class _Capsule(NamedTuple):
    """An ellipsoid that is swept from `start` to `end`, and changes its radii along X, Y and Z on the way."""

    start: Vector
    end: Vector
    start_radii: Vector
    end_radii: Vector

    def mirrored(self) -> "_Capsule":
        return self._replace(start=mirrored(self.start), end=mirrored(self.end))


_CENTRE_AND_LEFT = {
    "Hips": _Capsule((0, 10, -5), (0, 60, -5), (175, 70, 120), (165, 50, 115)),
    "Spine": _Capsule((0, 30, 5), (0, 110, 5), (155, 40, 115), (155, 40, 115)),
    "Spine1": _Capsule((0, 0, 0), (0, 130, -5), (160, 50, 120), (160, 125, 115)),
    "Head": _Capsule((0, 70, 3), (0, 95, 3), (88, 90, 105), (88, 95, 105)),
    "LeftShoulder": _Capsule((90, 0, -5), (135, 0, -5), (30, 60, 75), (35, 55, 70)),
    "LeftArm": _Capsule((50, 0, 0), (275, 0, 0), (30, 55, 55), (20, 45, 45)),
    "LeftForeArm": _Capsule((30, 0, 0), (240, 0, 0), (20, 48, 48), (15, 35, 42)),
    "LeftHand": _Capsule((45, 0, 0), (85, 0, 0), (20, 27, 45), (30, 25, 45)),
    "LeftUpLeg": _Capsule((0, -30, 5), (0, -425, 0), (92, 40, 95), (64, 20, 64)),
    "LeftLeg": _Capsule((0, -40, 0), (0, -415, 0), (62, 20, 64), (45, 15, 45)),
    "LeftFoot": _Capsule((0, -35, -25), (0, -50, 135), (42, 45, 45), (52, 25, 45)),
}
_CAPSULES = with_right_side(_CENTRE_AND_LEFT, _Capsule.mirrored)
PARTS_WITH_SKIN = tuple(_CAPSULES)


def nearest_on_skin(part: str, points: Floats) -> Floats:
    """For each of `points` (n, 3), about the nearest point of the part's skin.

    >>> nearest_on_skin("LeftArm", np.array([[50.0, 200, 0]])).round().tolist()
    [[50.0, 55.0, 0.0]]
    """
    start, end, start_radii, end_radii = np.array(_CAPSULES[part], float)
    axis = end - start
    along = np.clip((points - start) @ axis / (axis @ axis), 0, 1)[:, None]
    centres = start + along * axis
    radii = start_radii + along * (end_radii - start_radii)
    directions = (points - centres) / radii + 1e-9
    on_skin: Floats = centres + radii * directions / length(directions)[:, None]
    return on_skin


def nearest_centre(part: str, points: Floats) -> Floats:
    """For each of `points` (n, 3), the nearest place for a joint centre: an end of a limb's bone, or on the spine."""
    end = np.array(bone_end(part), float)
    along = np.clip(points @ end / (end @ end), 0, 1)
    centres: Floats = np.outer(np.rint(along) if limb_of(part) else along, end)
    return centres
