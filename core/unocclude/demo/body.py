"""The demo's performer: a skeleton in centimetres, Y up, facing +Z in a T-pose, and the markers it wears."""

from unocclude.data.skeleton import Vector

THIGH, SHIN, ANKLE_HEIGHT, HIP_WIDTH, FOOT = 43.0, 42.0, 8.0, 9.0, 14.0

# name: (parent, offset). "Left" joints are mirrored to "Right".
_JOINTS: dict[str, tuple[str, Vector]] = {
    "Hips": ("", (0, 0, 0)),
    "Spine": ("Hips", (0, 11, -1)),
    "Chest": ("Spine", (0, 17, 0)),
    "Neck": ("Chest", (0, 23, -1)),
    "Head": ("Neck", (0, 9, 2)),
    "LeftShoulder": ("Chest", (3, 18, 0)),
    "LeftArm": ("LeftShoulder", (15, 0, -1)),
    "LeftForeArm": ("LeftArm", (28, 0, 0)),
    "LeftHand": ("LeftForeArm", (25, 0, 0)),
    "LeftUpLeg": ("Hips", (HIP_WIDTH, -5, 0)),
    "LeftLeg": ("LeftUpLeg", (0, -THIGH, 0)),
    "LeftFoot": ("LeftLeg", (0, -SHIN, 0)),
    "LeftToeBase": ("LeftFoot", (0, 2 - ANKLE_HEIGHT, FOOT)),
}
_TIPS: dict[str, Vector] = {"Head": (0, 19, 1), "LeftHand": (16, 0, 0), "LeftToeBase": (0, 0, 7)}

# name: (joint, offset). Those on "Left" joints, or off the middle, are worn on both sides.
_MARKERS: dict[str, tuple[str, Vector]] = {
    "LFHD": ("Head", (6, 12, 9)),
    "LBHD": ("Head", (6, 11, -8)),
    "C7": ("Chest", (0, 23, -8)),
    "T10": ("Chest", (0, 1, -12)),
    "CLAV": ("Chest", (0, 18, 7)),
    "STRN": ("Chest", (0, 2, 12)),
    "LSHO": ("LeftShoulder", (14, 5, -1)),
    "LUPA": ("LeftArm", (15, 5, -2)),
    "LELB": ("LeftArm", (28, 3, -3)),
    "LFRM": ("LeftForeArm", (12, 4, 1)),
    "LWRA": ("LeftForeArm", (24, 1, 4)),
    "LWRB": ("LeftForeArm", (24, 1, -4)),
    "LFIN": ("LeftHand", (9, 2.5, 0)),
    "LFWT": ("Hips", (12, 4, 9)),
    "LBWT": ("Hips", (6, 6, -11)),
    "LTHI": ("LeftUpLeg", (8, -23, 3)),
    "LKNE": ("LeftUpLeg", (6, -THIGH, 0)),
    "LSHN": ("LeftLeg", (2, -20, 6)),
    "LANK": ("LeftLeg", (4.5, -SHIN, 0)),
    "LHEE": ("LeftFoot", (0, -4, -7)),
    "LMT5": ("LeftFoot", (5, -5, 11)),
    "LTOE": ("LeftFoot", (-1, -3, 16)),
}


def _mirrored(vector: Vector) -> Vector:
    return -vector[0], vector[1], vector[2]


def _right(name: str) -> str:
    return name.replace("Left", "Right")


JOINTS = _JOINTS | {
    _right(name): (_right(parent), _mirrored(offset)) for name, (parent, offset) in _JOINTS.items() if "Left" in name
}
TIPS = _TIPS | {_right(name): _mirrored(tip) for name, tip in _TIPS.items() if "Left" in name}
MARKERS = _MARKERS | {
    "R" + name[1:]: (_right(joint), _mirrored(offset)) for name, (joint, offset) in _MARKERS.items() if name[0] == "L"
}
