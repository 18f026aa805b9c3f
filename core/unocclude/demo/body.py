"""The demo's skeleton and markers: centimetres, in a T-pose with X to its left, Y up and Z forward."""

from typing import NamedTuple

from unocclude.body.humanoid import mirrored, other_side, with_right_side
from unocclude.data.skeleton import Vector

THIGH_LENGTH = 43.0
SHIN_LENGTH = 42.0
ANKLE_HEIGHT = 8.0  # above the floor, when standing
ANKLE_TO_BALL = 14.0  # forwards, to the ball of the foot
HIP_HALF_WIDTH = 9.0  # from the middle of the pelvis to a hip joint


class Placement(NamedTuple):
    """Where a joint or a marker is fixed."""

    parent: str  # the joint that carries it; empty for the root
    offset: Vector  # from that joint

    def mirrored(self) -> "Placement":
        return Placement(other_side(self.parent), mirrored(self.offset))


# Each "Left" joint has a "Right" twin.
_CENTRE_AND_LEFT_JOINTS: dict[str, Placement] = {
    "Hips": Placement("", (0, 0, 0)),
    "Spine": Placement("Hips", (0, 11, -1)),
    "Chest": Placement("Spine", (0, 17, 0)),
    "Neck": Placement("Chest", (0, 23, -1)),
    "Head": Placement("Neck", (0, 9, 2)),
    "LeftShoulder": Placement("Chest", (3, 18, 0)),
    "LeftArm": Placement("LeftShoulder", (15, 0, -1)),
    "LeftForeArm": Placement("LeftArm", (28, 0, 0)),
    "LeftHand": Placement("LeftForeArm", (25, 0, 0)),
    "LeftUpLeg": Placement("Hips", (HIP_HALF_WIDTH, -5, 0)),
    "LeftLeg": Placement("LeftUpLeg", (0, -THIGH_LENGTH, 0)),
    "LeftFoot": Placement("LeftLeg", (0, -SHIN_LENGTH, 0)),
    "LeftToeBase": Placement("LeftFoot", (0, 2 - ANKLE_HEIGHT, ANKLE_TO_BALL)),
}

# Where the bones end that no joint follows.
_CENTRE_AND_LEFT_TIPS: dict[str, Vector] = {"Head": (0, 19, 1), "LeftHand": (16, 0, 0), "LeftToeBase": (0, 0, 7)}

# Each marker whose name starts with L has a twin on the right, whose name starts with R.
_CENTRE_AND_LEFT_MARKERS: dict[str, Placement] = {
    "LFHD": Placement("Head", (6, 12, 9)),
    "LBHD": Placement("Head", (6, 11, -8)),
    "C7": Placement("Chest", (0, 23, -8)),
    "T10": Placement("Chest", (0, 1, -12)),
    "CLAV": Placement("Chest", (0, 18, 7)),
    "STRN": Placement("Chest", (0, 2, 12)),
    "LSHO": Placement("LeftShoulder", (14, 5, -1)),
    "LUPA": Placement("LeftArm", (15, 5, -2)),
    "LELB": Placement("LeftArm", (28, 3, -3)),
    "LFRM": Placement("LeftForeArm", (12, 4, 1)),
    "LWRA": Placement("LeftForeArm", (24, 1, 4)),
    "LWRB": Placement("LeftForeArm", (24, 1, -4)),
    "LFIN": Placement("LeftHand", (9, 2.5, 0)),
    "LFWT": Placement("Hips", (12, 4, 9)),
    "LBWT": Placement("Hips", (6, 6, -11)),
    "LTHI": Placement("LeftUpLeg", (8, -23, 3)),
    "LKNE": Placement("LeftUpLeg", (6, -THIGH_LENGTH, 0)),
    "LSHN": Placement("LeftLeg", (2, -20, 6)),
    "LANK": Placement("LeftLeg", (4.5, -SHIN_LENGTH, 0)),
    "LHEE": Placement("LeftFoot", (0, -4, -7)),
    "LMT5": Placement("LeftFoot", (5, -5, 11)),
    "LTOE": Placement("LeftFoot", (-1, -3, 16)),
}


JOINTS = with_right_side(_CENTRE_AND_LEFT_JOINTS, Placement.mirrored)
TIPS = with_right_side(_CENTRE_AND_LEFT_TIPS, mirrored)
MARKERS = _CENTRE_AND_LEFT_MARKERS | {
    "R" + name[1:]: marker.mirrored() for name, marker in _CENTRE_AND_LEFT_MARKERS.items() if name[0] == "L"
}
